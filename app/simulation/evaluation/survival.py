"""What both ways of simulating times to an event share: how far to step towards a look."""

import numpy as np

from app.simulation.engine.platforms import Floats
from app.simulation.evaluation.model import Model
from app.simulation.evaluation.recruiting import Recruitment


class Survival:
    """`events` and `at_risk` are as [treated or control, arm, run]."""

    def __init__(self, model: Model, recruitment: Recruitment) -> None:
        self.model, self.recruits = model, recruitment
        self.hazard = model.control_hazard * model.column(arm.effect for arm in model.arms)
        self.counts_treated = model.column(arm.endpoint.counts == "events" for arm in model.arms)
        self.events = np.zeros((2, *recruitment.treated.shape))
        self.at_risk = np.zeros_like(self.events)

    def next_size(self) -> Floats:
        return np.take_along_axis(self.model.sizes, self.recruits.looks_taken, axis=1).astype(float)

    def left(self) -> Floats:
        """The events that each arm's next look still waits for."""
        found: Floats = self.next_size() - self.events[0] * self.counts_treated - self.events[1]
        return found

    def pace(self) -> Floats:
        """Those events a month, as things stand."""
        own = self.at_risk[0] * (self.hazard * self.counts_treated)
        found: Floats = own + self.at_risk[1] * self.model.control_hazard
        return found

    def months_for(self, events: Floats) -> Floats:
        """By run, until the first arm expects so many more, were nobody to leave the risk set."""
        recruits, pace = self.recruits, self.pace()
        controls = recruits.control_share * self.model.control_hazard * recruits.recruiting
        growth = recruits.rate * (
            recruits.treated_share * self.hazard * self.counts_treated + controls
        )
        with np.errstate(divide="ignore"):
            months = 2 * events / (pace + np.sqrt(pace**2 + 2 * growth * events))
        found: Floats = np.where(recruits.running, months, np.inf).min(axis=0)
        return found
