"""What an entry should make its writer, and later an auditor, look at twice."""

from app.trial.events import ArmAmended, ArmReplanned, Event


def flags(event: Event) -> list[str]:
    match event:
        case ArmReplanned(after_first_look=True):
            return [
                "Replanned after the arm's first look, so it could be driven by data; the log "
                "flags it. Error control needs look times chosen without sight of the results."
            ]
        case ArmAmended(after_first_look=True, only_describes=False):
            return [
                "Amended after an analysis of the arm was seen and struck out, so it could be "
                "driven by data; the log flags it."
            ]
        case ArmAmended(after_first_look=True) if event.changes:
            return [
                "The endpoint was entered after the arm's first look; the log flags it. It should "
                "be the protocol's. Earlier looks stand as they were decided."
            ]
    return []
