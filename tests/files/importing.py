"""Imports a file as the service does, without the service."""

import io
import zipfile

import openpyxl
import pytest

from app.errors import InvalidInput
from app.files.history import read_history
from app.files.options import ImportOptions
from app.files.table import read_table
from app.trial.acts.batch import submit_batch
from app.trial.acts.register import register
from app.trial.history.state import Trial
from app.trial.input.validation import parse
from app.trial.registration.design import Registration
from app.trial.results.layout import Layout

ARMS = ("H1", "H2", "H3", "Béta + x")


def new_trial(arms=ARMS, imports=None, **design):
    registration = {
        "id": "t",
        "title": "A trial",
        "imports": imports,
        "design": {"alpha": 0.05, "betas": {"kind": "equal", "bound": len(arms)}} | design,
        "arms": [{"id": arm} for arm in arms],
    }
    return Trial("t", register(Registration.model_validate(registration), "ann"))


def history_of(content, trial=None, layout=None, **options):
    raw = content.encode() if isinstance(content, str) else content
    layout = layout and parse(Layout, {"name": "mine"} | layout)
    return read_history(read_table(raw, ImportOptions(**options), layout), trial or new_trial())


def analyses_of(content, trial=None, **options):
    history = history_of(content, trial, **options)
    assert history.faults == []
    return [row.analysis.model_dump(mode="json") for row in history.rows]


def import_into(trial, content, **options):
    history = history_of(content, trial, **options)
    results = submit_batch(trial, history.rows, history.faults)
    for result in results:
        if result.is_new:
            trial.apply(result.decision)
    return results


def refusal_of(content, trial=None, kind=InvalidInput, **options):
    with pytest.raises(kind) as caught:
        import_into(trial or new_trial(), content, **options)
    return caught.value


def places_of(refusal):
    return [(error["row"], error["column"]) for error in refusal.extra["errors"]]


def workbook_of(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return workbook


def saved(workbook):
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xlsx(*rows):
    return saved(workbook_of(Results=rows))


def parts_of(raw):
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def with_sheet_xml(raw, old, new):
    parts, name = parts_of(raw), "xl/worksheets/sheet1.xml"
    assert old in parts[name]
    return zipped(parts | {name: parts[name].replace(old, new)})
