"""Results that are no look: those on another outcome, and follow-ups. They spend no alpha."""

from collections.abc import Iterable

from app.errors import InvalidInput
from app.trial.deciding import cautions, stopping
from app.trial.deciding.levels import finite
from app.trial.deciding.statistic import Statistic
from app.trial.history.arm import Arm
from app.trial.history.events import Decision, FollowUpAdded, Judgement, OutcomeDecided, Reported
from app.trial.input.wording import figure, told_apart
from app.trial.registration.looks import EARLIEST_LOOK, MOST_INFORMATION
from app.trial.registration.outcomes import OtherOutcome
from app.trial.registration.stopping import has_rules, thresholds_at
from app.trial.results.agreement import doubts, read_result
from app.trial.results.analysis import Figures
from app.trial.results.phrases import effect_in_words, harm_in_words
from app.trial.results.result import Result

_VERDICTS = {
    "continue": "meets no stopping rule",
    "futile": "meets the futility rule",
    "harmful": "meets the harm rule",
    None: "has a result",
}


def decide_outcome(arm: Arm, outcome: OtherOutcome, stage: int, sent: Figures) -> OutcomeDecided:
    for name in ("information_fraction", "spending_time"):
        if getattr(sent, name) is not None:
            raise InvalidInput(
                f"{name} is for a look at the endpoint. A result on {outcome.name!r} spends no "
                "alpha, so it has none."
            )
    result, rules = read_result(sent, outcome.endpoint), thresholds_at(outcome, stage)
    test, is_open = result.test, arm.status == "open"
    # Even on a closed arm, since a correction may reopen it.
    stopping.check_judgeable(rules, result, f"stage {stage} of {outcome.name!r}")

    def statistic(reported: float) -> Statistic:
        return Statistic(*test.one_sided(reported), is_z=test.z is not None)

    def judged(reported: float) -> Judgement:
        tested = statistic(reported)
        return stopping.rule_met(rules, result, tested.z, tested) or "continue"

    tested = statistic(test.reported)
    met = judged(test.reported) if has_rules(outcome) else None
    evidence = [effect_in_words(result) or f"the one-sided p is {figure(tested.p)}"]
    if met in ("futile", "harmful"):
        evidence.append(stopping.why_stopped(rules, result, tested, met))
    sentences = (
        f"{arm.name} {_VERDICTS[met]} at stage {stage} of {outcome.name}, which is not its "
        f"endpoint: {'; '.join(evidence)}.",
        harm_in_words(result, tested.z, rules.harm_p) if met != "harmful" else None,
        None if is_open else f"The arm is {arm.condition}, so this only describes.",
    )
    warnings = [*doubts(result), _dated_before(sent, arm.results_on(outcome.name).values())]
    if met and is_open:
        warnings += [
            cautions.too_few_digits(result, judged),
            stopping.rounded_to_the_threshold(rules, result),
        ]
    return OutcomeDecided(
        input=sent,
        arm=arm.id,
        p_value=tested.p,
        z=finite(tested.z),
        endpoint=outcome.endpoint,
        warnings=tuple(filter(None, warnings)),
        outcome=outcome.name,
        stage=stage,
        decision=met if is_open else None,
        by_its_rules=met,
        explanation=" ".join(filter(None, sentences)),
        **rules._asdict(),
    )


def read_follow_up(arm: Arm, number: int, sent: Figures) -> FollowUpAdded:
    if sent.spending_time is not None:
        raise InvalidInput("spending_time is for a look; a follow-up spends no alpha.")
    result = read_result(sent, arm.plan.endpoint)
    information = result.information
    if information is not None and not EARLIEST_LOOK <= information <= MOST_INFORMATION:
        raise InvalidInput(
            f"Its counts give an information of {information:g}, which must lie between "
            f"{EARLIEST_LOOK} and {MOST_INFORMATION:g}; count from the arm's start."
        )
    p, z = result.test.one_sided()
    earlier: list[Decision | FollowUpAdded] = [*arm.taken, *arm.follow_ups.values()]
    warnings = *doubts(result), _dated_before(sent, earlier), _less_data(result, earlier)
    return FollowUpAdded(
        input=sent,
        arm=arm.id,
        p_value=p,
        z=finite(z),
        endpoint=result.endpoint,
        warnings=tuple(filter(None, warnings)),
        follow_up=number,
        information_fraction=information,
    )


def is_weaker(arm: Arm, follow_up: FollowUpAdded) -> bool:
    """Whether it falls short of the boundary that the arm crossed."""
    if arm.status != "rejected" or (boundary := arm.taken[-1].boundary_z) is None:
        return False
    return follow_up.z is None or follow_up.z < boundary - 1e-9


def weaker_in_words(arm: Arm, follow_up: FollowUpAdded) -> str | None:
    if not is_weaker(arm, follow_up):
        return None
    p, boundary = told_apart(follow_up.p_value, arm.taken[-1].boundary_p)
    return (
        f"The later data are weaker than the boundary that {arm.name} crossed: their one-sided p "
        f"is {p}, and the boundary was {boundary}. The decision stands; report both."
    )


def _dated_before(sent: Figures, earlier: Iterable[Reported]) -> str | None:
    previous = max(filter(None, (e.input.analysis_date for e in earlier)), default=None)
    if not (previous and sent.analysis_date and sent.analysis_date < previous):
        return None
    return (
        f"This result is dated {sent.analysis_date}, before an earlier one on the same outcome "
        f"({previous}); check both dates."
    )


def _less_data(result: Result, earlier: Iterable[Decision | FollowUpAdded]) -> str | None:
    most = max((each.information_fraction or 0 for each in earlier), default=0)
    if result.information is None or result.information >= most:
        return None
    return (
        f"This follow-up has less information ({figure(result.information)}) than an earlier "
        f"result ({figure(most)}). It should hold all the data from the arm's start, and not only "
        "the new."
    )
