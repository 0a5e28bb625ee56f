"""The form for the next arm's sample size."""

from fastapi import Response

from app.dashboard.pages import render, routes
from app.dashboard.phrasing import with_labels
from app.dashboard.visits import Visitor, numbers
from app.errors import Conflict, InvalidInput
from app.service import reading
from app.trial.effects import AssumedArm
from app.trial.sizing import SizeQuestion, size_next_arm
from app.trial.validation import parse

router = routes()


@router.get("/trials/{trial}/sample-size")
def sample_size_page(visit: Visitor) -> Response:
    trial = reading.closed(visit.monitor, visit.caller, "the next arm's level").trial
    typed = visit.request.query_params
    answer = error = None
    status = 200
    try:
        if typed:
            given = numbers(typed, "power", *AssumedArm.model_fields)
            answer = size_next_arm(trial, parse(SizeQuestion, given))
    except (InvalidInput, Conflict) as refusal:
        error, status = with_labels(refusal.detail), refusal.status
    return render(
        "sample_size", visit, status, design=trial.design, typed=typed, answer=answer, error=error
    )
