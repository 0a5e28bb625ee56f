"""docs/log-format.md is enough to verify an export, and names all that the code can write."""

import ast
import dataclasses
import hashlib
import json
import re
import subprocess
import sys
from typing import get_args

import pytest
import rfc8785
from hypothesis import example, given
from hypothesis import strategies as st

from app.audit.checkpoints import Checkpoint
from app.audit.entries import Entry
from app.audit.signing import Signer
from app.trial.history.events import EVENT_TYPES, Advice, Outcome, Status, Task
from app.trial.input.roles import Capacity
from app.trial.registration.betas import Betas
from app.trial.registration.design import Design
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.procedures import Procedure
from app.trial.registration.spending import Spending
from app.trial.results.analysis import Analysis
from app.trial.results.published import PublishedResults
from tests.audit.logs import EXPORT, FOLDER, KEY_FILE, RECEIPT_FILE, SIGNER, TEXT, Log, hash_of
from tests.docs.manual import ROOT, blocks
from tests.support.browsing import sign_in
from tests.support.people import body

PAGE = (ROOT / "docs/log-format.md").read_text(encoding="utf-8")
(SOURCE,) = blocks("docs/log-format.md", "python")
EXAMPLES = dict(re.findall(r"^(entry|canonical|hash|signed): +(.*)", PAGE, re.MULTILINE))
PEM, RECEIPT = KEY_FILE.read_text(), RECEIPT_FILE.read_text()
BETAS, SPENDING = (get_args(get_args(union)[0]) for union in (Betas, Spending))
# The items of the form "- `name`, `name`: `field`, `field?`."
LISTED = {
    name: set(re.findall(r"\w+", fields))
    for names, fields in re.findall(r"^- (`[\w.`, ]+`): (`[\w?`,\s]+`)\.$", PAGE, re.MULTILINE)
    for name in re.findall(r"[\w.]+", names)
}
TABLES = {"analysis.decided.v1": "A decision", "entry": "An entry", "checkpoint": "A checkpoint"}
VERIFIER = {"__name__": "check_log"}
exec(SOURCE, VERIFIER)


@pytest.fixture
def database():
    return "sqlite"


def refusal(log, *receipts, pem=PEM):
    with pytest.raises(SystemExit) as stop:
        VERIFIER["main"]("\n".join(log.lines()), pem, *receipts)
    return stop.value.code


def documented(name):
    """The fields in its item of a list, or in the first column of its table."""
    if name not in TABLES:
        return LISTED[name]
    section = re.search(rf"^#+ {TABLES[name]}\n(.*?)^#", PAGE, re.DOTALL | re.MULTILINE)
    cells = re.findall(r"^\| (`.*?) \|", section[1], re.MULTILINE)
    return set(re.findall(r"\w+", " ".join(cells)))


def test_the_verifier_imports_only_the_standard_library_and_cryptography():
    nodes = list(ast.walk(ast.parse(SOURCE)))
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {"cryptography"}


def test_it_runs_as_a_program(tmp_path):
    def run(export):
        command = [sys.executable, "-I", "check_log.py", export, KEY_FILE, RECEIPT_FILE]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    (tmp_path / "check_log.py").write_text(SOURCE, encoding="utf-8")
    (tmp_path / "windows").write_bytes(TEXT.replace("\n", "\r\n\r\n").encode("utf-8-sig"))
    (tmp_path / "damaged").write_bytes(TEXT.replace('"rejected"', '"retained"', 1).encode())
    for sound in (run(EXPORT), run("windows")):
        assert (sound.returncode, sound.stdout) == (
            0,
            f"Sound: 28 entries, head {Log()[28]['hash']}\n",
        )
    damaged = run("damaged")
    assert damaged.returncode == 1
    assert damaged.stderr == "NOT SOUND: entry 8 does not match its hash\n"


@pytest.mark.parametrize(("trial", "entries"), [("descending", 5), ("custom", 4)])
def test_it_accepts_the_other_fixtures(capsys, trial, entries):
    VERIFIER["main"]((FOLDER / f"{trial}.jsonl").read_text(encoding="utf-8"), PEM)
    assert capsys.readouterr().out.startswith(f"Sound: {entries} entries")


def test_it_accepts_what_this_version_writes(toy, capsys):
    decided = toy.decide("H1", 1, 1.5e-7, note='"\\\t\u2028 é 😀')
    VERIFIER["main"](
        toy.export().decode(), toy.get("/v1/signing-key").text, json.dumps(decided["receipt"])
    )
    assert capsys.readouterr().out.startswith("Sound: 2 entries")


