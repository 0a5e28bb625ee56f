"""Routes that compute and store nothing."""

from fastapi import Response

from app.api.common import answer, routes
from app.api.guard import AnyUser, Reader
from app.service import planning
from app.simulation.results import Results
from app.simulation.scenario import Scenario
from app.trial.planning.calculator import BoundaryQuestion, BoundaryTable, boundary_table
from app.trial.planning.sizing import NextArmSizes, SizeQuestion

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


@router.post("/trials/{trial}/sample-size", response_model=NextArmSizes)
def size_next_arm(call: Reader, question: SizeQuestion) -> Response:
    """The next arm's size for a power, or its power for a size: at the level that the trial can
    offer now, and at those that more discoveries would give. By the normal approximation."""
    return answer(planning.sample_size(call.monitor, call.caller, question))
