"""A finished arm's paragraph and table for a paper. They are written from its published results
alone, so those of a release hold nothing that it withheld."""

from dataclasses import dataclass

from app.reports.words.figures import percent, sentence
from app.reports.words.printing import as_printed, chance_in_print, in_print, p_in_print
from app.trial.deciding.publishing import differs_in_public, results_of, unreleased_behind
from app.trial.history.arm import Arm
from app.trial.history.events import ArmWithdrawn, Status
from app.trial.history.state import Trial
from app.trial.input.wording import listed
from app.trial.registration.design import Design
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.spending import HaybittlePetoSpending
from app.trial.results.harm import harm_p_value
from app.trial.results.phrases import against_margin, claim
from app.trial.results.published import FinalInference, PublishedResult, PublishedResults
from app.trial.results.result import Result

COLUMNS = (
    "Outcome",
    "Analysis",
    "Data cut-off",
    "Patients",
    "Events",
    "Estimate (unadjusted CI)",
    "One-sided p",
)
_RULES = {"futile": "futility", "harmful": "harm"}


@dataclass(frozen=True, slots=True)
class Paper:
    """Each of `rows` has a text for each of `columns`. Counts by group are treatment / control."""

    paragraph: str
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]


@dataclass(frozen=True, slots=True)
class ClosedPaper(Paper):
    """If the paragraph tells of unreleased arms, `public_paragraph` is without those figures."""

    public_paragraph: str | None
    warnings: list[str]


def paper_of(trial: Trial, arm: Arm) -> ClosedPaper | None:
    """None while the arm is open, and if it has no result."""
    if arm.status == "open" or not arm.results:
        return None
    withdrawal = arm.latest(ArmWithdrawn) if arm.status == "withdrawn" else None
    about, reason = (trial.design, arm.name, arm.status), withdrawal[1].reason if withdrawal else ""
    full, hidden = written(*about, results_of(arm, True), reason), unreleased_behind(trial, arm)
    public = written(*about, results_of(arm, False), reason).paragraph if hidden else None
    return ClosedPaper(
        full.paragraph, full.columns, full.rows, public, _warnings(trial, arm, hidden)
    )


def paper_paragraph(design: Design, arm: Arm) -> str | None:
    if arm.status == "open" or not arm.results:
        return None
    return written(design, arm.name, arm.status, results_of(arm, True)).paragraph


def written(
    design: Design, name: str, status: Status, results: PublishedResults, reason: str = ""
) -> Paper:
    parts = [
        _ending(name, status, results),
        f"The reason given was: “{sentence(reason)}”" if reason else "",
        *_rules_met(status, results),
        *_at_the_last_look(design, results),
        *_follow_up(results),
        *(_other_outcome(each) for each in _latest_on_each(results)),
        "No p-value or 95% interval is adjusted for the other arms.",
    ]
    rows = [_row(each, _look_name(each, results)) for each in results.looks]
    rows += [_row(each, f"follow-up {each.number}") for each in results.follow_ups]
    rows += [_row(each, f"stage {each.number}") for each in results.outcome_results]
    return Paper(" ".join(filter(None, parts)), COLUMNS, rows)


def _warnings(trial: Trial, arm: Arm, hidden: list[Arm]) -> list[str]:
    found, names = [], listed([each.name for each in hidden], 10)
    if hidden:
        found.append(
            f"The level, the boundary and the adjusted figures depend on unreleased arms "
            f"({names}), and would reveal whether those have shown efficacy. Until they are "
            "released, print the paragraph without them."
        )
    if differs_in_public(trial, arm):
        found.append(
            f"{arm.name} would be decided otherwise at its public level, so even its estimate "
            "beside its outcome reveals an unreleased discovery."
        )
    if any(map(trial.lacks_confirming, arm.on_record)):
        found.append("These figures are not all confirmed by a second statistician.")
    return found


def _ending(name: str, status: Status, results: PublishedResults) -> str:
    last = results.looks[-1] if results.looks else None
    at = _look_name(last, results) if last else "any analysis of its endpoint"
    if status in ("rejected", "retained") and last:
        shown = "showed" if status == "rejected" else "did not show"
        what = f"{shown} {claim(last.endpoint)}{against_margin(last.endpoint)} at {at}"
    elif status == "withdrawn":
        what = f"was withdrawn {'after' if last else 'before'} {at}"
    elif last and _stopped_it(last, status):
        return f"{name} was stopped at {at}{_size(last)}, where it met the {_rule(status)}."
    else:
        what = f"was stopped for {_RULES[status]} {'after' if last else 'before'} {at}"
    return f"{name} {what}{_size(last) if last else ''}."


