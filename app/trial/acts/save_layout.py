"""Saving a layout under its name, and taking one back."""

from app.errors import Conflict
from app.trial.acts.action import TAKES_BACK, Act, Action
from app.trial.history.events import Decision, LayoutRetracted, LayoutSaved
from app.trial.history.state import Trial
from app.trial.input.fields import ArmId, Justification, Reason, fold_case
from app.trial.input.wording import listed
from app.trial.registration.outcomes import name_key
from app.trial.results.layout import Layout


class NewLayout(Layout):
    """Under a name that is taken, it replaces that layout for the files to come."""

    reason: Reason

    @property
    def layout(self) -> Layout:
        return Layout.model_validate(self.model_dump(exclude={"reason"}))


class LayoutToRetract(Justification):
    name: ArmId


def _save(trial: Trial, _: None, asked: NewLayout) -> list[LayoutSaved]:
    layout, old = asked.layout, trial.layouts.get(fold_case(asked.name))
    return [] if layout == old else [LayoutSaved(asked.reason, layout, old is not None)]


def _retract(trial: Trial, _: None, asked: LayoutToRetract) -> LayoutRetracted:
    if fold_case(asked.name) not in trial.layouts:
        raise Conflict(f"No layout is saved as {asked.name!r}.", "no_layout")
    return LayoutRetracted(asked.reason, trial.layout(asked.name).name)


def _results_by(trial: Trial, name: str) -> list[str]:
    """Warns of the results that a layout has read, when it turns out to be wrong."""
    read = [
        f"{f'look {each.look}' if isinstance(each, Decision) else each.name} of {arm.name}"
        for arm in trial.arms
        for each in arm.results.values()
        if fold_case(each.layout or "") == fold_case(name)
    ]
    if not read:
        return []
    return [
        f"These results were read by the earlier layout {name!r}, and stay as they are: "
        f"{listed(read, 20)}. If it misread them, correct each."
    ]


def _warnings(act: Act[NewLayout], event: LayoutSaved) -> list[str]:
    layout, trial = event.layout, act.trial
    found = _results_by(trial, layout.name)
    if unknown := [
        arm for arm in (layout.arms or {}).values() if arm and not trial.arm_called(arm)
    ]:
        found.append(f"arms names {listed(unknown)}, which the trial does not have yet.")
    outcomes = {name_key(each.name) for arm in trial.arms for each in arm.plan.outcomes or ()}
    if layout.outcome and name_key(layout.outcome) not in outcomes:
        found.append(f"outcome is {layout.outcome!r}, which is no other outcome of any arm yet.")
    return found


SAVE_LAYOUT = Action(
    (LayoutSaved,),
    NewLayout,
    _save,
    subject=None,
    recall=lambda _, event: event.layout.model_dump() | {"reason": event.reason},
    flag=lambda event: "This replaces a layout of that name." if event.replaces else None,
    warnings=_warnings,
)
RETRACT_LAYOUT = Action(
    (LayoutRetracted,),
    LayoutToRetract,
    _retract,
    subject=None,
    flag=TAKES_BACK,
    warnings=lambda act, event: _results_by(act.trial, event.name),
)
