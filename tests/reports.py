"""What a report's file holds."""

import json
import re


def content_of(html):
    return json.loads(re.search(r'id="content">(.*?)</script>', html, re.DOTALL)[1])


def only_part(html):
    [part] = content_of(html)["parts"]
    return part


def said(part):
    """Without the quotes around names."""
    text = " ".join([part["conclusion"]["headline"], *part["conclusion"]["sentences"]])
    return re.sub("[“”]", "", " ".join(text.split()))


def chart_of(part, kind):
    """The rows of the means over `time`, by `lead` or by an `other` label, and their key."""
    [chart] = [each for each in part["charts"]["means"] if each["label"]["kind"] == kind]
    return chart["rows"], chart["label"]["key"]
