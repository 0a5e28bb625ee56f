"""A file of results: its table, the layout that reads it, and each row read back.

The file travels with every page, so that neither a refusal nor "Go back" loses it.
"""

import base64
import binascii
from collections.abc import Mapping
from typing import Any, get_args

from fastapi import Response
from starlette.datastructures import FormData, UploadFile

from app.dashboard.forms.catalogue import remedies
from app.dashboard.forms.fields import BadFields, Field, Filled, Group, fields_of
from app.dashboard.forms.layouts import (
    LOOK,
    SHEET,
    chosen,
    held,
    holds_of,
    layout_groups,
    layout_of,
    typed_from,
    with_unknown_cells,
)
from app.dashboard.pages import address, go_to, render, routes
from app.dashboard.visits import Uploaded, Visit, Visitor, text
from app.dashboard.writing.confirming import Attempt, preview_or_confirm, writes_once
from app.dashboard.writing.entering import previewed, trial_to_enter
from app.errors import InvalidInput, Refusal
from app.files.cells import label_of, plain
from app.files.guessing.proposal import ONLY_BY_LAYOUT, Proposal
from app.files.options import DateOrder, ImportOptions, Scale, Sides
from app.files.table import Table, read_table
from app.reports.words.layouts import COLUMN_NAMES, layout_facts
from app.service.writing.importing import import_file
from app.service.writing.transaction import WriteOptions
from app.trial.acts.save_layout import NewLayout
from app.trial.history.state import Trial
from app.trial.input.fields import fold_case
from app.trial.input.roles import Permission
from app.trial.input.validation import parse
from app.trial.registration.endpoint import Benefit
from app.trial.results.layout import Layout

router = routes()

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL, _LONGEST_TITLE = 20, 60, 80, 300
# Release 1.1.0's form had these, which settle a guess.
_OPTIONS = {"benefit": Benefit, "sides": Sides, "scale": Scale, "date_order": DateOrder}
_CARRIED = ("layout", "holds", "look", "sheet", "ignore_columns", *_OPTIONS)
_ANOTHER = Field("file", "Another file, in place of this one", "file")


@router.get("/trials/{trial}/upload")
def upload_form(visit: Visitor) -> Response:
    """Where Back leads from a file's pages."""
    visit.caller.require(Permission.RECORD)
    return go_to(address(visit.caller.trial_id, "enter"))


@router.post("/trials/{trial}/upload")
@writes_once
def upload_file(visit: Visitor, form: Uploaded) -> Response:
    upload = _Upload(visit, trial_to_enter(visit), form)
    return preview_or_confirm(visit, form, upload.attempt, upload.page, upload.carried)


