"""A seeded mutation fuzz of the readers, through to the engine, the summary and the encoder.

Run as `python -m tests.service.codecs.mutation ROUNDS [FIRST_ROUND]`. Each case is named before it
runs, so the last line of output identifies one that crashed or hung.
"""

import faulthandler
import random
import resource
import sys
import traceback
import warnings

import numpy as np
import pyarrow as pa

from forescore.basics.errors import InputError
from forescore.basics.limits import Limits
from forescore.options.validation import validate
from forescore.scoring.evaluation import Evaluation
from forescore.scoring.means import summarise
from forescore_service.codecs import ReadLimits, decode, merge_query
from forescore_service.encoders.answers import to_json
from forescore_service.models.requests import request_model
from forescore_service.pipeline.plan import Scored, known_rule
from forescore_service.problems import Problem
from tests.service.codecs.bodies import arrow, form, gzipped, npz, packed, text

RULE = known_rule("crps_ensemble")
READ_LIMITS = ReadLimits(max_body_bytes=2**22, max_values=10**5)
MOST_GROWTH = 200 * 2**20
OBS, FCT = np.arange(4.0), np.arange(12.0).reshape(4, 3)
RAGGED = [[1.0, None], None, [], [2.0, 3.0, 4.0]]
NAMES, TIMES = ["a", "é", "a", "a rather long name"], np.arange(4).astype("datetime64[s]")
QUERY = b'estimator=fair&obs=[1,2]&fct=[[1,2],[3,NaN]]&group_by.a=["%C3%A9",7]&weights=2'
WORDS = b'[ ] [] { } {} , : " \\ \\ud800 null true NaN -Infinity "NA" 1e999 - . e % & = ( )'.split()
WORDS += [b"9" * 25, b"[" * 40, b"\r\n", b" ", b"\0", b"\xff", b"--xx"]
EDGES = [0, 1, 2, 3, 4, 7, 8, 64, 255, -1, -8, 99_999, 2**31 - 1, 2**31, 2**32, 2**62, 2**63 - 1]


def arrow_tables():
    names, fixed = pa.array([*NAMES[:3], None]), pa.array(FCT.tolist(), pa.list_(pa.float32(), 3))
    return {
        "lists": {"obs": [1, None, 3, 4], "fct": RAGGED, "group_by.a": names},
        "dictionaries": {"obs": OBS, "fct": fixed, "group_by.a": names.dictionary_encode()},
        "runs and views": {
            "obs": pa.RunEndEncodedArray.from_arrays([1, 4], [1.5, None]),
            "fct": pa.FixedShapeTensorArray.from_numpy_ndarray(FCT),
            "group_by.a": pa.array([None, *NAMES[1:]], pa.string_view()),
        },
        "decimals and times": {
            "obs": pa.array(OBS).cast(pa.decimal128(9, 2)),
            "fct": pa.array(RAGGED, pa.large_list(pa.float64())),
            "group_by.a": pa.array(TIMES, pa.timestamp("s", "UTC")),
            "group_by.b": pa.array(TIMES.astype("datetime64[D]")),
            "group_by.c": [True, None, False, True],
        },
    }


def seeds():
    small = {"obs": [1, "2", None, 4], "fct": RAGGED, "group_by": {"a": NAMES}}
    large = {"obs": [1, 2.5] * 800, "fct": RAGGED * 400, "group_by": {"a": NAMES * 400}}
    arrays = {"obs": OBS.astype(">i4"), "fct": np.asfortranarray(FCT), "weights": OBS > 0}
    arrays |= {"group_by.a": np.array(NAMES), "group_by.b": TIMES, "group_by.c": OBS.astype("S3")}
    found = {
        "small json": text(small),
        "large json": text(large),
        "spaced json": (text(small)[0].replace(b": ", b":" + b" " * 2**14), *text("")[1:]),
        "utf-16": text(small, "utf-16"),
        "packed": text({"obs": packed(OBS), "fct": packed(FCT.astype("f2"))}),
        "large packed": text({"obs": 1, "fct": packed(np.ones((700, 3)))}),
        "gzip": gzipped(text(small)),
        "multipart": form({"obs": "[1, 2, 3, 4]", "fct": FCT, "estimator": "fair"}),
        "npy": form(arrays),
        "npz": npz(arrays | {"estimator": np.array("fair")}),
        "deflated npz": npz(arrays, np.savez_compressed),
        "query": (QUERY, None, ""),
    }
    for name, table in arrow_tables().items():
        found[f"stream of {name}"] = arrow(table)
        found[f"file of {name}"] = arrow(table, pa.ipc.new_file, 2)
        found[f"zstd stream of {name}"] = arrow(table, rows=3, compression="zstd")
        found[f"lz4 file of {name}"] = arrow(table, pa.ipc.new_file, compression="lz4")
    return found


def mutate(body, rng):
    out = bytearray(body)
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at, size = rng.randrange(len(out) + 1), rng.choice([1, 2, 4, 8])
        match rng.randrange(9):
            case 0 | 1:
                out[at : at + 1] = bytes([rng.randrange(rng.choice([32, 256]))])
            case 2 | 3:
                at -= at % size
                out[at : at + size] = (rng.choice(EDGES) % 256**size).to_bytes(size, "little")
            case 4:
                word = rng.choice(WORDS)
                out[at : at + rng.choice([0, len(word)])] = word
            case 5:
                del out[at : rng.choice([at + size, at + size, len(out)])]
            case 6:
                source = rng.randrange(len(out) + 1)
                out[at : at + size] = out[source : source + size]
            case _:
                out[at : at + 1] = bytes(byte ^ 1 << rng.randrange(8) for byte in out[at : at + 1])
    return bytes(out)


def answer(body, content_type, encoding):
    if content_type is None:
        fields = merge_query({}, body, READ_LIMITS)
    else:
        fields = decode(memoryview(body), content_type, encoding, READ_LIMITS)
    request = validate(request_model(RULE), {"nan_policy": "omit"} | fields)
    arguments = {name: getattr(request, name) for name in RULE.parameters}
    result = Evaluation(RULE, arguments, Limits()).run()
    summary = summarise(result, request.weights, request.group_by, nan_policy="omit")
    return to_json(Scored(RULE, result, summary, per_case=True, recorded=None).as_data())


def is_handled(request):
    try:
        try:
            answer(*request)
        except InputError as error:
            to_json([error.field, str(error)])
    except Problem as problem:
        return problem.status == 422
    except Exception:
        traceback.print_exc(limit=-4)
        return False
    return True


def peak_memory():
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main(rounds, first=0):
    requests, faults = seeds(), []
    for request in requests.values():
        answer(*request)
    ceiling = peak_memory() + MOST_GROWTH
    warnings.simplefilter("error")
    faulthandler.enable()
    for number in range(first, first + rounds):
        faulthandler.dump_traceback_later(20, exit=True)
        for name, (body, *headers) in requests.items():
            case = f"{name}, round {number}"
            print(case, flush=True)
            if not is_handled((mutate(body, random.Random(case)), *headers)):
                faults.append(case)
            if peak_memory() > ceiling:
                sys.exit(f"Too much memory: {case}")
    sys.exit(f"Faults: {faults}" if faults else 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
