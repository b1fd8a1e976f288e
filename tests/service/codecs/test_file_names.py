import pytest

from forescore.basics.errors import InputError
from forescore_service.codecs.multipart import read_parts
from tests.answers import ok

FORM = "multipart/form-data; boundary=b"


def form(*parts):
    texts = [f"--b\r\nContent-Disposition: form-data; {how}\r\n\r\n{it}\r\n" for how, it in parts]
    return f"{''.join(texts)}--b--\r\n".encode()


def only_part(parameters):
    [part] = read_parts(memoryview(form((parameters, "1"))), FORM)
    return part


@pytest.mark.parametrize(
    "parameters",
    [
        "filename*=UTF-8''hub%2Fm%C3%A9t%C3%A9o%2Fa.csv",
        "FILENAME*=\"utf-8'fr'hub/m%c3%a9t%c3%a9o/a.csv\"",
        "filename*=iso-8859-1''hub%2Fm%E9t%E9o%2Fa.csv",
        "filename=\"a.csv\"; filename*=UTF-8''hub%2Fm%C3%A9t%C3%A9o%2Fa.csv",
        "filename*=UTF-8''hub%2Fm%C3%A9t%C3%A9o%2Fa.csv; filename=a.csv",
        "filename*0*=UTF-8''hub%2Fm%C3;\r\n filename*1*=%A9t%C3%A9o;\r\n\tfilename*2=\"/a.csv\"",
        'filename*1="météo/a.csv"; filename*0="hub/"',
        "filename*=UTF-8''%FF; filename=\"hub/météo/a.csv\"",
    ],
)
def test_each_spelling_keeps_the_whole_path(parameters):
    assert only_part(f'name="file"; {parameters}').filename == "hub/météo/a.csv"


def test_only_what_is_marked_as_encoded_is_decoded():
    part = only_part("name*=UTF-8''group_by.r%C3%A9gion; filename*0*=''%2541; filename*1=%41")
    assert (part.name, part.filename) == ("group_by.région", "%41%41")


@pytest.mark.parametrize(
    "parameters",
    ["filename*=a", "filename*=UTF-8''%FF", "filename*=rot13''a", "filename*0=a; filename*2=c"],
)
def test_a_name_that_cannot_be_read_is_refused(parameters):
    with pytest.raises(InputError, match=r"filename\*"):
        only_part(f"name=file; {parameters}")


def test_an_encoded_file_name_names_its_model(server):
    table = "location,observed,predicted\na,1,2\nb,1,3\n"
    names = "m%C3%A9t%C3%A9o", "%E6%B0%97%E8%B1%A1"
    body = form(*[(f"name=forecasts; filename*=UTF-8''{name}.csv", table) for name in names])
    answer = server.client.post("/v1/tables", content=body, headers={"Content-Type": FORM})
    assert "météo" in str(ok(answer))
    assert "気象" in str(ok(answer))
