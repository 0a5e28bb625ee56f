"""The layout that is proposed for a table, and what stops it from being used unasked."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from app.files.cells import BadCell, Line, is_missing, listed, text_of
from app.files.figures import AS_THEY_ARE
from app.files.guessing.claims import FileClaims
from app.files.guessing.columns import LONGEST_NAME, arm_named
from app.files.guessing.doubts import Doubt
from app.files.guessing.groups import Group, WitnessReader
from app.files.guessing.header import read_header
from app.files.guessing.headings import EFFECT_FIELDS
from app.files.guessing.neighbours import check_other_rows, check_unread
from app.files.guessing.outcomes import NamedOutcomes
from app.files.guessing.review import check_one_direction, check_words
from app.files.guessing.scale import guess_effect
from app.files.guessing.sides import Measured, guess_sides
from app.files.guessing.signs import guess_tests
from app.files.guessing.timing import InformationColumns, check_looks_gain_information
from app.files.naming import read_position
from app.files.notices import rows_named
from app.files.records import Record
from app.files.table import Table
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.results.analysis import COUNT_FIELDS, ESTIMATE_FIELDS, RESULT_FIELDS, Analysis
from app.trial.results.layout import PERCENT_COLUMNS, TEST_COLUMNS, Layout

_MOST_GROUPS = 60
# Where rows differ in one of these, so may the meaning of their figures.
_OF_ONE_RESULT = ("harmful", "for harm", "information", "interim", "final")
_PLAIN_COLUMNS = ("arm", "position", "look", *AS_THEY_ARE)
_OF_GROUPS = (*COUNT_FIELDS, "outcome_treatment", "outcome_control")
ONLY_BY_LAYOUT = "this trial takes a file only by a layout, or in exactly our own columns; "


class Proposal:
    def __init__(self, table: Table, trial: Trial, outcome: str | None = None) -> None:
        """One for an `outcome` is only to be offered."""
        self._table, self._trial = table, trial
        self._header = header = read_header(table, is_declared=trial.imports == "declared")
        self.doubts, self.warnings = list(header.doubts), list(header.warnings)
        self._arms: dict[str, str] = {}
        self._doubted_headings = {doubt.fault.column for doubt in header.doubts} - {None}
        self._needs: list[str] = []
        self._groups = self._grouped(outcome)
        self.doubts += self._outcomes.doubts()
        for group in self._groups:
            self._start(group)
            with self._noting():
                guess_effect(group)
        measured = Measured(self._groups)
        for group in self._groups:
            with self._noting():
                self._guess_tests(group, measured)
            with self._noting():
                check_unread(group, trial)
            _drop_what_only_bore_witness(group)
        self._is_in_doubt = bool(self.doubts)
        if trial.imports == "declared":
            self._check_is_ours()

    def parts(self) -> list[tuple[Layout, list[Line]]]:
        """Each layout with its lines; none, if a column's meaning is in doubt."""
        return [] if self._is_in_doubt else [(group.layout, group.lines) for group in self._groups]

    def review(self, records: list[Record]) -> None:
        self.doubts += check_other_rows(self._header, records)
        self._needs += {record.needs for record in records if record.needs}
        by_row = {record.line.number: record for record in records}
        timing = InformationColumns(self._header, records)
        for group in self._groups:
            for line in group.lines:
                record = by_row[line.number]
                if record.arm and record.has_result and not record.faults:
                    claims = self._claims.about(line)
                    try:
                        timing.check(record, record.arm, claims)
                        if claims:
                            check_words(record, group, claims)
                    except Doubt as doubt:
                        self.doubts.append(doubt)
            with self._noting():
                check_one_direction(group, by_row)
        with self._noting():
            check_looks_gain_information(self._header, records)
        self.warnings += self._cautions(records)

    def offered(self) -> tuple[dict[str, Any], list[str]]:
        """The layout, and the fields that it lacks. One in doubt cannot be saved as it stands."""
        drafts = [{"columns": group.columns, **group.draft} for group in self._groups]
        layout, missing = _agreed(drafts)
        missing += [*(name for doubt in self.doubts for name in doubt.missing), *self._needs]
        if missing:
            # Nothing in a table shows the first, and the second is assumed more often than said.
            missing += [name for name in ("contrast", "ci_level") if name in layout]
        for name in missing:
            if name.startswith("columns."):
                layout["columns"][name.removeprefix("columns.")] = None
            else:
                layout.pop(name, None)
        if columns := [d.fault.column for d in self.doubts if "where" in d.missing]:
            layout["where"] = dict.fromkeys(filter(None, columns)) or None
        if held := self._outcomes.proposed():
            layout |= held | {"columns": layout["columns"] | held.get("columns", {})}
            layout.pop("looks_in_order", None)
        mapped = {name: it for name, it in layout["columns"].items() if it is not None}
        gaps = (
            Layout.model_construct(name="proposed", **layout)
            .model_copy(update={"columns": mapped})
            .gaps()
        )
        if missing and not gaps and mapped == layout["columns"]:
            tests = [name for name in TEST_COLUMNS if name in mapped]
            layout["columns"] |= dict.fromkeys(tests)
            missing += [f"columns.{name}" for name in tests]
        return {"name": "proposed", **layout}, [*dict.fromkeys((*missing, *gaps))]

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except Doubt as doubt:
            if doubt.fault.column not in self._doubted_headings:
                self.doubts.append(doubt)

    def _grouped(self, outcome: str | None) -> list[Group]:
        table, header = self._table, self._header
        arms = [self._arm(line) for line in table.lines]
        others = [line for line, arm in zip(table.lines, arms, strict=True) if arm is None]
        self._claims = FileClaims(table, header, others)
        self._outcomes = NamedOutcomes(table, header, self._trial, others, outcome)
        reader, level = WitnessReader(table, header), header.columns.get("ci_level")
        groups: dict[object, Group] = {}
        for line, arm in zip(table.lines, arms, strict=True):
            if arm is None:
                continue
            endpoint, claims = self._outcomes.endpoint_of(line, arm), self._claims.about(line)
            key = (
                endpoint and (endpoint.measure, endpoint.benefit, endpoint.has_margin),
                (
                    claims
                    and frozenset(
                        (it.topic, it.figures, it.is_plain)
                        for it in claims.values()
                        if it.topic not in _OF_ONE_RESULT
                    )
                )
                or None,
                level and is_missing(line.at(level.place)),
            )
            if key not in groups:
                if len(groups) == _MOST_GROUPS:
                    self.doubts.append(
                        Doubt(
                            line.number,
                            "the rows' remarks say too many different things for one guess.",
                            "contrast",
                        )
                    )
                    break
                groups[key] = Group(table, header, claims, endpoint)
            reader.add(groups[key], line, endpoint)
        found = sorted(groups.values(), key=lambda it: not it.rows)
        if found and found[0].rows:
            found[0].lines += others
            return found
        # With no arm's result to go by, the other rows stand in, under the trial's usual endpoint.
        usual = next((arm.plan.endpoint for arm in self._trial.arms), None)
        self._needs += [] if found else ["arms"]
        found = found or [Group(table, header, self._claims.of_table, usual)]
        for line in others:
            reader.add(found[0], line, found[0].endpoint)
        return found

    def _arm(self, line: Line) -> Arm | None:
        columns, trial = self._header.columns, self._trial
        try:
            if "arm" not in columns:
                return (
                    read_position(trial, line.at(columns["position"].place))
                    if "position" in columns
                    else None
                )
            text = text_of(cell := line.at(columns["arm"].place))[:LONGEST_NAME]
            if not (arm := trial.arm_called(text)) and (arm := arm_named(trial, cell)):
                self._arms[text] = arm.id
        except BadCell:
            return None
        return arm

    def _start(self, group: Group) -> None:
        """What the headings alone settle."""
        columns, options = self._header.columns, self._table.options
        for name in _PLAIN_COLUMNS:
            group.take(name)
        group.take("time", "order")
        for name in _OF_GROUPS:
            if name not in group.unusable or (group.endpoint and name in COUNT_FIELDS):
                group.take(name)
        said = {
            "arms": self._arms,
            "benefit": options.benefit,
            "date_order": options.date_order,
            "sheet": options.sheet,
            "looks_in_order": "look" not in columns
            and options.look is None
            and self._trial.imports != "declared",
        }
        group.draft |= {name: value for name, value in said.items() if value}

    def _guess_tests(self, group: Group, measured: Measured) -> None:
        try:
            sides = guess_sides(group, measured)
        except Doubt:
            # The rest of the proposal is still of use.
            with suppress(Doubt):
                guess_tests(group, "one")
            raise
        guess_tests(group, sides)
        if sides == "two" and group.having("p_value") and not self._table.options.sides:
            rows = rows_named([row.line.number for row in group.having("p_value")])
            self.warnings.append(
                f"The p-value in {rows} was read as two-sided, going by the rest of the file."
            )

    def _check_is_ours(self) -> None:
        row = self._table.header.number
        if foreign := [
            name for name in self._table.names if name and name not in Analysis.model_fields
        ]:
            cause = f"this has {listed(foreign)}."
        elif not all(map(_is_literal, self._groups)):
            cause = "its words, or the options sent, would give a column another meaning."
        else:
            return
        self.doubts.insert(0, Doubt(row, ONLY_BY_LAYOUT + cause))

    def _cautions(self, records: list[Record]) -> Iterator[str]:
        columns = self._header.columns
        described = [
            columns[name].name for name in (*EFFECT_FIELDS, *COUNT_FIELDS) if name in columns
        ]
        if described and (
            bare := [
                r.line.number for r in records if r.has_result and r.arm and not r.arm.plan.endpoint
            ]
        ):
            yield (
                f"In {rows_named(bare)} the arm has no endpoint, so only its test is stored, and "
                "not "
                f"{listed(described)}. Amend the arm to give it one."
            )
        is_named = "hazard_ratio" in map(self._header.kind, ("ratio", "coefficient"))
        if not (is_named or self._header.has_our_own_names) and any(
            group.endpoint
            and group.endpoint.measure == "hazard_ratio"
            and any(row.effects for row in group.rows)
            for group in self._groups
        ):
            yield (
                "The estimates were taken for hazard ratios, or their logarithms. Those of an "
                "accelerated failure time model, such as survreg's, run the other way, and look "
                "the same in a file; only a layout can say which these are."
            )


