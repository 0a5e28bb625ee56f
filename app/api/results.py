"""Routes that take results and answer with decisions."""

from fastapi import Response

from app.api.common import ArmInPath, Options, answer, routes, writes
from app.api.guard import Recorder
from app.service.writing import confirming, other_results, results
from app.trial.acts.batch import Batch
from app.trial.acts.report_outcome import OutcomeResult
from app.trial.results.analysis import Analysis, Correction, Figures

router = routes("Results")


@router.post("/trials/{trial}/analyses", **writes(results.Decided))
def submit_analysis(call: Recorder, analysis: Analysis, options: Options) -> Response:
    """Decides one look of one arm. The same again gets the first decision; other values, 409."""
    decided, is_new = results.submit(call.monitor, call.caller, analysis, options)
    return answer(decided, stored=is_new and not options.dry_run)


@router.post("/trials/{trial}/analyses/batch", **writes(results.BatchDecided))
def submit_batch(call: Recorder, batch: Batch, options: Options) -> Response:
    """All or nothing. They take effect by date, registered order and look, never by row order."""
    return batch_answer(results.submit_together(call.monitor, call.caller, batch, options))


@router.post("/trials/{trial}/arms/{arm:path}/outcomes", **writes(other_results.OutcomeWritten))
def report_outcome(
    call: Recorder, arm: ArmInPath, asked: OutcomeResult, options: Options
) -> Response:
    """A result on an outcome beside the endpoint. It spends no alpha, but that outcome's stopping
    rules can stop an open arm. `decision` is null if it only describes."""
    found, stored = other_results.report_outcome(call.monitor, call.caller, arm, asked, options)
    return answer(found, stored=stored)


@router.post("/trials/{trial}/arms/{arm:path}/follow-ups", **writes(other_results.FollowUpWritten))
def add_follow_up(call: Recorder, arm: ArmInPath, sent: Figures, options: Options) -> Response:
    """A later result on the endpoint of an arm that has stopped, with all its data from the start.
    It changes no decision, status or level."""
    found, stored = other_results.add_follow_up(call.monitor, call.caller, arm, sent, options)
    return answer(found, stored=stored)


@router.post("/trials/{trial}/confirmations", **writes(confirming.Confirmed))
def confirm_analysis(call: Recorder, analysis: Analysis, options: Options) -> Response:
    """A second statistician's own figures for an analysis on record. They agree if the decision and
    the counts are the same, and the figures within their rounding or 0.01 in z."""
    found, stored = confirming.confirm(call.monitor, call.caller, analysis, options)
    return answer(found, stored=stored)


@router.post("/trials/{trial}/corrections", **writes(results.Corrected))
def correct_analysis(call: Recorder, correction: Correction, options: Options) -> Response:
    """Replaces or voids a result, and decides all that followed again. If any decision would
    change and that was not accepted, the answer is 409 with `changed_decisions`."""
    corrected = results.correct(call.monitor, call.caller, correction, options)
    return answer(corrected, stored=corrected.stored)


def batch_answer(decided: results.BatchDecided) -> Response:
    return answer(decided, stored=decided.recorded > 0 and not decided.dry_run)
