"""The administrator's forms, and what comes of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from app.audit.entries import digest
from app.dashboard.forms.fields import Field
from app.dashboard.forms.form import REASON, Values
from app.dashboard.forms.trial import ROLES
from app.dashboard.visits import Visit
from app.service.people import accounts, invitations, overview
from app.service.people.accounts import Switch
from app.service.people.directory import Credential
from app.trial.acts.change_role import RoleChange
from app.trial.input.fields import Justification
from app.trial.input.validation import parse
from app.web import public_address


@dataclass(frozen=True, slots=True)
class Outcome:
    text: str
    changes: bool = True
    warnings: Sequence[str] = ()
    secret: str = ""

    @property
    def mark(self) -> str:
        return digest(repr((self.text, [*self.warnings])).encode())


@dataclass(frozen=True, slots=True)
class Sent:
    """`seed` is the same if the form is sent again."""

    visit: Visit
    values: Values
    dry_run: bool
    seed: str | None


@dataclass(frozen=True, slots=True)
class Step:
    title: str
    lede: str
    fields: Callable[[Visit], list[Field]]
    take: Callable[[Sent], Outcome]


def _user(visit: Visit) -> Field:
    names = [each.name for each in accounts.list_users(visit.monitor, visit.caller)]
    return _choice(visit, "user", "User", names)


def _trial(visit: Visit) -> Field:
    ids = [each.id for each in overview.trials_and_members(visit.monitor, visit.caller)]
    return _choice(visit, "trial", "Trial", ids)


def _choice(visit: Visit, name: str, label: str, choices: list[str]) -> Field:
    options = [("", "Choose"), *zip(choices, choices, strict=True)]
    return Field(name, label, "choice", "", visit.request.query_params.get(name), options, True)


def _invite(sent: Sent) -> Outcome:
    monitor, caller = sent.visit.monitor, sent.visit.caller
    flags = {name: bool(sent.values[name]) for name in ("admin", "revoke_tokens")}
    wanted = parse(invitations.NewInvitation, sent.values | flags)
    if not sent.dry_run:
        made = invitations.invite(monitor, caller, wanted, sent.seed)
        if wanted.admin:
            accounts.switch(monitor, caller, made.user, "promoted", "With a new invitation.")
        return Outcome(
            f"Send this link to {made.user}, and do not open it yourself. It is shown only now, "
            f"and works once, until {made.expires_at[:10]}.",
            secret=public_address(sent.visit.request, made.path),
        )
    if (user := invitations.invitee(monitor, caller, wanted.name)) is None:
        return Outcome(f"{wanted.name} becomes {'an administrator' if wanted.admin else 'a user'}.")
    text = (
        f"The user {user.name} exists already. Whoever opens the link can act as them, in all "
        "their trials, whose access logs will say that you made it."
    )
    text += " They become an administrator." if wanted.admin and not user.admin else ""
    ending = invitations.ended_by(monitor, caller, user, wanted)
    text += f" These end at once: {_named(ending)}." if ending else ""
    stays = ["Their tokens stay valid, and so does one that was lost."]
    return Outcome(text, warnings=[] if wanted.revoke_tokens else stays)


def _change_role(sent: Sent) -> Outcome:
    visit, values = sent.visit, dict(sent.values)
    trial, role = values.pop("trial"), None if values["role"] == "none" else values["role"]
    change = parse(RoleChange, values | {"role": role})
    old = overview.role_of(visit.monitor, visit.caller, trial, change.user)
    if old is None and role is None:
        return Outcome(f"In {trial}, {change.user} has no role.", changes=False)
    done = overview.change_role(visit.monitor, visit.caller, trial, change, sent.dry_run)
    sight = "" if role in (None, "observer") else " They see unblinded results."
    has = f"the role {role}" if role else "no role"
    has += f", in place of {old}" if old not in (None, role) else ""
    return Outcome(f"In {trial}, {change.user} has {has}.{sight}", *done)


def _switch(to: Switch, outcome: str) -> Callable[[Sent], Outcome]:
    def take(sent: Sent) -> Outcome:
        visit, user = sent.visit, sent.values["user"]
        reason = parse(Justification, {"reason": sent.values["reason"]}).reason
        done, _ = accounts.switch(visit.monitor, visit.caller, user, to, reason, sent.dry_run)
        return Outcome(f"{done.user} {outcome}.", done.changes, done.warnings)

    return take


def _revoke(sent: Sent) -> Outcome:
    visit, user, credential = sent.visit, sent.values["user"], sent.values["credential"]
    end = accounts.ending_with if sent.dry_run else accounts.revoke_token
    if not (ending := end(visit.monitor, visit.caller, user, credential)):
        return Outcome(f"{credential} has ended.", changes=False)
    is_in_use = any(each.id == visit.caller.token_id for each in ending)
    warnings = ["You are signed in with it, and will need another."] if is_in_use else []
    return Outcome(f"{user} can no longer use {_named(ending)}.", warnings=warnings)


def _named(credentials: list[Credential]) -> str:
    return "; ".join(
        f"{it.kind} {it.id}{f' ({it.label})' if it.label else ''}" for it in credentials
    )


STEPS = {
    "invite": Step(
        "Invite someone",
        "You get a link that works once. Only the person who opens it sees their token.",
        lambda visit: [
            Field(
                "name",
                "Name",
                "title",
                "as the logs will show it",
                visit.request.query_params.get("user"),
                required=True,
            ),
            Field("days", "Days until the link ends", "count", initial=7, required=True),
            Field("admin", "Make them an administrator", "flag"),
            Field("revoke_tokens", "If they have tokens, end those", "flag", initial=True),
        ],
        _invite,
    ),
    "role": Step(
        "Grant or change a role",
        "It enters the trial's log, with your name.",
        lambda visit: [
            _trial(visit),
            _user(visit),
            Field("role", "Role", "choice", options=ROLES, required=True),
            REASON,
        ],
        _change_role,
    ),
    "disable": Step(
        "Disable a user",
        "Their tokens and sessions stop working at once. Enabling them undoes it.",
        lambda visit: [_user(visit), REASON],
        _switch("disabled", "has no access"),
    ),
    "enable": Step(
        "Enable a user",
        "Their tokens and roles work again.",
        lambda visit: [_user(visit), REASON],
        _switch("enabled", "has their access back"),
    ),
    "promote": Step(
        "Make an administrator",
        "An administrator invites people and grants roles, and sees no result for that.",
        lambda visit: [_user(visit), REASON],
        _switch("promoted", "is an administrator"),
    ),
    "demote": Step(
        "Demote an administrator",
        "They keep their tokens and their roles in trials.",
        lambda visit: [_user(visit), REASON],
        _switch("demoted", "is no administrator"),
    ),
    "revoke": Step(
        "Revoke a token or an invitation",
        "It ends at once and for good, with all that was made with it.",
        lambda visit: [
            _user(visit),
            Field(
                "credential",
                "Its id",
                initial=visit.request.query_params.get("credential"),
                required=True,
            ),
        ],
        _revoke,
    ),
}
