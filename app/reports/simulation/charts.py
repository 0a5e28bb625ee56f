"""Draws a simulation study's charts as PNG."""

import io
import math
import textwrap
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any, Final

from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from app.reports.simulation.layout import Layout, is_numeric
from app.simulation.results import Measure, Results
from app.simulation.settings import in_words, short_name
from app.simulation.study import Study

_AXIS_LABELS: dict[Measure, str] = {
    "power": "Power",
    "fdr": "False discovery rate",
    "saved": "Share of observations saved",
    "true_rejections": "True rejections",
    "fwer": "Chance of a false rejection",
    "arms_tested": "Arms tested",
}
# Safe for colour-blind readers. Markers and dashes keep lines apart where they coincide.
_OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_COLOURS = (*_OKABE_ITO, "#999999", "#882255")
_MARKERS = "os^Dv<>xP*"
_DASHES: Final = ("-", "--", "-.")
_PANEL_INCHES = (3.3, 2.5)
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#E6E6E6",
    # Names come from people's files, where a dollar sign is no formula.
    "text.parse_math": False,
}


def chart_png(study: Study, results: Sequence[Results], layout: Layout) -> bytes:
    with rc_context({**_STYLE, "font.family": _font_families()}):
        picture = io.BytesIO()
        draw(study, results, layout).savefig(picture, format="png", dpi=110)
    return picture.getvalue()


@cache
def _font_families() -> list[str]:
    """Matplotlib's own font would draw a name in Chinese, Japanese or Korean as boxes."""
    fallback = str(files("noto_cjk_sans_jp_regular") / "NotoSansCJKjp-Regular.otf")
    font_manager.fontManager.addfont(fallback)
    return ["DejaVu Sans", font_manager.FontProperties(fname=fallback).get_name()]


def draw(study: Study, results: Sequence[Results], layout: Layout) -> Figure:
    chart, columns = layout.chart, layout.columns
    panels = list(product(chart.measures, layout.panels))
    rows = math.ceil(len(panels) / columns)
    width = max(columns * _PANEL_INCHES[0], 6.0)
    figure = Figure((width, rows * _PANEL_INCHES[1] + 1.3), layout="constrained")
    first: dict[Measure, Axes] = {}
    for place, (measure, title) in enumerate(panels):
        axes = figure.add_subplot(rows, columns, place + 1, sharey=first.get(measure))
        axes.set_title(textwrap.fill(title, 44))
        if place % columns == 0 or measure not in first:
            axes.set_ylabel(_AXIS_LABELS[measure])
        if place + columns >= len(panels):
            axes.set_xlabel(short_name(layout.x))
        first.setdefault(measure, axes)
        _scale_x(axes, layout)
        for line, indices in layout.panels[title].items():
            _plot_line(axes, study, results, layout, measure, line, indices)
        if measure == "fdr":
            shown = (index for indices in layout.panels[title].values() for index in indices)
            for alpha in {study.cases[index].scenario.design.alpha for index in shown}:
                axes.axhline(alpha, color="#555555", linestyle=":", linewidth=1)
    for axes in first.values():
        axes.set_ylim(0, chart.y_max or axes.get_ylim()[1] * 1.03)
    _annotate(figure, layout, width)
    return figure


def _plot_line(
    axes: Axes,
    study: Study,
    results: Sequence[Results],
    layout: Layout,
    measure: Measure,
    line: str,
    indices: list[int],
) -> None:
    numeric, number = is_numeric(layout.x_values), layout.lines.index(line)
    # Categories have no order to join up, and their points stand side by side.
    aside = (number - (len(layout.lines) - 1) / 2) * 0.5 / len(layout.lines)
    points = []
    for index in indices:
        if estimate := results[index].estimate(measure):
            value = study.cases[index].labels[layout.x]
            x = value if numeric else layout.x_values.index(value) + aside
            points.append((x, estimate.mean, 2 * (estimate.se or 0)))
    if points:
        xs, means, margins = zip(*sorted(points), strict=True)
        key = _key(number, joined=numeric)
        axes.vlines(
            xs,
            [mean - margin for mean, margin in zip(means, margins, strict=True)],
            [mean + margin for mean, margin in zip(means, margins, strict=True)],
            color=key.get_color(),
            linewidth=0.8,
        )
        key.set_data(xs, means)
        axes.add_line(key)


def _key(number: int, joined: bool) -> Line2D:
    return Line2D(
        [],
        [],
        color=_COLOURS[number % len(_COLOURS)],
        marker=_MARKERS[number % len(_MARKERS)],
        linestyle=_DASHES[number % len(_DASHES)] if joined else "none",
        linewidth=1.2,
        markersize=4,
        markerfacecolor="none",
    )


def _scale_x(axes: Axes, layout: Layout) -> None:
    if not is_numeric(layout.x_values):
        names = [textwrap.fill(in_words(value), 24) for value in layout.x_values]
        axes.set_xticks(range(len(names)), names, rotation=30, ha="right")
        axes.set_xlim(-0.5, len(names) - 0.5)
    elif layout.chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.locator_params("x", nbins=6, steps=[1, 2, 5, 10])


def _annotate(figure: Figure, layout: Layout, width: float) -> None:
    note = "Bars: 2 Monte Carlo standard errors either side."
    if "fdr" in layout.chart.measures:
        note += " Dotted line: alpha."
    if layout.chart.title:
        figure.suptitle(textwrap.fill(layout.chart.title, int(width * 12)), fontsize=11)
    names = [line for line in layout.lines if line]
    longest = max(map(len, names), default=1)
    figure.legend(
        [_key(number, is_numeric(layout.x_values)) for number in range(len(names))],
        names,
        loc="outside lower center",
        ncols=max(1, min(len(names), int(width * 14 / (longest + 8)))),
        frameon=False,
        title=note,
        title_fontsize=8,
    )