def test_it_refuses_an_edit_however_far_it_is_covered_up():
    log = Log()
    log[8]["data"]["input"]["analysis_date"] = "2026-01-05"
    assert "entry 8 does not match its hash" in refusal(log)
    log[8]["hash"] = hash_of(log[8])
    assert "entry 9 breaks the chain" in refusal(log)
    assert "entry 28 is not the one that was signed" in refusal(log.reseal())
    log.checkpoint["head_hash"] = log[28]["hash"]
    assert "a signature does not match" in refusal(log)
    assert "was not given" in refusal(log.sign(Signer.generate()))
    assert "entry 9 is not the one that was signed" in refusal(log.sign(), RECEIPT)


def test_it_refuses_a_dropped_entry_a_cut_tail_and_a_rollback():
    log = Log()
    del log.entries[6]
    assert "entry 7 is out of place" in refusal(log)
    del log.entries[6:]
    assert "entry 28 was signed, and is missing" in refusal(log)
    assert "entry 9 was signed, and is missing" in refusal(log.sign(), RECEIPT)
    log.checkpoint = None
    assert "no checkpoint" in refusal(log)


def test_it_refuses_entries_after_the_signed_head():
    log = Log()
    log.checkpoint = json.loads(RECEIPT)
    assert "entries follow the signed head" in refusal(log)


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("at", "2020-01-01T00:00:00.000000Z", "entry 16 has a bad time"),
        ("trial", "other", "entry 16 is of another trial"),
        ("data", {"old_key_id": SIGNER.key_id}, "by a retired key"),
    ],
)
def test_it_refuses_what_even_the_real_key_cannot_make_sound(field, value, words):
    log = Log()
    log[16][field] = value
    assert words in refusal(log.rewrite())


def test_it_refuses_a_repeated_key():
    with pytest.raises(SystemExit, match="a key twice"):
        VERIFIER["main"](TEXT.replace('"seq":9,', '"seq":8,"seq":9,'), PEM)


@given(
    st.recursive(
        st.none() | st.booleans() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
        lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
        max_leaves=10,
    )
)
@example([1.0, -0.0, 100, 1e-6, 1e-7, 1e20, 1e21, 1.5e300, 5e-324, {"\uffff": 1, "😀": "\x1f\x7f"}])
def test_its_canonical_form_is_that_of_rfc_8785(value):
    assert VERIFIER["canonical"](value).encode() == rfc8785.dumps(value)


def test_the_worked_examples_are_right():
    form = rfc8785.dumps(json.loads(EXAMPLES["entry"]))
    assert EXAMPLES["canonical"].encode() == form
    assert EXAMPLES["hash"] == hashlib.sha256(form).hexdigest()
    assert EXAMPLES["signed"].encode() == Checkpoint.model_validate_json(RECEIPT).signed_bytes()


def test_the_page_lists_each_type_named_in_the_source():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "app").rglob("*.py"))
    written = set(re.findall(r'"(\w+\.\w+\.v\d+)"', source))
    assert written > set(EVENT_TYPES)
    assert {name for name in LISTED | TABLES if "." in name} == written


@pytest.mark.parametrize(
    ("name", "kind"), [("entry", Entry), ("results", PublishedResults), *EVENT_TYPES.items()]
)
def test_the_page_lists_exactly_the_fields_of_each_entry(name, kind):
    assert documented(name) == {field.name for field in dataclasses.fields(kind)}


@pytest.mark.parametrize(
    ("name", "models"),
    [
        ("checkpoint", [Checkpoint]),
        ("design", [Design]),
        ("endpoint", [Endpoint]),
        ("betas", BETAS),
        ("spending", SPENDING),
        ("input", [Analysis]),
    ],
)
def test_the_page_lists_exactly_the_fields_of_each_object(name, models):
    assert documented(name) == {field for model in models for field in model.model_fields}


def test_the_page_lists_exactly_the_fields_of_the_administration_log(admin):
    token = body(admin.post("/v1/users", {"name": "ada"}), 201)
    assert admin.request("DELETE", f"/v1/users/ada/tokens/{token['id']}").status_code == 204
    body(admin.post("/v1/invitations", {"name": "ada"}), 201)
    body(admin.post("/v1/users/ada/disable", {"reason": "Left."}), 201)
    sign_in(admin)
    VERIFIER["main"](admin.get("/v1/admin-log/export").text, admin.get("/v1/signing-key").text)
    entries = body(admin.get("/v1/admin-log"))["entries"]
    written = {entry["type"]: set(entry["data"]) for entry in entries}
    assert len(written) == 7 and written.items() <= LISTED.items()


def test_the_page_names_every_value_that_a_field_can_take():
    kinds = [model.model_fields["kind"].annotation for model in (*BETAS, *SPENDING)]
    choices = (Outcome, Status, Advice, Task, Capacity, Procedure, *kinds)
    assert [name for each in choices for name in get_args(each) if f"`{name}`" not in PAGE] == []
