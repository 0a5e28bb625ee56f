"""Routes for trials, their levels and their members."""

from dataclasses import dataclass

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from app import __version__
from app.api.common import AsOf, DryRun, UserInPath, answer, routes, writes
from app.api.guard import AnyUser, Granter, Member, Reader
from app.service import reading
from app.service import writes as use
from app.service.views import TrialView
from app.trial.design import Registration
from app.trial.overview import Levels

router = routes("Trials")


@dataclass(frozen=True, slots=True)
class Trials:
    trials: list[TrialView]


@dataclass(frozen=True, slots=True)
class Members:
    members: list[reading.Member]


@router.post("/trials", **writes(use.Registered))
def register_trial(call: AnyUser, registration: Registration, dry_run: DryRun = False) -> Response:
    """Freezes the design and the order of the arms. The caller becomes the statistician."""
    registered = use.register(call.monitor, call.caller, registration, dry_run)
    return answer(registered, stored=not dry_run)


@router.get("/trials", response_model=Trials)
def list_trials(call: AnyUser) -> Response:
    """Every trial in which the caller has a role, as that role may see it."""
    roles = reading.in_each_trial(call.monitor, call.caller)
    return answer(Trials([reading.trial_view(call.monitor, caller) for caller in roles]))


@router.get("/trials/{trial}", response_model=TrialView)
def read_trial(call: Member) -> Response:
    """The design, the order and the guarantee. Observers see an outcome once it is released."""
    return answer(reading.trial_view(call.monitor, call.caller))


@router.get(
    "/trials/{trial}/levels",
    response_model=Levels,
    responses={304: {"description": "Unchanged since the `ETag` in `If-None-Match`."}},
)
async def read_levels(call: Reader, request: Request, as_of: AsOf = None) -> Response:
    """Each arm's level and remaining boundaries, at planned information, and the next arm's."""
    monitor, caller = call.monitor, call.caller
    content = reading.levels_at_hand(monitor, caller) if as_of is None else None
    head_hash = caller.head_hash
    if content is None:
        content, head_hash = await run_in_threadpool(reading.levels_json, monitor, caller, as_of)
    etag = f'"{head_hash}-{__version__}"'
    known = request.headers.get("if-none-match", "")
    if etag in known or known == "*":
        return Response(status_code=304, headers={"ETag": etag})
    return Response(content, media_type="application/json", headers={"ETag": etag})


@router.get("/trials/{trial}/members", response_model=Members)
def list_members(call: AnyUser) -> Response:
    """Who holds which role. Not for observers."""
    return answer(Members(reading.members(call.monitor, call.caller)))


@router.put("/trials/{trial}/members/{user}", response_model=use.MemberWritten)
def grant_role(
    call: Granter, user: UserInPath, grant: use.Grant, dry_run: DryRun = False
) -> Response:
    """Gives a user a role, in place of any other. For statisticians and administrators."""
    return answer(use.set_role(call.monitor, call.caller, user, grant.role, dry_run))


@router.delete("/trials/{trial}/members/{user}", response_model=use.MemberWritten)
def revoke_role(call: Granter, user: UserInPath, dry_run: DryRun = False) -> Response:
    """Takes a user's role away. A trial keeps at least one statistician."""
    return answer(use.set_role(call.monitor, call.caller, user, None, dry_run))
