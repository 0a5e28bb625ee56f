"""Which looks of another arm a misplaced result, and those after it, become."""

from app.errors import Conflict, InvalidInput
from app.trial.history.arm import Arm
from app.trial.history.events import Decision
from app.trial.input.wording import look_name
from app.trial.results.analysis import Analysis, Correction


def moved(
    source: Arm, place: int, analysis: Analysis, target: Arm, asked: Correction
) -> dict[int, Analysis]:
    """By place, the analyses as the target's. `analysis` is the one at `place`, as corrected."""
    moving = {at: decision for at, decision in source.on_record.items() if at >= place}
    _check_room(source, target, place)
    if len(moving) > 1 and not asked.with_later_looks:
        raise Conflict(
            f"Arm {source.id!r} has later analyses than look {moving[place].look}. If they belong "
            f"to {target.id!r} too, add with_later_looks: true; if not, void them first.",
            code="later_analyses",
            arm=source.id,
        )
    first = len(target.taken) + 1
    found = {}
    for look, (at, decision) in enumerate(moving.items(), start=first):
        final = look - first + 1 >= len(target.before(at).remaining)
        if at == place:
            _check_look(decision, target, look, final, asked)
        elif final != decision.final:
            raise Conflict(
                f"Entry {at}, the {look_name(decision.look, decision.final)} of {source.id!r}, "
                f"would become the {look_name(look, final)} of {target.id!r}; void it, move the "
                "earlier result, and send it again.",
                code="look_differs",
                arm=source.id,
            )
        sent = analysis if at == place else decision.input
        found[at] = sent.model_copy(update={"arm": target.id, "look": look})
    return found


def _check_room(source: Arm, target: Arm, place: int) -> None:
    if target.position == source.position:
        raise InvalidInput(f"to_arm is {target.id!r}, which already has this result.")
    if since := [at for at in target.on_record if at > place]:
        raise Conflict(
            f"Arm {target.id!r} has been analysed since (entry {since[0]}). If that was this "
            "result, sent again, void it first. If the two arms' results were swapped, correct "
            "each with the other's values.",
            code="later_analyses",
            arm=target.id,
        )
    if (then := target.before(place)).status != "open":
        raise Conflict(
            f"Arm {target.id!r} was {then.condition} when entry {place} was recorded, so it could "
            "take no result. If two arms' results were swapped, correct each with the other's "
            "values.",
            code="arm_closed",
            arm=target.id,
        )


def _check_look(old: Decision, target: Arm, look: int, final: bool, asked: Correction) -> None:
    if asked.to_look is None:
        agrees = final == old.final and (final or look == old.look)
    else:
        agrees = asked.to_look in (look, "final" if final else "interim")
    if not agrees:
        raise Conflict(
            f"The result is on record as the {look_name(old.look, old.final)} of {old.arm!r}, but "
            f"at its place in the history the next look of {target.id!r} is its "
            f"{look_name(look, final)}. If it is that look, add to_look: {look}; if not, void it "
            "and send it in its turn.",
            code="look_differs",
            arm=old.arm,
        )
