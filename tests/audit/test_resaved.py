"""A file that a program altered in saving it is unsound, and the finding names the cause."""

import json
import unicodedata

import pytest

from app.audit.verify import verify
from tests.audit.logs import KEYS, RECEIPT, TEXT, Log

RECORDS = [json.loads(line) for line in TEXT.splitlines()]
RESAVED = {
    "decomposed accents": (unicodedata.normalize("NFD", TEXT), "letters were decomposed"),
    "read as cp437": (TEXT.encode().decode("cp437"), "read as a legacy code page"),
    "read as cp850": (TEXT.encode().decode("cp850"), "read as a legacy code page"),
    "read as Latin-1": (TEXT.encode().decode("latin-1"), "read as a legacy code page"),
    "times with an offset": (TEXT.replace('Z"', '+00:00"'), "rewrite the dates"),
    "pretty-printed": ("\n".join(json.dumps(r, indent=2) for r in RECORDS), "one whole entry a"),
    "an array": (json.dumps(RECORDS), "one whole entry a line"),
    "an indented array": (json.dumps(RECORDS, indent=2), "one whole entry a line"),
}


def finding(text):
    return verify(text.split("\n"), KEYS).finding


@pytest.mark.parametrize("form", RESAVED)
def test_an_export(form):
    text, cause = RESAVED[form]
    assert finding(text).where == "entry 1" and cause in finding(text).problem


@pytest.mark.parametrize("form", ["decomposed accents", "read as cp437"])
def test_an_edit_is_not_passed_off_as_an_encoding(form):
    edited = RESAVED[form][0].replace('"position":1', '"position":7', 1)
    assert str(finding(edited)).startswith("entry 1: its hash does not match its content\n")


def test_a_receipt_whose_time_was_respelt():
    found = Log().finding(RECEIPT.model_copy(update={"at": RECEIPT.at.replace("T", " ")}))
    assert found.where == "receipt 1" and "rewrite the dates" in found.problem


def test_bad_json_is_placed_within_its_entry():
    lines = TEXT.splitlines()
    lines[8] = '{"seq" 9}'
    assert str(finding("\n".join(lines))) == (
        "entry 9: it is not valid JSON: Expecting ':' delimiter at character 8"
    )