def _stopped_it(result: PublishedResult, status: Status) -> bool:
    return result.decision == status and not result.overruled


def _rule(decision: str) -> str:
    return f"non-binding {_RULES[decision]} rule"


def _rules_met(status: Status, results: PublishedResults) -> list[str]:
    """On the way. Those on other outcomes are told with their results."""
    looks: dict[tuple[str, str], list[PublishedResult]] = {}
    for each in results.looks:
        is_last = each is results.looks[-1]
        if each.decision in _RULES and not (is_last and _stopped_it(each, status)):
            fate = "" if is_last else ", but went on"
            fate = ", and that was overruled" if each.overruled else fate
            looks.setdefault((each.decision, fate), []).append(each)
    found = []
    for (decision, fate), (*earlier, last) in looks.items():
        at = _look_name(last, results)
        if earlier:
            numbers = ", ".join(str(each.number) for each in earlier)
            at = f"interim analyses {numbers} and {last.number}"
        found.append(f"It had met the {_rule(decision)} at {at}{fate}.")
    return found


def _at_the_last_look(design: Design, results: PublishedResults) -> list[str]:
    if not results.looks:
        return []
    last, adjusted = results.looks[-1], results.adjusted
    is_plain = adjusted and adjusted.weighted_p is None
    found = [
        sentence(_finding(last, beside=adjusted.boundary_p if adjusted and is_plain else None))
    ]
    method = f"the {design.procedure} procedure at a one-sided alpha of {design.alpha:g}"
    if results.planned_looks > 1:
        spends = not isinstance(results.spending, HaybittlePetoSpending)
        family, *details = str(results.spending).partition(" (")
        method += (
            f", with {family} {'alpha spending' if spends else 'boundaries'}{''.join(details)}"
        )
    if adjusted is None:
        return [*found, f"The arm was tested under {method}."]
    tested = last.p_value if adjusted.weighted_p is None else adjusted.weighted_p
    is_only_look = results.planned_looks == 1
    level = chance_in_print(adjusted.nominal_level, tested if is_only_look else None)
    boundary = (
        f"the boundary at this analysis was p = {chance_in_print(adjusted.boundary_p, tested)}"
    )
    if not adjusted.boundary_p:
        boundary = "this analysis could not show efficacy"
    elif adjusted.weighted_p is not None:
        weighted = p_in_print(tested, adjusted.boundary_p)
        boundary += f", against which the weighted test gave p {weighted}"
    rest = "" if is_only_look else f", and {boundary}"
    found.append(f"Under {method}, the arm's significance level was {level}{rest}.")
    if last.endpoint and adjusted.repeated_ci:
        low, high = in_print(adjusted.repeated_ci, like=last)
        kind = "matching confidence interval" if is_only_look else "repeated confidence interval"
        found.append(f"The {kind} was {_with_unit(f'{low} to {high}', last.endpoint)}.")
    if adjusted.final_inference and last.number > 1:
        earlier = "analysis" if last.number == 2 else "analyses"
        found.append(
            f"Allowing for the earlier {earlier} by stage-wise ordering, "
            f"{_inference(adjusted.final_inference, last)}."
        )
    return found


def _follow_up(results: PublishedResults) -> list[str]:
    if not results.follow_ups:
        return []
    latest, adjusted = results.follow_ups[-1], results.adjusted
    found = [f"At follow-up{_size(latest)}, {_finding(latest, of='')}."]
    if adjusted and adjusted.follow_up_is_weaker:
        found.append("These later data were weaker than the boundary that the arm had crossed.")
    if adjusted and adjusted.follow_up_inference and len(results.looks) > 1:
        found.append(
            "With them in place of the last analysis (the deletion method, which is approximate), "
            f"{_inference(adjusted.follow_up_inference, latest)}."
        )
    return found


def _latest_on_each(results: PublishedResults) -> list[PublishedResult]:
    """And any earlier one that met a rule."""
    latest = {each.endpoint: each for each in results.outcome_results}
    return [
        each
        for each in results.outcome_results
        if each is latest[each.endpoint] or each.decision in _RULES
    ]


