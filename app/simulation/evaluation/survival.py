"""What both ways of simulating times to an event share: how far to step towards a look."""

import numpy as np

from app.simulation.engine.platforms import Floats
from app.simulation.evaluation.model import Model
from app.simulation.evaluation.recruiting import Recruitment

_SHORT_BY_SD = 1.5


def counted_hazards(model: Model) -> Floats:
    """As [treated or control, arm, 1]: a patient's rate of the events that time the looks."""
    own = model.column(arm.effect * (arm.endpoint.counts == "events") for arm in model.arms)
    return model.control_hazard * np.array([own, np.ones_like(own)])


def events_short_of(left: Floats, least: Floats) -> Floats:
    """An aim for a step: unlikely to pass those that are left, or else the least."""
    left = np.maximum(left, 1)
    found: Floats = np.maximum(left - _SHORT_BY_SD * np.sqrt(left), least)
    return found


def inflow(recruits: Recruitment, rows: slice, each: Floats) -> Floats:
    """What these arms gain in a month, if `each` is what a treated patient and a control bring."""
    own = recruits.treated_share[rows] * (each[0, rows] - each[1, rows])
    found: Floats = recruits.rate * (own + recruits.share[rows] * each[1, rows])
    return found


def months_for(events: Floats, pace: Floats, growth: Floats) -> Floats:
    """Until so many more are expected, at a `pace` a month that grows and never falls."""
    with np.errstate(divide="ignore", over="ignore"):
        found: Floats = 2 * events / (pace + np.sqrt(pace**2 + 2 * growth * events))
    return found
