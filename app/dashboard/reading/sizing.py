"""The form for an arm's sample size."""

from fastapi import Response

from app.dashboard.forms.catalogue import remedies
from app.dashboard.forms.effects import effect_group, size_fields, why_no_effect
from app.dashboard.forms.fields import Field, Filled, Group, given
from app.dashboard.pages import render, routes
from app.dashboard.visits import Visitor
from app.errors import Conflict, InvalidInput
from app.reports.words.plans import plan_facts
from app.service import reading
from app.trial.acts.action import arm_in_path
from app.trial.input.validation import parse
from app.trial.planning.sizing import SizeQuestion, size_in_trial
from app.trial.readings.shown import nothing

router = routes()

_POWER = Field("power", "Wanted power", "number", "such as 80%")
_TEST = Field(
    "test",
    "Test",
    "choice",
    options=(("wald", "Wald"), ("farrington_manning", "Farrington-Manning")),
)


@router.get("/trials/{trial}/sample-size")
def sample_size_page(visit: Visitor) -> Response:
    query = visit.request.query_params
    what = "an arm's level" if (arm_id := query.get("arm")) else "the next arm's level"
    trial = reading.closed(visit.monitor, visit.caller, what, shows=nothing).trial
    arm = arm_in_path(trial, arm_id) if arm_id else None
    plan = arm.plan if arm else trial.design
    endpoint = plan.endpoint
    fields = [_POWER, *size_fields(endpoint, f"{plan.allocation_ratio or 1:g}")]
    if endpoint and endpoint.has_margin and endpoint.measure in ("risk_difference", "risk_ratio"):
        fields.append(_TEST)
    sizes = Group("Give a power to get a size, or a size to get a power", fields)
    form, answer, refusal = Filled.of([effect_group(endpoint), sizes], query), None, None
    try:
        if query.keys() - {"arm"}:
            asked = given(form.values() | {"arm": arm and arm.id})
            answer = size_in_trial(trial, parse(SizeQuestion, asked))
    except (InvalidInput, Conflict) as refused:
        form, refusal = form.refused(refused), refused
    return render(
        "sample_size",
        visit,
        refusal.status if refusal else 200,
        design=trial.design,
        arms=trial.arms,
        arm=arm,
        plan=plan_facts(plan, arm.foreseen + arm.remaining if arm else ()),
        form=form,
        no_form=why_no_effect(endpoint),
        answer=answer,
        remedies=remedies(visit.caller, trial, refusal),
    )
