import warnings

import pytest

from app.errors import InvalidInput
from app.reports.simulation.charts import chart_png, draw
from app.reports.simulation.layout import lay_out
from app.simulation.run import simulate
from app.simulation.study import read_study
from tests.simulation.scenarios import settings


def simulated(**plan):
    study = read_study(settings(**plan), {})
    return study, [simulate(case.scenario) for case in study.cases]


def test_each_point_is_its_scenario_s_figure_and_a_null_power_is_left_out():
    grid = {"controls": ["concurrent", "all"], "arms": [3, 6], "null_share": [0.6, 0.2, 1]}
    study, results = simulated(grid=grid)
    power = {
        tuple(case.labels.values()): found.power
        for case, found in zip(study.cases, results, strict=True)
    }

    figure = draw(study, results, lay_out(study)[0])

    assert [axes.get_title() for axes in figure.axes] == ["arms 3", "arms 6"]
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert legend == ["controls concurrent", "controls all"]
    for axes, arms in zip(figure.axes, grid["arms"], strict=True):
        for line, controls in zip(axes.lines, grid["controls"], strict=True):
            expected = [[x, power[controls, arms, x].mean] for x in (0.2, 0.6)]
            assert line.get_xydata().tolist() == expected


def test_names_are_drawn_as_typed():
    names = ["$\\nosuchcommand$", "_hidden", "試験 α"]
    study, results = simulated(grid={"arms": [2, 3]}, variants={name: {} for name in names})
    layout = lay_out(study)[0]

    with warnings.catch_warnings():
        # Matplotlib warns of each letter that its fonts lack.
        warnings.simplefilter("error")
        assert chart_png(study, results, layout).startswith(b"\x89PNG")
    legend = draw(study, results, layout).legends[0]
    assert [text.get_text() for text in legend.get_texts()] == names


@pytest.mark.parametrize(
    ("charts", "cause"),
    [
        ([{"name": "a", "x": "effect"}], "names 'effect', but the axes are entry_gap"),
        ([{"name": "a", "log_x": True}], "must be a number above 0"),
        ([{"name": "a"}, {"name": "A"}], "Two charts are named 'a'"),
        ([{"name": "../a"}], r"charts\[0\].name is '../a'"),
        ([{"name": "a", "measures": ["power"] * 49}], "would have 49 panels"),
    ],
)
def test_a_faulty_chart_is_refused_with_its_cause(charts, cause):
    with pytest.raises(InvalidInput, match=cause):
        lay_out(read_study(settings(grid={"entry_gap": [0, 5]}, charts=charts), {}))
