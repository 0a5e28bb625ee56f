"""An arm's page."""

from collections.abc import Mapping
from typing import Any

from fastapi import Response

from app.dashboard.forms.arms import OF_AN_ARM
from app.dashboard.forms.catalogue import Link, links
from app.dashboard.forms.effects import effect_group, size_fields, why_no_effect
from app.dashboard.forms.fields import Field, Filled, Group, given
from app.dashboard.forms.meetings import MEET
from app.dashboard.forms.other_results import OF_ANOTHER_RESULT, query_of
from app.dashboard.forms.results import OF_A_LOOK
from app.dashboard.pages import at_both_widths, render, routes
from app.dashboard.reading.moments import moment, previous_entry
from app.dashboard.visits import Visitor, text
from app.errors import InvalidInput
from app.reports.charts.arm import arm_chart, has_effect_view
from app.reports.charts.power import has_power_chart, power_chart
from app.reports.words.arm_view import view_of
from app.reports.words.briefing import task_in_words
from app.trial.acts.action import arm_in_path
from app.trial.acts.release import has_newer_figures
from app.trial.deciding.inference import expected_final
from app.trial.history.arm import Arm
from app.trial.history.events import Decision, Reported
from app.trial.history.state import Trial
from app.trial.input.validation import parse
from app.trial.planning.effects import AssumedArm
from app.trial.planning.outlook import assumed_drift
from app.trial.planning.reassessment import Reassessed, SizeToReassess, reassess
from app.trial.readings.agenda import to_do
from app.trial.readings.discoveries import discoveries, raises
from app.trial.readings.shown import behind_harm, every_result, in_corrections

router = routes()

_WANTED = Field("conditional_power", "Wanted conditional power", "number", "such as 80%")
_LEAST = Field("min_information_fraction", "At least", "number", "times the planned size")
_CAP = Field("max_information_fraction", "At most", "number", "times the planned size; 5 if empty")


@router.get("/trials/{trial}/arms/{arm_id:path}")
def arm_page(visit: Visitor, arm_id: str) -> Response:
    def shows(trial: Trial) -> list[int]:
        arm = trial.arm_like(arm_id)
        return (
            every_result(trial, [arm]) + in_corrections(trial, arm) + behind_harm(trial)
            if arm
            else []
        )

    snapshot, as_of = moment(visit, "arm page", shows)
    trial, query, caller = snapshot.trial, visit.request.query_params, visit.caller
    arm = arm_in_path(trial, arm_id)
    form, assumed, reassessed = _questions(trial, arm, query)
    view, as_z = view_of(trial, arm, assumed), text(query, "view") == "z"

    def links_of(result: Reported) -> list[Link]:
        if as_of:
            return []
        if isinstance(result, Decision):
            return links(caller, trial, OF_A_LOOK, arm=arm.id, look=str(result.look))
        return links(caller, trial, OF_ANOTHER_RESULT, arm=arm.id, **query_of(result))

    charted = [assumed] if has_power_chart(arm) else []
    return render(
        "arm",
        visit,
        422 if form.errors or form.faults else 200,
        trial=trial,
        head=snapshot.shown_head,
        as_of=as_of,
        previous=previous_entry(trial),
        arm=arm,
        view=view,
        as_z=as_z,
        has_two_views=has_effect_view(arm),
        charts=at_both_widths(lambda w: [arm_chart(arm, view.outlook.boundaries, as_z, w)], 620),
        power_charts=at_both_widths(
            lambda w: [power_chart(trial, arm, a, w) for a in charted], 620
        ),
        tasks=[task_in_words(trial, task) for task in to_do(trial) if task.arm == arm.id],
        figures_are_old=has_newer_figures(trial, arm),
        raises=raises(trial, arm, discoveries(trial)),
        actions=[]
        if as_of
        else links(caller, trial, [MEET]) + links(caller, trial, OF_AN_ARM, arm=arm.id),
        links_of=links_of,
        form=form,
        no_form=None if has_effect_view(arm) else why_no_effect(arm.plan.endpoint),
        reassessed=reassessed,
    )


def _questions(
    trial: Trial, arm: Arm, query: Mapping[str, Any]
) -> tuple[Filled, AssumedArm | None, Reassessed | None]:
    """The form for conditional power, and what was asked of it."""
    endpoint, by_estimate = arm.plan.endpoint, has_effect_view(arm)
    groups = [effect_group(endpoint, by_estimate)]
    if not by_estimate:
        groups.append(Group("The arm's planned size", size_fields(endpoint, "as reported, or 1")))
    if has_power_chart(arm):
        groups.append(Group("To reassess its size", [_WANTED, _LEAST, _CAP]))
    form = Filled.of(groups, query)
    if has_power_chart(arm) and not form.typed[_LEAST.name]:
        form.typed[_LEAST.name] = f"{expected_final(arm):.4g}"
    try:
        values = given(form.values())
        effect = {name: value for name, value in values.items() if name in AssumedArm.model_fields}
        assumed = parse(AssumedArm, effect) if effect else None
        if assumed:
            assumed_drift(arm, assumed)
        is_asked = _WANTED.name in values or _CAP.name in values
        asked = parse(SizeToReassess, values) if is_asked else None
        return form, assumed, reassess(trial, arm, asked) if asked else None
    except InvalidInput as refusal:
        return form.refused(refusal), None, None