class _Upload:
    """Once `is_edited`, the form holds a layout, which Confirm saves with the results."""

    def __init__(self, visit: Visit, trial: Trial, form: FormData) -> None:
        self.visit, self.trial, self.raw = visit, trial, _file(form)
        self.is_edited = bool(text(form, "edited")) and not text(form, "afresh")
        names = [*form] if self.is_edited else _CARRIED
        self.typed = {
            name: text(form, name)
            for name in names
            if name not in ("csrf", "if_seq", "foreseen", "change", "file", "content")
        }
        self.carried = self.typed | {"content": base64.b64encode(self.raw).decode()}
        settled: dict[str, Any] = {name: self.typed.get(name) or None for name in ("look", "sheet")}
        if not self.is_edited:
            settled |= {
                name: self.typed[name]
                for name, kind in _OPTIONS.items()
                if self.typed[name] in get_args(kind)
            }
            settled["ignore_columns"] = tuple(
                filter(None, map(str.strip, self.typed["ignore_columns"].split(",")))
            )
        self.options = ImportOptions(**settled)

    def attempt(self, options: WriteOptions) -> Attempt:
        if self._holds_what_no_layout_says():
            read_table(self.raw, self.options, self._saved)
            raise InvalidInput("Such results need a layout that says so. Check and name this one.")
        layout = self._new_layout() if self.is_edited else self.typed["layout"] or None
        done = import_file(
            self.visit.monitor, self.visit.caller, self.raw, self.options, options, layout
        )
        is_new = isinstance(layout, NewLayout)
        base = options.if_seq or done.seq - done.recorded - is_new
        attempt = previewed(self.trial, done, base, "preview_file")
        if options.dry_run and done.layout:
            table = self._table(done.layout if layout else None)
            name = done.layout["name"] if layout else None
            attempt.shown.update(
                excerpt=table and _first_rows(table, done.layout["columns"]),
                facts=layout_facts(done.layout, 10),
                layout_name=name,
                is_new=is_new,
                replaced=self._replaced(done.layout) if is_new else None,
            )
        return attempt

    def _replaced(self, layout: Mapping[str, Any]) -> list[tuple[str, str, str]] | None:
        """Each fact that differs from the layout now saved under that name, which a colleague may
        have changed since this form was opened. None if the name is free."""
        if (saved := self.trial.layouts.get(fold_case(layout["name"]))) is None:
            return None
        old, new = (dict(layout_facts(it)) for it in (saved.model_dump(mode="json"), layout))
        pairs = ((name, old.get(name, "not said"), new.get(name, "not said")) for name in old | new)
        return [(name, was, now) for name, was, now in pairs if was != now]

    @property
    def _saved(self) -> Layout | None:
        return self.trial.layouts.get(fold_case(self.typed.get("layout", "")))

    def _holds_what_no_layout_says(self) -> bool:
        """By the choice that was made beside the file."""
        says = holds_of(dict(self._saved or {}))
        return not self.is_edited and self.typed["holds"] not in ("", says)

    def _new_layout(self) -> NewLayout | str:
        """Or its name, if that layout is saved already."""
        table = self._table(None) or read_table(self.raw, self.options)
        values = layout_of(
            Filled.of(layout_groups(table, self.trial, self.typed), self.typed).values()
        )
        reason = values.pop("reason")
        layout = parse(Layout, values)
        if self.trial.layouts.get(fold_case(layout.name)) == layout:
            return layout.name
        if reason is None:
            raise BadFields({"reason": "“Reason” is required, to save the layout."})
        return parse(NewLayout, values | {"reason": reason})

    def page(self, refusal: Refusal | None) -> Response:
        layout = self._saved.model_dump(mode="json") if self._saved else None
        table, typed = self._table(layout), self.typed
        missing: list[str] = []
        if table and not self.is_edited:
            if layout is None:
                layout, missing = self._proposal(table, refusal)
            if self._holds_what_no_layout_says():
                layout = _holding(layout, typed["holds"])
            typed = typed_from(layout) | {
                name: typed[name] for name in ("look", "sheet") if typed[name]
            }
        if table:
            typed = with_unknown_cells(table, self.trial, typed)
        groups = layout_groups(table, self.trial, typed) if table else [Group("", [LOOK, SHEET])]
        filled = Filled.of([*groups, Group("", [_ANOTHER])], typed)
        if refusal:
            # This page is the answer to that one.
            filled.faults = [
                it for it in filled.refused(refusal).faults if ONLY_BY_LAYOUT not in it
            ]
        labels = {each.name: each.label for each in fields_of(groups)}
        state = (
            {"edited": "yes"} if table else {it: typed.get(it, "") for it in ("layout", "holds")}
        )
        return render(
            "layout",
            self.visit,
            refusal.status if refusal and filled.messages else 200,
            form=filled,
            excerpt=table and _first_rows(table, _columns_in(typed)),
            missing={name: labels[name] for name in missing if name in labels},
            carried={"content": self.carried["content"], **state},
            remedies=remedies(self.visit.caller, self.trial, refusal),
        )

    def _proposal(self, table: Table, refusal: Refusal | None) -> tuple[dict[str, Any], list[str]]:
        if refusal and "layout" in refusal.extra:
            layout, missing = refusal.extra["layout"], refusal.extra["missing"]
        else:
            outcome = held(self.typed["holds"])["outcome"]
            layout, missing = Proposal(table, self.trial, outcome).offered()
        if self.trial.imports == "declared" and "contrast" in layout:
            # No table shows it, so here a person chooses it.
            layout, missing = layout | {"contrast": None}, [*missing, "contrast"]
        if self.trial.imports == "declared" and _is_a_bare_p(layout["columns"]):
            layout = layout | {"columns": layout["columns"] | {"p_value": None}}
            missing = [*missing, "columns.p_value"]
        return layout | {"name": None}, missing

    def _table(self, layout: Mapping[str, Any] | None) -> Table | None:
        """Its header is the row that has the layout's columns, or else the likeliest."""
        columns = layout["columns"] if layout else _columns_in(self.typed)
        sheet = layout.get("sheet") if layout else None
        try:
            return read_table(
                self.raw,
                self.options,
                Layout.model_construct(name="", columns=columns, sheet=sheet) if columns else None,
            )
        except Refusal:
            return None


def _holding(layout: dict[str, Any], holds: str) -> dict[str, Any]:
    """A new layout like this one, for other results."""
    fields, columns = held(holds), dict(layout["columns"])
    if fields["outcome"]:
        columns.pop("outcome", None)
    elif "outcome" not in columns:
        columns = {name: it for name, it in columns.items() if name not in ("look", "stage")}
    return layout | fields | {"name": None, "columns": columns, "looks_in_order": None}


def _is_a_bare_p(columns: Mapping[str, str | None]) -> bool:
    """Whether only an assumption makes it one-sided."""
    return columns.get("p_value") not in (None, "p_value") and "estimate" not in columns


def _columns_in(typed: Mapping[str, str]) -> dict[str, str]:
    return {name: it for name, it in chosen(typed, "columns.").items() if name in COLUMN_NAMES}


def _first_rows(table: Table, columns: Mapping[str, str | None]) -> dict[str, Any]:
    """With what stands above the header, which often says what the table is."""
    width = min(len(table.names), _MOST_COLUMNS)
    lines = sorted(
        [*table.lines[:_MOST_ROWS], *(line for line, _ in table.misfits[:_MOST_ROWS])],
        key=lambda it: it.number,
    )
    return {
        "titles": [
            _cut(" ".join(map(label_of, line.cells)), _LONGEST_TITLE)
            for line in table.above_header[:_MOST_ROWS]
        ],
        "more_titles": len(table.above_header[_MOST_ROWS:]),
        "more_columns": len(table.names) - width,
        "headings": [
            (
                name,
                "; ".join(
                    COLUMN_NAMES[it]
                    for it, heading in columns.items()
                    if heading is not None and plain(heading) == name
                ),
            )
            for name in table.names[:width]
        ],
        "rows": [
            (line.number, [_cut(label_of(line.at(at)), _LONGEST_CELL) for at in range(width)])
            for line in lines[:_MOST_ROWS]
        ],
        "more": max(0, len(table.lines) + len(table.misfits) - _MOST_ROWS),
    }


def _cut(cell: str, longest: int) -> str:
    return cell if len(cell) <= longest else f"{cell[: longest - 1]}…"


def _file(form: FormData) -> bytes:
    if isinstance(upload := form.get("file"), UploadFile) and (
        upload.filename or "content" not in form
    ):
        return upload.file.read()
    try:
        return base64.b64decode(text(form, "content"), validate=True)
    except (binascii.Error, ValueError):
        raise InvalidInput("The previewed file arrived damaged; upload it again.") from None
