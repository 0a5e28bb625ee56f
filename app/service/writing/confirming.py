"""Records a second statistician's figures for an analysis."""

from dataclasses import dataclass

from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.writing.acting import perform
from app.service.writing.answers import Written
from app.service.writing.transaction import WriteOptions
from app.trial.acts.confirm import CONFIRM, SecondAnalysis, latest_check
from app.trial.input.fields import IfUsed
from app.trial.results.analysis import Analysis


@dataclass(frozen=True, slots=True)
class Confirmed(Written):
    """A dry run has neither `agrees` nor `differs`, so nobody can try figures until they fit."""

    arm: str
    look: int
    agrees: IfUsed[bool] = None
    differs: IfUsed[tuple[str, ...]] = None


def confirm(
    monitor: Monitor, caller: Caller, analysis: Analysis, options: WriteOptions
) -> tuple[Confirmed, bool]:
    """The answer, and whether anything was stored."""
    done = perform(monitor, caller, CONFIRM, "", SecondAnalysis(input=analysis), options)
    check = latest_check(done.trial, analysis)
    verdict = {} if done.dry_run else {"agrees": check.agrees, "differs": check.differs}
    return Confirmed.of(done, arm=check.arm, look=check.look, **verdict), done.stored
