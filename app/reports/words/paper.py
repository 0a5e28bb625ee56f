"""A finished arm's paragraph for the results section of a paper."""

from app.reports.words import results
from app.reports.words.arms import rules_met
from app.reports.words.figures import percent, sentence
from app.reports.words.outcomes import follow_up_in_words, inference_in_words
from app.trial.deciding.inference import effect
from app.trial.history.arm import Arm
from app.trial.history.events import ArmWithdrawn, Decision
from app.trial.history.stops import stop_of
from app.trial.input.wording import figure
from app.trial.readings.final_inference import final_inference
from app.trial.registration.design import Design
from app.trial.registration.spending import HaybittlePetoSpending
from app.trial.results.phrases import against_margin, claim, span, with_unit


def paper_paragraph(design: Design, arm: Arm) -> str | None:
    """None while the arm is open, and if it has no result."""
    if arm.status == "open" or not arm.taken:
        return None
    last = arm.taken[-1]
    level = (
        f"The arm's one-sided significance level was {figure(last.nominal_level)}, under the "
        f"{design.procedure} procedure at alpha {design.alpha:g}"
    )
    if len(arm.taken) + len(arm.remaining) > 1:
        spends = not isinstance(arm.plan.spending, HaybittlePetoSpending)
        level += f", with {arm.plan.spending} {'alpha spending' if spends else 'boundaries'}"
    parts = (
        _ending(arm, last),
        _finding(arm, last),
        _test(last),
        results.harm(last),
        f"{level}.",
        _adjusted(arm, last),
        follow_up_in_words(arm),
    )
    return " ".join(filter(None, parts))


def _ending(arm: Arm, last: Decision) -> str:
    interims = len(arm.taken) + len(arm.remaining) - 1
    at = f"interim analysis {last.look} of {interims}" if interims > 1 else "its interim analysis"
    # An estimate's own sentence names the margin.
    margin = against_margin(last.endpoint) if last.input.estimate is None else ""
    shown = "showed" if arm.status == "rejected" else "did not show"
    what = f"{shown} {claim(last.endpoint)}{margin} at {'its final analysis' if last.final else at}"
    if arm.is_stopped_by_a_rule:
        what = (
            f"met the non-binding {'harm' if arm.status == 'harmful' else 'futility'} rule at {at}"
        )
        if not stop_of(last):
            what = f"met {rules_met(arm.stops.in_force)}, after {at}"
    why = ""
    if arm.status == "withdrawn" and (step := arm.latest(ArmWithdrawn)):
        what, why = (
            f"was withdrawn after {at}",
            f" The reason given was: {sentence(step[1].reason)}",
        )
    share = f"{percent(round(last.information_fraction, 3))} of the planned information"
    counts = [f"{n:,} {name}" for name in ("events", "patients") if (n := last.input.count(name))]
    if last.endpoint and last.endpoint.planned_control_events and last.result.count is not None:
        controls = f"{last.result.count:,} of {last.endpoint.planned_size:,} planned control events"
        share = f"{share} ({controls})"
    size = f"{' among '.join(counts)}, {share}" if counts else share
    day = f" (data cut-off {last.input.analysis_date})" if last.input.analysis_date else ""
    return f"{arm.name} {what}{day}, with {size}.{why}"


def _finding(arm: Arm, last: Decision) -> str | None:
    found, endpoint = effect(arm, last), last.endpoint
    if endpoint is None or found.estimate is None:
        return None
    intervals = [
        f"{name} {span(endpoint, interval)}"
        for name, interval in (("unadjusted 95% CI", found.ci), ("repeated CI", found.repeated_ci))
        if interval
    ]
    text = (
        f"For {endpoint.name}, the {endpoint.measure_name} against control was "
        f"{with_unit(endpoint, found.estimate)}"
    )
    text += f" ({'; '.join(intervals)})" if intervals else ""
    if endpoint.has_margin:
        text += f", tested against a margin of {endpoint.null:g}"
    return f"{text}, where {endpoint.benefit} values favour the treatment."


def _test(last: Decision) -> str:
    result, rule = results.result_and_rule(last)
    return f"The one-sided test gave {result} ({rule})."


def _adjusted(arm: Arm, last: Decision) -> str:
    found, limit = (
        final_inference(arm),
        "No p-value or 95% interval here allows for the other arms.",
    )
    if found is None or last.look == 1:
        return limit
    text = inference_in_words(found, last.endpoint, "was")
    earlier = f"{last.look - 1} earlier analyses" if last.look > 2 else "earlier analysis"
    return f"Allowing for the {earlier}, by stage-wise ordering, {text}. {limit}"
