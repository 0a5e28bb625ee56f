"""A simulation study's results as text, JSON and CSV."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from app.simulation.results import MEASURES, Estimate, Measure, Results
from app.simulation.settings import by_path, in_words, short_name
from app.simulation.study import VARIANT, Study

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(study: Study, results: Sequence[Results]) -> str:
    """Never wrapped or cut to a terminal's width, so that no figure is lost."""
    measures: list[Measure] = ["power", "fdr", "saved", "true_rejections", "fwer"]
    if any(case.scenario.fixed_budget for case in study.cases):
        measures.append("arms_tested")
    rows = [[*map(short_name, study.axes), *measures]]
    for case, found in zip(study.cases, results, strict=True):
        figures = (_figure(found.estimate(measure)) for measure in measures)
        rows.append([*map(in_words, case.labels.values()), *figures])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    runs = " or ".join(f"{runs:,}" for runs in sorted({found.runs for found in results}))
    seeds = " or ".join(map(str, sorted({found.seed for found in results})))
    notes = dict.fromkeys(note for found in results for note in found.notes)
    return "\n".join(
        [*lines, "", *notes, f"Mean (Monte Carlo standard error). Runs: {runs}. Seed: {seeds}."]
    )


def as_json(study: Study, results: Sequence[Results]) -> str:
    objects = [
        asdict(found) | _variant(case.labels) | {"scenario": case.scenario.model_dump(mode="json")}
        for case, found in zip(study.cases, results, strict=True)
    ]
    return json.dumps(objects[0] if study.is_single else objects, indent=2, allow_nan=False)


def as_csv(study: Study, results: Sequence[Results]) -> bytes:
    """One row a scenario, with every setting, at full precision."""
    settings = [
        _variant(case.labels) | case.labels | by_path(case.scenario.model_dump(mode="json"))
        for case in study.cases
    ]
    paths = list(dict.fromkeys(path for row in settings for path in row))
    text = io.StringIO()
    writer = csv.writer(text)
    measures = (name for measure in MEASURES for name in (measure, f"{measure}_se"))
    writer.writerow([*paths, *measures, "notes"])
    for row, found in zip(settings, results, strict=True):
        figures: list[float | None] = []
        for estimate in map(found.estimate, MEASURES):
            figures += [estimate.mean, estimate.se] if estimate else [None, None]
        writer.writerow(
            [*(_cell(row.get(path)) for path in paths), *figures, " ".join(found.notes)]
        )
    # Without the byte-order mark, Excel misreads every letter outside ASCII.
    return text.getvalue().encode("utf-8-sig")


def _variant(labels: dict[str, Any]) -> dict[str, str]:
    return {VARIANT: labels[VARIANT]} if VARIANT in labels else {}


def _figure(estimate: Estimate | None) -> str:
    if estimate is None:
        return "-"
    return f"{estimate.mean:.4f}" + ("" if estimate.se is None else f" ({estimate.se:.4f})")


def _cell(value: Any) -> Any:
    if value is None or type(value) in (int, float):
        return value
    text = in_words(value)
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
