"""Routes for trials, their levels and their members."""

from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app import __version__
from app.api.common import AsOf, DryRun, Options, UserInPath, answer, routes, writes
from app.api.guard import AnyUser, Call, Granter, Member, Reader, Recorder
from app.audit.checkpoints import Checkpoint
from app.service import reading
from app.service.views import TrialView
from app.service.writing import answers, registering
from app.service.writing.acting import perform
from app.service.writing.transaction import WriteOptions
from app.trial.acts.amend_betas import AMEND_BETAS, NewBetas
from app.trial.acts.amend_trial import RETITLE, NewTitle
from app.trial.acts.change_role import CHANGE_ROLE, RoleChange
from app.trial.input.fields import Input, Reason, optional
from app.trial.input.roles import Role
from app.trial.readings.guarantee.statement import Guarantee, guarantee_of
from app.trial.readings.overview import Levels
from app.trial.readings.shown import nothing
from app.trial.registration.design import Registration

router = routes("Trials")


@dataclass(frozen=True, slots=True)
class Trials:
    trials: list[TrialView]


@dataclass(frozen=True, slots=True)
class Members:
    members: list[reading.Member]


@dataclass(frozen=True, slots=True)
class MemberWritten:
    """A receipt counts the log's entries, so only those who may read closed data get one."""

    user: str
    role: Role | None
    dry_run: bool
    receipt: Checkpoint | None
    warnings: list[str] = field(default_factory=list)


class Grant(Input):
    role: Role
    reason: Reason | None = optional("Why.")


@router.post("/trials", **writes(registering.Registered))
def register_trial(call: AnyUser, registration: Registration, dry_run: DryRun = False) -> Response:
    """Freezes the design and the order of the arms. The caller becomes the statistician."""
    registered = registering.register(call.monitor, call.caller, registration, dry_run)
    return answer(registered, stored=not dry_run)


@router.get("/trials", response_model=Trials)
def list_trials(call: AnyUser) -> Response:
    """Every trial in which the caller has a role, as that role may see it."""
    return answer(Trials(reading.views_of_trials(call.monitor, call.caller, open_only=False)))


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


@router.get("/trials/{trial}/guarantee", response_model=Guarantee)
def read_guarantee(call: Reader, as_of: AsOf = None) -> Response:
    """Whether a proof applies to the trial as it was run, which entries cast doubt on that, and
    what only people can ensure. A doubt is no accusation, and blocks nothing."""
    trial = reading.closed(call.monitor, call.caller, "guarantee", as_of, nothing).trial
    return answer(guarantee_of(trial))


@router.get("/trials/{trial}/members", response_model=Members)
def list_members(call: AnyUser) -> Response:
    """Who holds which role. Not for observers."""
    return answer(Members(reading.members(call.monitor, call.caller)))


@router.put("/trials/{trial}/members/{user}", response_model=MemberWritten)
def grant_role(call: Granter, user: UserInPath, grant: Grant, dry_run: DryRun = False) -> Response:
    """Gives a user a role, in place of any other. For statisticians and administrators."""
    return _change_role(call, user, grant.role, grant.reason, dry_run)


@router.delete("/trials/{trial}/members/{user}", response_model=MemberWritten)
def revoke_role(
    call: Granter,
    user: UserInPath,
    reason: Annotated[Reason | None, Query(description="Why.")] = None,
    dry_run: DryRun = False,
) -> Response:
    """Takes a user's role away. A trial keeps at least one statistician."""
    return _change_role(call, user, None, reason, dry_run)


@router.post("/trials/{trial}/betas", **writes(answers.BetasWritten))
def amend_betas(call: Recorder, asked: NewBetas, options: Options) -> Response:
    """Spreads the alpha that no place holds yet over the places to come."""
    done = perform(call.monitor, call.caller, AMEND_BETAS, "", asked, options)
    return answer(answers.betas_written(done), stored=done.stored)


@router.post("/trials/{trial}/amend", **writes(answers.Written))
def retitle_trial(call: Recorder, asked: NewTitle, options: Options) -> Response:
    """Changes the title, or whether files need a layout and results a confirmation. The id
    and the design can never change."""
    done = perform(call.monitor, call.caller, RETITLE, "", asked, options)
    return answer(answers.Written.of(done), stored=done.stored)


def _change_role(
    call: Call, user: str, role: Role | None, reason: str | None, dry_run: bool
) -> Response:
    # A name that no user could have is simply not found.
    asked = RoleChange.model_construct(user=user, role=role, reason=reason)
    done = perform(call.monitor, call.caller, CHANGE_ROLE, "", asked, WriteOptions(dry_run))
    return answer(MemberWritten(done.asked.user, role, dry_run, done.receipt, done.warnings))
