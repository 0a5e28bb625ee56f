"""A scenario is either refused with its cause, or runs to finite figures."""

import math

import pytest
from hypothesis import HealthCheck, given, reject
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from app.errors import InvalidInput, TooLarge
from app.simulation.results import MEASURES
from app.simulation.run import simulate
from app.simulation.scenario import Scenario
from app.simulation.workload import check_size_for_http
from app.trial.input.validation import parse
from tests.simulation.scenarios import PROCEDURES, scenario, settings


@pytest.mark.parametrize(
    ("given_settings", "cause"),
    [
        (settings(arms=101), "arms is 101: the betas' bound allows at most 100"),
        (settings(n_per_arm=2), r"looks would fall at \[1, 2\] patients"),
        (settings({"looks": [0.5, 0.505, 1]}), r"looks would fall at \[25, 25, 50\] patients"),
        (settings({"betas": None}), "betas is required under gsLOND"),
        (settings({"procedure": "LOND", "looks": [0.5, 1]}), "LOND has the single look"),
        (settings(effect=[]), r"effect is \[\]: give a number from -10 to 10"),
        (settings(effect=math.nan), "effect is nan"),
        (settings(null_share="0.5"), "null_share is '0.5'"),
        (settings(runs=0), "runs is 0"),
        (settings(seed=True), "seed is true"),
        (settings(control="all"), "control is not a known field"),
    ],
)
def test_a_refusal_names_its_cause(given_settings, cause):
    with pytest.raises(InvalidInput, match=cause):
        parse(Scenario, given_settings)


def test_a_comparator_ignores_the_betas_and_their_bound():
    bounded = scenario({"procedure": "bonferroni", "betas": {"kind": "equal", "bound": 2}})

    assert simulate(bounded) == simulate(scenario({"procedure": "bonferroni", "betas": None}))


def test_http_takes_twenty_million_analyses_and_no_more():
    check_size_for_http(scenario(runs=1_000_000))

    with pytest.raises(TooLarge, match=r"1,000,001 \* 10 \* 2.*20,000,000.*gslond simulate"):
        check_size_for_http(scenario(runs=1_000_001))


def test_http_refuses_few_runs_whose_boundaries_would_take_long():
    design = {"procedure": "gsLOND.II", "looks": [look / 20 for look in range(1, 21)]}

    with pytest.raises(TooLarge, match="with their boundaries"):
        check_size_for_http(scenario(design, arms=100, entry_gap=1, runs=1_000))


@pytest.mark.parametrize("procedure", ["gsLOND.II", "gsLOND.II.III"])
def test_http_takes_a_hundred_arms_that_exhaust_five_looks(procedure):
    design = {"procedure": procedure, "looks": [0.2, 0.4, 0.6, 0.8, 1]}

    check_size_for_http(scenario(design, arms=100, runs=5_000))


def between(low, high, **ends):
    return st.floats(low, high, **ends)


def kind(name, **fields):
    return st.fixed_dictionaries({"kind": st.just(name), **fields})


share, effect = between(0, 1), between(-10, 10)
effects = effect | st.lists(effect, min_size=1, max_size=3)
interims = st.lists(between(0.01, 0.999), max_size=4, unique=True)
designs = st.fixed_dictionaries(
    {
        "alpha": between(0, 0.5, exclude_min=True, exclude_max=True),
        "procedure": st.sampled_from([*PROCEDURES, "unadjusted", "bonferroni"]),
        "betas": kind("descending", dependent=st.booleans())
        | kind("equal", bound=st.integers(6, 30))
        | kind("custom", values=st.lists(between(0, 1e-4), min_size=6, max_size=8)),
    },
    optional={
        "looks": interims.map(lambda looks: [*sorted(looks), 1]),
        "spending": kind("pocock")
        | kind("power", rho=between(0.01, 100))
        | kind("hwang_shih_decani", gamma=between(-40, 40))
        | kind("custom", points=st.lists(st.tuples(share, share), max_size=2)),
        "futility_p": between(0, 1, exclude_min=True, exclude_max=True),
        "multiplier": st.just("max"),
    },
)
scenarios = st.fixed_dictionaries(
    {
        "design": designs,
        "arms": st.integers(1, 6),
        "null_share": share,
        "effect": effects,
        "n_per_arm": st.integers(2, 100_000),
        "entry_gap": st.integers(0, 100_000),
        "runs": st.integers(1, 8),
        "seed": st.integers(0, 2**53 - 1),
    },
    optional={
        "order": st.sampled_from(["first", "last"]),
        "controls": st.just("all"),
        "time_trend": effect,
        "fixed_budget": st.fixed_dictionaries(
            {}, optional={"added_effect": effects, "null_share_step": between(-1, 1)}
        ),
    },
)


@hypothesis_settings(
    max_examples=200,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(scenarios)
def test_any_accepted_scenario_gives_figures_in_range(given_settings):
    try:
        accepted = parse(Scenario, given_settings)
        check_size_for_http(accepted)
    except (InvalidInput, TooLarge):
        reject()

    results = simulate(accepted)

    for measure in MEASURES:
        if estimate := results.estimate(measure):
            most = accepted.most_arms if measure in ("true_rejections", "arms_tested") else 1
            assert 0 <= estimate.mean <= most
            assert estimate.se is None or 0 <= estimate.se <= most
