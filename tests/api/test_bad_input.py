"""Each gets a problem document that names its cause, and stores nothing."""

import json

import pytest

from tests.support.people import body, refused


def analysis(result):
    return f'{{"arm": "H1", "look": 1, {result}}}'.encode()


CASES = [
    (analysis('"p_value": NaN'), 422, "finite"),
    (analysis('"z": -Infinity'), 422, "finite"),
    (analysis('"z": 1e999'), 422, "finite"),
    (analysis('"z": 1' + "0" * 5000), 422, "finite"),
    (analysis('"p_value": 0'), 422, "rounded"),
    (analysis('"p_value": -0.1'), 422, "greater than 0"),
    (analysis('"p_value": 1.01'), 422, "less than or equal to 1"),
    (analysis('"p_value": true'), 422, "p_value is true"),
    (analysis('"p_value": "0.1"'), 422, "valid number"),
    (analysis('"p_value": [0.1]'), 422, "auto_unbox"),
    (analysis('"p_value": 0.1, "z": 1'), 422, "exactly one"),
    (analysis('"p_value": 0.1, "p_value": 0.2'), 422, "twice"),
    (analysis('"p_value_two_sided": 0.1'), 422, "direction"),
    (analysis('"p_value": 0.1, "informaton_fraction": 0.4'), 422, "informaton_fraction"),
    (analysis(r'"p_value": 0.1, "note": "a\u0000b"'), 422, "U+0000"),
    (analysis(r'"p_value": 0.1, "note": "a\ud800b"'), 422, "note"),
    (analysis(r'"p_value": 0.1, "\ud800": 1'), 422, ""),
    (analysis('"p_value": 0.1, "analysis_date": "03/04/2026"'), 422, "YYYY-MM-DD"),
    (analysis('"p_value": 0.1, "analysis_date": "2026-02-30"'), 422, "analysis_date"),
    (b'{"arm": "h1", "look": 1, "p_value": 0.1}', 422, "did you mean 'H1'"),
    (b'{"arm": "H9", "look": 1, "p_value": 0.1}', 422, "not an arm"),
    (b'{"arm": "H1", "look": true, "p_value": 0.1}', 422, "look"),
    (b'{"arm": "H1", "look": 3, "p_value": 0.1}', 422, "ends at look 2"),
    (b"", 422, "empty"),
    (b"null", 422, "JSON object"),
    (b"[]", 422, "JSON object"),
    (b'{"arm": ', 422, "not valid JSON"),
    (b'{"arm": "\xe9"}', 422, "byte 10"),
    (analysis('"note": ' + "[" * 32 + "]" * 32), 413, "32 levels"),
    (b"[" * 500_000, 413, "32 levels"),
    (analysis('"note": "' + "x" * 2**20 + '"'), 413, "1 MiB"),
]


def test_bad_bodies(toy):
    for content, status, word in CASES:
        refused(toy.post("analyses", content=content), status, word)
    assert len(toy.log()) == 1


def test_a_body_without_a_length_is_limited_too(toy):
    refused(toy.post("analyses", content=iter([b" " * 2**19] * 3)), 413, "1 MiB")


@pytest.mark.parametrize(
    ("query", "word"),
    [("dryrun=true", "dry_run"), ("dry_run=maybe", "maybe"), ("dry_run=1&dry_run=0", "once")],
)
def test_a_mistyped_dry_run_stores_nothing(toy, query, word):
    refused(toy.post(f"analyses?{query}", content=analysis('"p_value": 0.1')), 422, word)
    assert len(toy.log()) == 1


def test_json_is_read_whatever_its_announced_type_or_mark(toy):
    content = json.dumps({"arm": "H1", "look": 1.0, "p_value": 0.1}).encode("utf-8-sig")
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert body(toy.post("analyses", content=content, headers=form), 201)["look"] == 1


def test_odd_addresses(toy):
    refused(toy.get("/v1/nothing"), 404)
    refused(toy.get("/v1/trials/a%00b"), 404)
    refused(toy.get("arms/a%00b"), 404)
    refused(toy.request("PUT", "members/a%00b", {"role": "dmc"}), 404)
    refused(toy.get("log", after=10**30), 422, "after")
    refused(toy.get("export", format="docx"), 422, "jsonl")
    for moment in ("0", "99", "yesterday", "2001-01-01T00:00:00Z", "\0", "0001-01-01T00:00+10:00"):
        refused(toy.get("levels", as_of=moment), 422, "as_of")
