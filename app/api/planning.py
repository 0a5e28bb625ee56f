"""Routes that compute and store nothing."""

from fastapi import Response

from app.api.common import a_file, answer, routes
from app.api.guard import AnyUser, Reader
from app.service import planning
from app.service.evidence.exports import MEDIA_TYPES
from app.simulation.evaluation.answer import Evaluation
from app.simulation.evaluation.question import Question
from app.simulation.results import Results
from app.simulation.scenario import Scenario
from app.trial.planning.calculator import BoundaryQuestion, BoundaryTable, boundary_table
from app.trial.planning.design_sizes import DesignSizes, DesignToSize, size_design
from app.trial.planning.sizing import NextArmSizes, SizeQuestion
from app.web import attachment

router = routes("Planning")


@router.post("/boundaries", response_model=BoundaryTable)
def compute_boundaries(_: AnyUser, question: BoundaryQuestion) -> Response:
    """The one-sided efficacy boundaries of a look plan at a nominal level."""
    return answer(boundary_table(question))


@router.post("/simulations", response_model=Results)
async def simulate(call: AnyUser, scenario: Scenario) -> Response:
    """A design's operating characteristics, computed in a process of its own. A scenario past the
    size limit gets 413, and `gslond simulate` runs it; a full queue gets 429."""
    return answer(await call.monitor.simulations.run(scenario))


@router.post("/designs/evaluate", response_model=Evaluation)
async def evaluate_design(call: AnyUser, question: Question) -> Response:
    """Power, patients and months of a design as it would be registered, under each scenario. One
    past the size limit gets 413, and `gslond design` runs it; a full queue gets 429."""
    return answer(await call.monitor.simulations.evaluate(question))


@router.post("/designs/document", **a_file(MEDIA_TYPES["pdf"]))
async def write_design_document(call: AnyUser, question: Question) -> Response:
    """The design, its boundaries, its guarantee and its evaluation, for a protocol."""
    return attachment(await planning.design_document(call.monitor, question))


@router.post("/designs/sample-size", response_model=DesignSizes)
def size_design_arms(_: AnyUser, question: DesignToSize) -> Response:
    """Each arm's size for a power, or its power for a size, before registration: at its own level,
    and after one and two discoveries, where so many can count for it."""
    return answer(size_design(question))


@router.post("/trials/{trial}/sample-size", response_model=NextArmSizes)
def size_next_arm(call: Reader, question: SizeQuestion) -> Response:
    """The size of the next arm, or of `arm`, for a power, or its power for a size: at its level
    now, and at those that more discoveries would give. By the normal approximation."""
    return answer(planning.sample_size(call.monitor, call.caller, question))
