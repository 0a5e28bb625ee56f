"""Adding a later result on the endpoint of an arm that has stopped. It changes no decision."""

from app.errors import Conflict, TooLarge
from app.trial.acts.action import Act, Action
from app.trial.acts.submit import with_its_file
from app.trial.deciding.other_results import read_follow_up, weaker_in_words
from app.trial.history.arm import Arm
from app.trial.history.events import FollowUpAdded
from app.trial.history.state import Trial
from app.trial.results.agreement import read_result
from app.trial.results.analysis import MOST_STAGES, Figures
from app.trial.results.repeats import difference, not_stored


def follow_up(trial: Trial, arm: Arm, sent: Figures) -> list[FollowUpAdded]:
    """Gives no event if that result is on record already."""
    if same_follow_up(arm, sent):
        return []
    if arm.status == "open":
        raise Conflict(
            f"Arm {arm.id!r} is open, so its next result on the endpoint is a look, and not a "
            "follow-up.",
            code="arm_open",
            arm=arm.id,
        )
    if len(arm.follow_ups) == MOST_STAGES:
        raise TooLarge(f"An arm has at most {MOST_STAGES} follow-ups.")
    return [read_follow_up(arm, len(arm.follow_ups) + 1, sent.figures)]


def same_follow_up(arm: Arm, sent: Figures) -> tuple[int, FollowUpAdded] | None:
    """The latest one on record that this repeats, with its place."""
    result = read_result(sent, arm.plan.endpoint)
    for place, each in reversed(arm.follow_ups.items()):
        is_as_large = sent.information_fraction in (None, each.information_fraction)
        if is_as_large and not difference(result, each.result):
            return place, each
    return None


def _replay(trial: Trial, logged: FollowUpAdded) -> FollowUpAdded:
    if not (found := follow_up(trial, trial.arm(logged.arm), logged.input)):
        raise ValueError("that follow-up is on record already")
    return with_its_file(trial, found[0], logged)


def _review(act: Act[Figures]) -> list[str]:
    arm = act.trial.arm(act.subject)
    recorded = same_follow_up(arm, act.asked)
    assert recorded is not None
    place, first = recorded
    found = weaker_in_words(arm, first), *first.warnings, *not_stored(act.asked, first.input, place)
    return [*filter(None, found), *act.warnings]


FOLLOW_UP = Action(
    (FollowUpAdded,), Figures, follow_up, replay=_replay, review=_review, repeats=same_follow_up
)
