"""A procedure in plain words, for a protocol."""

from app.trial.registration.design import Design

_COUNTED = {
    "earlier": "among the arms before it in the order. That number is taken anew at each look",
    "others": "among all the other arms. That number is taken anew at each look",
    "at start": "among all the other arms when it starts. Its level is fixed from then on",
}
_AFTER_A_RISE = {
    "respend": "If its level has risen since an earlier look, the boundary is the one that it "
    "would have had with the new level all along.",
    "exhaust": "If its level has risen since an earlier look, the boundaries already applied "
    "stand, and the next look may spend all that they left of the new level.",
    "exhaust if an earlier arm caused it": "If an earlier arm has raised its level since its first "
    "look, the next look may spend all that the applied boundaries left; after any other rise, the "
    "boundary is the one that it would have had with the new level all along.",
}


def procedure_in_words(design: Design) -> list[str]:
    """In paragraphs."""
    rule = design.rule
    looks = (
        "An arm's level is divided among its looks by its boundaries. It shows efficacy, and "
        "stops, at the first look whose one-sided p-value is at or below the boundary."
    )
    if rule.uses_betas and not (rule.single_look or rule.fixes_level_at_start):
        looks += f" {_AFTER_A_RISE[rule.after_rise]}"
    stops = (
        "A decided look is never reopened by a later discovery. Rules for futility and harm are "
        "non-binding: the committee may overrule them, and no boundary depends on them."
    )
    return [_levels(design), f"{looks} {stops}"]


def _levels(design: Design) -> str:
    opening = "Arms join the platform over time, and each is compared with the shared control."
    if not design.rule.uses_betas:
        return (
            f"{opening} Each is tested at a one-sided level of {design.alpha:g}, as in a trial of "
            "its own, with no adjustment for the others."
        )
    shares = (
        f"{opening} They take places in a registered order, and each place has a share of the "
        f"one-sided alpha of {design.alpha:g}. An arm that shows efficacy is a discovery."
    )
    if design.rule.passes_levels_on:
        return (
            f"{shares} An arm's significance level is its share, plus the level of the arm just "
            "before it if that is a discovery. This is the online fallback procedure."
        )
    times = (
        "one more than the number" if design.multiplier == "plus_one" else "the number, at least 1,"
    )
    return (
        f"{shares} An arm's significance level is its share times {times} of discoveries "
        f"{_COUNTED[design.rule.counts]}. So each success makes the next a little easier to show. "
        "The method builds on LOND, as extended to interim looks by Zehetmayer, Posch and Koenig "
        "(2022, doi:10.1177/09622802221129051)."
    )
