"""Grids, variants and lists of scenarios."""

from pathlib import Path

import pytest

from app.cli.simulate_files import read_document
from app.errors import InvalidInput, TooLarge
from app.reports.simulation.layout import lay_out
from app.simulation.study import read_study
from tests.simulation.scenarios import settings

EXAMPLES = Path(__file__).parents[2] / "examples" / "simulation"


def study(overrides=None, **plan):
    return read_study(settings(**plan), overrides or {})


def test_a_grid_is_every_combination_and_keeps_the_other_settings():
    cases = study(grid={"arms": [3, 4], "design": {"alpha": [0.01, 0.05]}}).cases

    assert [(case.scenario.arms, case.scenario.design.alpha) for case in cases] == [
        (3, 0.01),
        (3, 0.05),
        (4, 0.01),
        (4, 0.05),
    ]
    assert {case.scenario.design.futility_p for case in cases} == {0.5}


def test_the_grid_reaches_into_the_betas_that_a_variant_brings():
    variants = {"equal": {"design": {"betas": {"kind": "equal"}}}, "as it is": {}}
    cases = study(grid={"design.betas.bound": [20, 30]}, variants=variants).cases

    assert [(c.scenario.design.betas.kind, c.scenario.design.betas.bound) for c in cases] == [
        ("equal", 20),
        ("descending", 20),
        ("equal", 30),
        ("descending", 30),
    ]


def test_an_axis_inside_another_is_kept_in_either_order():
    grid = {"design.betas.bound": [20], "design.betas": [{"kind": "equal"}]}

    assert study(grid=grid).cases[0].scenario.design.betas.bound == 20


def test_exclude_drops_the_combinations_that_it_names():
    cases = study(
        grid={"design.spending.kind": ["pocock", "obrien_fleming"], "arms": [3, 4, 5]},
        exclude=[{"design": {"spending": {"kind": "pocock"}}, "arms": [3, 5]}],
    ).cases

    assert [tuple(case.labels.values()) for case in cases] == [
        ("pocock", 4),
        *(("obrien_fleming", arms) for arms in (3, 4, 5)),
    ]


def test_a_list_is_labelled_by_what_differs():
    listed = read_study([settings(), settings(controls="all")], {"seed": 9})

    assert listed.axes == {"controls": ["concurrent", "all"]}
    assert [case.scenario.seed for case in listed.cases] == [9, 9]


def test_an_option_outranks_a_variant():
    assert study({"runs": 7}, variants={"long": {"runs": 10**6}}).cases[0].scenario.runs == 7


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({"grid": {"arms": 3}}, "grid.arms is 3: it should be a list"),
        ({"grid": {"arms": [3, 300]}}, "At arms 300: arms is 300"),
        ({"grid": {"arm": [3]}}, "arm is not a known field"),
        ({"grid": {"arms": [3]}, "exclude": [{"arms": 3}]}, "exclude leaves no scenario"),
        ({"grid": {"arms": [3]}, "exclude": [{"arms": 4}]}, "asks for arms 4, but that axis has 3"),
        ({"grid": {"arms": [3]}, "exclude": [{"seed": 1}]}, "names 'seed', but the axes are arms"),
        ({"exclude": [{"arms": 10}]}, "exclude needs a grid or variants"),
        ({"grid": {"arms": [3]}, "variants": {"a": {"arms": 4}}}, "grid and variant 'a' set arms"),
        ({"grid": {"seed": [1, 2]}, "overrides": {"seed": 3}}, "grid and --seed set seed"),
    ],
)
def test_a_faulty_grid_is_refused_with_its_cause(plan, cause):
    with pytest.raises(InvalidInput, match=cause):
        study(**plan)


def test_a_vast_grid_is_refused_before_it_is_built():
    values = list(range(1, 1001))

    with pytest.raises(TooLarge, match="1,000,000,000 scenarios"):
        study(grid={"seed": values, "runs": values, "entry_gap": values})


@pytest.mark.parametrize("file", sorted(EXAMPLES.rglob("*.toml")), ids=lambda file: file.name)
def test_an_example_grid_is_valid_and_its_charts_have_lines_to_compare(file):
    layouts = lay_out(read_study(read_document(file), {}))

    assert layouts
    assert all(len(layout.lines) > 1 and len(layout.x_values) > 1 for layout in layouts)
