"""The committee's meetings, and their papers."""

from fastapi import Response

from app.dashboard.forms.catalogue import links
from app.dashboard.forms.meetings import MEET, OF_A_MEETING
from app.dashboard.pages import page_of, render, routes
from app.dashboard.visits import Visitor
from app.service import committee, reading
from app.trial.readings.shown import behind_harm
from app.web import attachment

router = routes()

_MEETINGS_ON_A_PAGE = 20


@router.get("/trials/{trial}/meetings")
def meetings_page(visit: Visitor) -> Response:
    snapshot = reading.closed(visit.monitor, visit.caller, "meetings", shows=behind_harm)
    trial, caller = snapshot.trial, visit.caller
    page = page_of(visit, trial.meetings[::-1], _MEETINGS_ON_A_PAGE)
    numbers = (meeting.minutes.meeting for meeting in page.items)
    return render(
        "meetings",
        visit,
        trial=trial,
        head=snapshot.head,
        page=page,
        recording=links(caller, trial, [MEET]),
        actions={n: links(caller, trial, OF_A_MEETING, meeting=str(n)) for n in numbers},
    )


@router.get("/trials/{trial}/meetings/{number}/report")
def report(visit: Visitor, number: str) -> Response:
    return attachment(committee.meeting_report(visit.monitor, visit.caller, number))


@router.get("/trials/{trial}/meetings/{number}/letter")
def letter(visit: Visitor, number: str) -> Response:
    return attachment(committee.meeting_letter(visit.monitor, visit.caller, number))


@router.get("/trials/{trial}/letters/{number}")
def released_letter(visit: Visitor, number: str) -> Response:
    return attachment(committee.released_letter(visit.monitor, visit.caller, number))