def _drop_what_only_bore_witness(group: Group) -> None:
    """Unless it is known which way is better, an effect decides nothing, and is not stored."""
    columns = group.columns
    has_a_test = not columns.keys().isdisjoint(RESULT_FIELDS)
    is_unusable = group.unusable.intersection(
        (*EFFECT_FIELDS, "standard_error", "interval", "ci_lower", "ci_upper")
    )
    is_needed = any(
        row.effects and row.values.keys().isdisjoint(RESULT_FIELDS) and "direction" in row.values
        for row in group.rows
    )
    is_asked_for = "p_value_two_sided" in columns and "direction" not in columns
    if (
        group.endpoint is None
        and has_a_test
        and (is_unusable or not (group.benefit or is_needed or is_asked_for))
    ):
        for name in (
            (*ESTIMATE_FIELDS, "t", "df", "chi_square") if not group.benefit else ESTIMATE_FIELDS
        ):
            columns.pop(name, None)
        for name in ("scale", "measure", "ci_level", "error_of", "interval_scale"):
            group.draft.pop(name, None)
    headings = {column.name: column.heading for column in group.header.columns.values()}
    if found := tuple(
        name for name in PERCENT_COLUMNS if name in columns and headings[columns[name]].is_percent
    ):
        group.draft["percent"] = found
    if group.layout.is_signed:
        group.draft["contrast"] = "treatment_vs_control"


def _is_literal(group: Group) -> bool:
    layout = group.layout
    return (
        all(name == heading for name, heading in layout.columns.items())
        and (layout.scale or "natural", layout.z_sign or "benefit") == ("natural", "benefit")
        and not (layout.error_of or layout.arms or layout.test_against)
        and layout.ci_level in (None, 0.95)
    )


def _agreed(drafts: list[dict[str, Any]]) -> tuple[dict[str, Any], list[str]]:
    """What the groups' layouts have in common, and the fields in which they differ."""
    layout: dict[str, Any] = {"columns": {}}
    differing = []
    for draft in drafts:
        for name, heading in draft["columns"].items():
            twins = [
                other
                for other, it in layout["columns"].items()
                if it == heading and other not in draft["columns"]
            ]
            if layout["columns"].setdefault(name, heading) != heading or twins:
                differing += [f"columns.{each}" for each in (name, *twins)]
        differing += [
            name
            for name, it in draft.items()
            if name != "columns" and layout.setdefault(name, it) != it
        ]
    with_estimates = [draft for draft in drafts if "estimate" in draft["columns"]]
    for name in ("error_of", "interval_scale"):
        if len({draft.get(name) for draft in with_estimates}) > 1:
            differing.append(name)
    return layout, differing
