"""`gslond verify`: the real command's exit codes, and files as other programs save them."""

import codecs
import json
import os
import re
import subprocess
import textwrap

import pytest
from cryptography.hazmat.primitives.asymmetric import ec

from app.audit.checkpoints import public_pem
from app.cli.verify import verify
from app.errors import InvalidInput
from tests.audit.logs import EXPORT, FOLDER, KEY_FILE, RECEIPT_FILE, SIGNER, TEXT, Log, hash_of
from tests.support.server import COMMAND, gslond

SAVED_AS = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "PowerShell's >": lambda text: (
        codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le")
    ),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "indented": lambda text: textwrap.indent(text, "    ").encode(),
}


@pytest.fixture
def database():
    return "sqlite"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="saved"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def test_a_sound_log_exits_with_0_and_touches_nothing(tmp_path):
    done = gslond("verify", EXPORT, "--key", KEY_FILE, "--receipt", RECEIPT_FILE, cwd=tmp_path)
    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (0, "", [])
    assert done.stdout.startswith("Sound. Trial platform: 28 entries, 14 decisions derived again.")
    for fact in (Log()[28]["hash"], SIGNER.key_id, "1 receipt held"):
        assert fact in done.stdout


def test_a_rewritten_reason_cannot_steer_the_terminal(saved):
    log = Log()
    for seq in range(1, 29):
        if "reason" in log[seq]["data"]:
            log[seq]["data"]["reason"] += "\x1b[2A\x9b2K\u202e"
    done = gslond("verify", saved("\n".join(log.rewrite().lines())), "--key", KEY_FILE)
    assert done.stdout.startswith("NOT SOUND") and done.stdout.replace("\n", "").isprintable()


def test_a_damaged_log_exits_with_1_and_gives_expected_beside_found(saved):
    log = Log()
    log[9]["data"]["decision"] = "retained"
    done = gslond("verify", saved("\n".join(log.lines())), "--key", KEY_FILE)
    assert (done.returncode, done.stderr) == (1, "")
    assert done.stdout.splitlines() == [
        "NOT SOUND. entry 9: its hash does not match its content",
        f"  expected: '{hash_of(log[9])}'",
        f"  found:    '{log[9]['hash']}'",
    ]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_check_shows_its_progress_only_on_a_terminal(is_terminal, monkeypatch, capsys):
    monkeypatch.setattr("app.cli.verify._SECONDS_BEFORE_PROGRESS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    monkeypatch.setenv("TERM", "xterm")
    verify(EXPORT, [KEY_FILE])
    shown = capsys.readouterr()
    assert shown.out.startswith("Sound. Trial platform: 28 entries")
    assert "Verifying" in shown.err if is_terminal else not shown.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [([EXPORT], "--key"), (["absent.jsonl", "--key", KEY_FILE], "Cannot read absent.jsonl")],
    ids=["no key", "no such file"],
)
def test_a_wrong_call_exits_with_2(arguments, words):
    done = gslond("verify", *arguments)
    assert (done.returncode, done.stdout) == (2, "") and words in done.stderr


def test_a_finding_prints_on_a_console_that_lacks_its_characters(saved):
    log = Log()
    log[9]["actor"] = "対照"
    command = [COMMAND, "verify", saved("\n".join(log.rewrite().lines())), "--key", KEY_FILE]
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, env=legacy, capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (1, b"") and rb"'\u5bfe\u7167' held" in done.stdout


@pytest.mark.parametrize("form", SAVED_AS)
def test_sound_files_verify_however_they_were_saved(saved, capsys, form):
    export, key, receipt = (
        saved(SAVED_AS[form](path.read_text(encoding="utf-8")), path.name)
        for path in (EXPORT, KEY_FILE, RECEIPT_FILE)
    )
    verify(export, [key], [receipt])
    assert capsys.readouterr().out.startswith("Sound. Trial platform: 28 entries")


def test_whole_numbers_may_have_gained_a_point(saved, capsys):
    lines = (json.dumps(json.loads(line, parse_int=float)) for line in TEXT.splitlines())
    verify(saved("\n".join(lines)), [KEY_FILE])
    assert capsys.readouterr().out.startswith("Sound. Trial platform: 28 entries")


@pytest.mark.parametrize("gap", ["\n> ", " ", "\N{NO-BREAK SPACE}\n"])
def test_a_key_copied_from_an_email(saved, capsys, gap):
    verify(EXPORT, [saved("Dear auditor,\n" + SIGNER.public_pem.replace("\n", gap))])
    assert f"signed by: key {SIGNER.key_id}" in capsys.readouterr().out


def test_without_a_receipt_it_says_what_would_not_show(capsys):
    verify(EXPORT, [KEY_FILE])
    assert "rollback by the key's holder would not show" in capsys.readouterr().out


def test_an_export_saved_in_a_code_page_is_unsound_with_that_cause(saved):
    done = gslond("verify", saved(TEXT.encode("cp1252", "replace")), "--key", KEY_FILE)
    assert done.returncode == 1 and re.match("NOT SOUND. entry 1: .* not UTF-8", done.stdout)


def test_other_answers_of_the_server_are_a_wrong_call(toy, saved):
    others = {
        "a PDF": toy.export("pdf"),
        "a workbook": toy.export("xlsx"),
        "the CSV export": toy.export("csv"),
        "a page of the log": toy.get("log").content,
        "an error": toy.get("/v1/trials/absent/export").content,
    }
    for what, content in others.items():
        with pytest.raises(InvalidInput, match=f"is {what}.*format=jsonl"):
            verify(saved(content), [KEY_FILE])


@pytest.mark.parametrize(
    ("pem", "cause"),
    [
        ((FOLDER / "test-signing-key.pem").read_text(), "no 'BEGIN PUBLIC KEY' block"),
        (SIGNER.public_pem.replace("MCow", "MC"), "damaged"),
        (public_pem(ec.derive_private_key(1, ec.SECP256R1()).public_key()), "not an Ed25519"),
    ],
    ids=["private", "damaged", "another algorithm"],
)
def test_a_file_that_is_not_the_public_key_is_a_wrong_call(saved, pem, cause):
    with pytest.raises(InvalidInput, match=cause):
        verify(EXPORT, [saved(pem)])


def test_a_file_that_is_no_receipt_is_a_wrong_call():
    with pytest.raises(InvalidInput, match="is no receipt: it is not valid JSON"):
        verify(EXPORT, [KEY_FILE], [KEY_FILE])