def _other_outcome(result: PublishedResult) -> str:
    name = result.endpoint.name if result.endpoint else ""
    found = sentence(
        _finding(result, of=f" for {name}, a further outcome, at stage {result.number}")
    )
    if result.decision not in _RULES:
        return found
    fate = ", which was overruled" if result.overruled else ""
    return f"{found} That met its {_rule(result.decision)}{fate}."


def _finding(result: PublishedResult, of: str | None = None, beside: float | None = None) -> str:
    """`of` names its outcome, if not in the usual way. `beside` is the boundary that it met."""
    endpoint, two_sided = result.endpoint, result.reported.p_value_two_sided
    p, against = p_in_print(result.p_value, beside), ""
    if (harm := _p_for_harm(result)) is not None:
        p, against = p_in_print(harm), " for harm"
    elif endpoint and endpoint.has_margin:
        against = " against the margin"
    if of is None:
        of = f" for {endpoint.name}" if endpoint else ""
    if endpoint is None or result.estimate is None:
        also = f" (two-sided p {p_in_print(two_sided)})" if two_sided else ""
        return f"the test{of} gave one-sided p {p}{against}{also}"
    test = f"one-sided p {p}{against}"
    if two_sided:
        test = f"two-sided p {p_in_print(two_sided)}; {test}"
    value, interval = as_printed(result)
    details = "; ".join(filter(None, (interval and f"unadjusted {interval}", test)))
    better = f", where {endpoint.benefit} values favour the treatment" if of else ""
    return f"the {endpoint.measure_name}{of} was {_with_unit(value, endpoint)} ({details}){better}"


def _p_for_harm(result: PublishedResult) -> float | None:
    """Of a result that met a harm rule."""
    read = Result(result.reported, result.endpoint)
    return harm_p_value(read, read.z) if result.decision == "harmful" else None


def _bare(p: float) -> str:
    return p_in_print(p).removeprefix("= ")


def _inference(found: FinalInference, like: PublishedResult) -> str:
    test = f"one-sided p {p_in_print(found.p_value)}"
    if found.estimate is None or found.ci is None:
        return f"the test gave {test}"
    value, low, high = in_print((found.estimate, *found.ci), like)
    return (
        f"the median-unbiased estimate was {_with_unit(value, like.endpoint)} (95% CI {low} to "
        f"{high}; {test})"
    )


def _with_unit(value: str, endpoint: Endpoint | None) -> str:
    return f"{value} {endpoint.unit}" if endpoint and endpoint.unit else value


def _look_name(look: PublishedResult, results: PublishedResults) -> str:
    if look.final:
        return "the final analysis"
    interims = results.planned_looks - 1
    return (
        f"interim analysis {look.number} of {interims}" if interims > 1 else "the interim analysis"
    )


def _size(result: PublishedResult) -> str:
    sent = result.reported
    counts = [
        f"{n:,} {name}{'s' * (n > 1)}"
        for name in ("event", "patient")
        if (n := sent.count(f"{name}s"))
    ]
    share, endpoint = result.information_fraction, result.endpoint
    planned, controls = endpoint and endpoint.planned_control_events, Result(sent, endpoint).count
    parts = (
        f"data cut-off {sent.analysis_date}" if sent.analysis_date else "",
        " among ".join(counts),
        f"{controls:,} of {planned:,} planned control events" if planned and controls else "",
        f"{percent(round(share, 2))} of the planned information" if share and share != 1 else "",
    )
    return f" ({'; '.join(filter(None, parts))})" if any(parts) else ""


def _row(result: PublishedResult, name: str) -> tuple[str, ...]:
    endpoint, sent, estimate, harm = result.endpoint, result.reported, "–", _p_for_harm(result)
    if result.estimate is not None:
        value, interval = as_printed(result)
        estimate = _with_unit(value, endpoint) + (f" ({interval})" if interval else "")

    def count(name: str) -> str:
        if groups := sent.by_group(name):
            return f"{groups[0]:,} / {groups[1]:,}"
        return "–" if (total := sent.count(name)) is None else f"{total:,}"

    return (
        f"{endpoint.name} ({endpoint.measure_name})" if endpoint else "Endpoint",
        name.removeprefix("the ").capitalize(),
        str(sent.analysis_date or "–"),
        count("patients"),
        count("events"),
        estimate,
        _bare(result.p_value) + ("" if harm is None else f" ({_bare(harm)} for harm)"),
    )
