"""The three toy tables of Zehetmayer, Posch and Koenig (2022), printed to four decimals."""

import pytest

from tests.support.people import STRONG, WEAK

VARIANTS = ("gsLOND", "gsLOND.II", "gsLOND.III", "gsLOND.II.III")
ORDER = (("H1", 1), ("H2", 1), ("H1", 2), ("H3", 1), ("H2", 2), ("H3", 2))
NEVER, INTERIM, FINAL = None, 1, 2

# Rejections so far: LOND's level (the paper's 0.0334 is a slip), Pocock's and O'Brien-Fleming's.
LEVELS = [
    (0.0167, (0.0103, 0.0089), (0.0007, 0.0164)),
    (0.0333, (0.0207, 0.0190), (0.0026, 0.0325)),
    (0.0500, (0.0310, 0.0297), (0.0056, 0.0482)),
]
# When H1 and H3 are rejected: H2's interim boundary, and its final one under each variant.
H2 = {
    (NEVER, NEVER): (0.0103, 0.0089, 0.0089, 0.0089, 0.0089),
    (NEVER, INTERIM): (0.0103, 0.0089, 0.0089, 0.0190, 0.0190),
    (NEVER, FINAL): (0.0103, 0.0089, 0.0089, 0.0089, 0.0089),
    (INTERIM, NEVER): (0.0207, 0.0190, 0.0190, 0.0190, 0.0190),
    (INTERIM, INTERIM): (0.0207, 0.0190, 0.0190, 0.0297, 0.0297),
    (INTERIM, FINAL): (0.0207, 0.0190, 0.0190, 0.0190, 0.0190),
    (FINAL, NEVER): (0.0103, 0.0190, 0.0279, 0.0190, 0.0279),
    (FINAL, INTERIM): (0.0103, 0.0190, 0.0279, 0.0297, 0.0459),
    (FINAL, FINAL): (0.0103, 0.0190, 0.0279, 0.0190, 0.0279),
}
# Whether H1 is rejected, and when H2 is: H3's interim boundary, then respent and exhausted.
H3 = {
    (False, NEVER): (0.0103, 0.0089, 0.0089),
    (True, NEVER): (0.0207, 0.0190, 0.0190),
    (False, INTERIM): (0.0207, 0.0190, 0.0190),
    (False, FINAL): (0.0103, 0.0190, 0.0279),
    (True, INTERIM): (0.0310, 0.0297, 0.0297),
    (True, FINAL): (0.0207, 0.0297, 0.0389),
}


def boundaries_met(statistician, arm_id, rejected_at, **design):
    name = "-".join(
        map(str, [arm_id, *rejected_at.values(), design.get("spending", {}).get("kind")])
    )
    trial = statistician.register(name, **design)
    met = []
    for arm, look in ORDER:
        if look <= (rejected_at.get(arm) or FINAL):
            decision = trial.decide(arm, look, STRONG if rejected_at.get(arm) == look else WEAK)
            met += [round(decision["boundary_p"], 4)] * (arm == arm_id)
    return tuple(met)


def test_lond_levels_after_no_one_and_two_rejections(statistician):
    trial = statistician.register(procedure="LOND", looks=[1])
    found = [round(trial.decide(arm, 1, STRONG)["boundary_p"], 4) for arm in ("H1", "H2", "H3")]
    assert found == [row[0] for row in LEVELS]


@pytest.mark.parametrize("variant", VARIANTS)
def test_boundaries_after_no_one_and_two_rejections(statistician, variant):
    for count, (_, *expected) in enumerate(LEVELS):
        rejected = dict.fromkeys(("H1", "H2")[:count], INTERIM)
        for kind, pair in zip(("pocock", "obrien_fleming"), expected, strict=True):
            design = {"procedure": variant, "spending": {"kind": kind}}
            assert boundaries_met(statistician, "H3", rejected, **design) == pair


@pytest.mark.parametrize("variant", VARIANTS)
def test_boundaries_of_h2(statistician, variant):
    for (h1, h3), (interim, *finals) in H2.items():
        found = boundaries_met(statistician, "H2", {"H1": h1, "H3": h3}, procedure=variant)
        assert found == (interim, finals[VARIANTS.index(variant)]), (h1, h3)


@pytest.mark.parametrize("variant", VARIANTS)
def test_boundaries_of_h3(statistician, variant):
    exhausts = "II" in variant.split(".")
    for (h1_is_rejected, h2), (interim, *finals) in H3.items():
        for h1 in (INTERIM, FINAL) if h1_is_rejected else (NEVER,):
            found = boundaries_met(statistician, "H3", {"H1": h1, "H2": h2}, procedure=variant)
            assert found == (interim, finals[exhausts]), (h1, h2)
