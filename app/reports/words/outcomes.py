"""Benefit and risk side by side: an arm's endpoint, its other outcomes, and its follow-ups."""

from dataclasses import dataclass

from app.reports.words import results
from app.reports.words.figures import Cell, cell
from app.reports.words.plans import kind_in_words
from app.trial.deciding.final_inference import FinalInference, follow_up_inference, why_no_inference
from app.trial.deciding.other_results import weaker_in_words
from app.trial.history.arm import Arm
from app.trial.history.events import OutcomeDecided, Reported
from app.trial.input.wording import figure
from app.trial.readings.other_results import latest_results
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.outcomes import OtherOutcome
from app.trial.registration.stopping import thresholds_at
from app.trial.results.phrases import effect_in_words, span, with_unit


@dataclass(frozen=True, slots=True)
class OutcomeRow:
    """`source` is null while the outcome has no result, and `decision` for a follow-up too."""

    outcome: Cell
    when: Cell
    result: Cell
    rule: Cell
    decision: str | None = None
    source: Reported | None = None


def side_by_side(arm: Arm) -> list[OutcomeRow]:
    """The endpoint's latest result, and then every stage of each other outcome."""
    if not arm.plan.outcomes:
        return []
    rows = [_endpoint_row(arm)]
    for outcome in arm.plan.outcomes:
        name = _named(outcome.endpoint, kind_in_words(outcome))
        rows += [
            OutcomeRow(
                name,
                _when(each, f"Stage {each.stage}"),
                results.other_result_cell(each),
                _rules(outcome, each.stage),
                arm.decision_on(place) or "describes",
                each,
            )
            for place, each in arm.results_on(outcome.name).items()
        ] or [OutcomeRow(name, Cell("No result yet"), Cell(), _rules(outcome, 1))]
    return rows


def other_outcomes_cell(arm: Arm) -> Cell:
    """Each one's latest result, for the table of arms."""
    lines = [in_brief(each) for each in arm.latest_on_outcomes.values()]
    return Cell("", "\n".join(lines)) if lines else Cell()


def in_brief(result: OutcomeDecided) -> str:
    found = results.other_result_cell(result)
    interval = found.note.splitlines()[:1] if result.input.estimate is not None else []
    return f"{result.outcome}, stage {result.stage}: {', '.join([found.main, *interval])}"


def harm_signs(arm: Arm) -> list[Reported]:
    """Of its latest results on each outcome, those that point to harm."""
    return [each for each in latest_results(arm).values() if results.harm(each)]


def follow_up_in_words(arm: Arm) -> str | None:
    """The latest one since the arm stopped."""
    if (latest := arm.latest_follow_up) is None:
        return None
    size = " and ".join(results.size_in_words(latest))
    when = ", ".join(map(str, filter(None, (latest.input.analysis_date, size))))
    found = effect_in_words(latest.result) or f"the one-sided p is {figure(latest.p_value)}"
    adjusted = f"There is no adjusted inference, as {why_no_inference(arm, latest)}."
    if inference := follow_up_inference(arm):
        adjusted = (
            "With these data in place of the last look's, which is approximate, "
            f"{inference_in_words(inference, latest.endpoint, 'is')}."
        )
    parts = (
        f"At follow-up {latest.follow_up}{f' ({when})' if when else ''}, {found}.",
        weaker_in_words(arm, latest) or "That changes no decision.",
        results.harm(latest),
        adjusted,
    )
    return " ".join(filter(None, parts))


def inference_in_words(found: FinalInference, endpoint: Endpoint | None, verb: str) -> str:
    text = f"the one-sided p-value {verb} {figure(found.p_value)}"
    if not (endpoint and found.estimate is not None and found.ci):
        return text
    return (
        f"the median-unbiased estimate {verb} {with_unit(endpoint, found.estimate)} (95% CI "
        f"{span(endpoint, found.ci)}) and {text}"
    )


def _endpoint_row(arm: Arm) -> OutcomeRow:
    endpoint, rule = arm.plan.endpoint, Cell("See its looks")
    name = _named(endpoint, "the endpoint") if endpoint else Cell("The endpoint")
    if latest := arm.latest_follow_up:
        when = _when(latest, latest.name.capitalize())
        return OutcomeRow(name, when, results.other_result_cell(latest), Cell(), None, latest)
    if not arm.taken:
        return OutcomeRow(name, Cell("No result yet"), Cell(), rule)
    last = arm.taken[-1]
    when = _when(last, last.name.capitalize())
    return OutcomeRow(name, when, results.result_cell(arm, last), rule, last.decision, last)


def _named(endpoint: Endpoint, kind: str) -> Cell:
    return cell(endpoint.name, kind, f"{endpoint.benefit} is better")


def _when(result: Reported, name: str) -> Cell:
    return cell(name, result.input.analysis_date, *results.size_in_words(result))


def _rules(outcome: OtherOutcome, stage: int) -> Cell:
    lines = results.thresholds_in_words(thresholds_at(outcome, stage), outcome.endpoint)
    return Cell("", "\n".join(lines)) if lines else Cell("None")
