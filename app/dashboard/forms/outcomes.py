"""The fields of a plan's other outcomes: a group for each that it has, and for each new one."""

import hashlib
from collections.abc import Collection, Mapping
from typing import Any, get_args

from app.dashboard.forms.fields import (
    BadFields,
    Field,
    Filled,
    Group,
    Kind,
    given,
    in_the_forms_words,
)
from app.dashboard.forms.form import Values
from app.dashboard.forms.plans import BENEFITS, MEASURES, futility_of
from app.dashboard.visits import text
from app.errors import InvalidInput
from app.trial.input.validation import parse
from app.trial.registration.outcomes import MOST_OUTCOMES, OtherOutcome, OutcomeKind, name_key
from app.trial.results.phrases import endpoint_in_words

Planned = tuple[OtherOutcome, ...] | None

_KINDS = (("", "Not stated"), *((kind, kind.capitalize()) for kind in get_args(OutcomeKind)))
_MEASURES = (("", "Choose"), *MEASURES[1:])
_NEW = [f"new{number}." for number in range(1, MOST_OUTCOMES + 1)]
_HELP = "It spends no alpha. With a rule it can stop the arm; without one it only describes."


def outcome_groups(
    planned: Planned, sent: Mapping[str, Any] | None, fixed: Collection[str] = ()
) -> list[Group]:
    """Those named in `fixed` have results, so they have no fields."""
    groups = []
    for each in planned or ():
        legend, prefix = f"Other outcome, {endpoint_in_words(each.endpoint)}", _prefix(each)
        fields = [*_fields(prefix, each), Field(f"{prefix}remove", "Remove this outcome", "flag")]
        note = _HELP
        if each.name in fixed:
            fields, note = [], "It has results, so it stays as it is."
        groups.append(Group(legend, fields, note, folded=True, is_summed_up=True))
    sent = sent or {}
    begun = {name.partition(".")[0] + "." for name in sent if text(sent, name)}
    used = max((at for at, prefix in enumerate(_NEW, start=1) if prefix in begun), default=0)
    wants_more = text(sent, "change") == "more"
    count = min(max(used + wants_more, 1), MOST_OUTCOMES)
    for number, prefix in enumerate(_NEW[:count], start=1):
        is_last = number == count
        groups.append(
            Group(
                f"New outcome {number}" if used or wants_more else "Add another outcome",
                _fields(prefix, None),
                f"Intermediate, secondary or for safety. {_HELP}" if number == 1 else "",
                folded=not (used or wants_more),
                more="Add one more outcome" if is_last and count < MOST_OUTCOMES else "",
            )
        )
    return groups


def outcomes_of(planned: Planned, values: Values) -> Values:
    """The whole list, if it changes. One that was not shown, or not touched, stays as it is."""
    found: dict[str, OtherOutcome] = {}
    for each in planned or ():
        prefix = _prefix(each)
        shown = given(Filled.of([Group("", _fields(prefix, each))]).values(), prefix)
        if f"{prefix}name" not in values or given(values, prefix) == shown:
            found[prefix] = each
        elif not values[f"{prefix}remove"]:
            found[prefix] = _read(prefix, values)
    found |= {prefix: _read(prefix, values) for prefix in _NEW if given(values, prefix)}
    names = [name_key(each.name) for each in found.values()]
    for prefix, each in reversed(found.items()):
        if names.count(name_key(each.name)) > 1 and f"{prefix}name" in values:
            raise BadFields({f"{prefix}name": f"Two outcomes are called “{each.name}”."})
    if len(found) > MOST_OUTCOMES:
        raise InvalidInput(f"That makes {len(found)} other outcomes; the most is {MOST_OUTCOMES}.")
    outcomes = tuple(found.values())
    return {} if outcomes == (planned or ()) else {"outcomes": outcomes or None}


def _prefix(outcome: OtherOutcome) -> str:
    """By its name, since its place may shift while a form is open."""
    return f"outcome-{hashlib.sha256(outcome.name.encode()).hexdigest()[:12]}."


def _fields(prefix: str, outcome: OtherOutcome | None) -> list[Field]:
    def of(name: str, label: str, kind: Kind, hint: str = "", **more: Any) -> Field:
        return Field(prefix + name, label, kind, hint, getattr(outcome, name, None), **more)

    by_stage = outcome.futility_by_look if outcome else None
    if by_stage and len(by_stage) == 1:
        # One figure alone would hold for every stage.
        by_stage = (*by_stage, None)
    futility = by_stage or (outcome and outcome.futility_p)
    return [
        of("name", "Name of the outcome", "title", "such as: Major bleeding"),
        of("kind", "Its part", "choice", options=_KINDS),
        of("measure", "Its measure", "choice", "treatment against control", options=_MEASURES),
        of("benefit", "Which way it is better", "choice", options=BENEFITS),
        of("margin", "Its margin", "amount", "if not tested against no effect"),
        of("unit", "Its unit", "text", "of a mean difference"),
        Field(
            f"{prefix}futility",
            "Its futility threshold",
            "list",
            "a one-sided p, or one for each stage",
            futility,
            also=(f"{prefix}futility_p", f"{prefix}futility_by_look"),
        ),
        of("futility_estimates", "Its futile estimates", "amounts", "by stage: 1, 0.92, none"),
        of("harm_p", "Its harm threshold", "number", "a one-sided p for harm"),
    ]


def _read(prefix: str, values: Values) -> OtherOutcome:
    """Checked here, so that a fault stands beside the field of this very outcome."""
    own = given(values, prefix)
    own |= futility_of(own.pop("futility", None))
    try:
        return parse(OtherOutcome, own)
    except InvalidInput as refusal:
        by_name = {name: f for f in _fields("", None) for name in (*f.also, f.name)}
        faults = (in_the_forms_words(each["message"], by_name) for each in refusal.extra["errors"])
        raise BadFields({prefix + [*named, "name"][0]: said for said, named in faults}) from None
