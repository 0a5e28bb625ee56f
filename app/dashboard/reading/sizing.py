"""The form for the next arm's sample size."""

from fastapi import Response

from app.dashboard.forms.catalogue import remedies
from app.dashboard.forms.effects import effect_group, size_fields, why_no_effect
from app.dashboard.forms.fields import Field, Filled, Group, given
from app.dashboard.pages import render, routes
from app.dashboard.visits import Visitor
from app.errors import Conflict, InvalidInput
from app.service import reading
from app.trial.input.validation import parse
from app.trial.planning.sizing import SizeQuestion, size_next_arm
from app.trial.readings.shown import nothing

router = routes()

_POWER = Field("power", "Wanted power", "number", "such as 80%")


@router.get("/trials/{trial}/sample-size")
def sample_size_page(visit: Visitor) -> Response:
    trial = reading.closed(visit.monitor, visit.caller, "the next arm's level", shows=nothing).trial
    query, endpoint = visit.request.query_params, trial.design.endpoint
    sizes = Group(
        "Give a power to get a size, or a size to get a power", [_POWER, *size_fields(endpoint)]
    )
    form, answer, refusal = Filled.of([effect_group(endpoint), sizes], query), None, None
    try:
        if query:
            answer = size_next_arm(trial, parse(SizeQuestion, given(form.values())))
    except (InvalidInput, Conflict) as refused:
        form, refusal = form.refused(refused), refused
    return render(
        "sample_size",
        visit,
        refusal.status if refusal else 200,
        design=trial.design,
        form=form,
        no_form=why_no_effect(endpoint),
        answer=answer,
        remedies=remedies(visit.caller, trial, refusal),
    )
