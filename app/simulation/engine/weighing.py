"""The weighted statistic of reassessable arms, and their new sizes, for many runs at once."""

import numpy as np
from scipy.special import ndtr, ndtri

from app.simulation.engine.platforms import Floats, Integers
from app.simulation.scenario import Scenario

# A t-test's p may round to 0 or 1, which has no z.
_LARGEST_Z = 37.0


class Weighing:
    """Scores are z times the root of the information: plain by patients, weighted as planned."""

    def __init__(self, scenario: Scenario, runs: int) -> None:
        self._reassessment, courses = scenario.reassessment, scenario.courses
        self.is_weighted = np.array([course.is_weighted for course in courses])
        self._size = np.array([course.patients[-1] for course in courses])
        self._last_interim = np.array([(0, *course.timing.information)[-2] for course in courses])
        self._planned = np.zeros((scenario.most_looks + 1, len(courses)))
        for arm, course in enumerate(courses):
            self._planned[1 : len(course.patients) + 1, arm] = course.timing.information
        self._plain_score = np.zeros((len(courses), runs))
        self._weighted_score = np.zeros((len(courses), runs))

    def tested_p(
        self,
        arm: Integers,
        run: Integers,
        look: Integers,
        p: Floats,
        before: Integers,
        patients: Integers,
    ) -> Floats:
        """The p-value that meets the boundary, given that of all the arm's patients so far."""
        if not self.is_weighted.any():
            return p
        score = np.clip(-ndtri(p), -_LARGEST_Z, _LARGEST_Z) * np.sqrt(patients)
        stage = (score - self._plain_score[arm, run]) / np.sqrt(patients - before)
        planned = self._planned[look + 1, arm]
        self._plain_score[arm, run] = score
        self._weighted_score[arm, run] += np.sqrt(planned - self._planned[look, arm]) * stage
        weighted_p = ndtr(-self._weighted_score[arm, run] / np.sqrt(planned))
        return np.where(self.is_weighted[arm], weighted_p, p)

    def final_size(
        self, arm: Integers, run: Integers, patients: Integers, final_p: Floats
    ) -> Integers:
        """At the last interim, where conditional power has a closed form."""
        rule, size = self._reassessment, self._size[arm]
        assert rule is not None
        last_weight = np.sqrt(1 - self._last_interim[arm])
        stage_needed = (-ndtri(final_p) - self._weighted_score[arm, run]) / last_weight
        trend = self._plain_score[arm, run] / patients
        as_planned = ndtr(trend * np.sqrt(size - patients) - stage_needed)
        shortfall = np.maximum(stage_needed + ndtri(rule.conditional_power), 0)
        wanted = patients + np.ceil((shortfall / np.maximum(trend, 1e-12)) ** 2)
        grown = np.clip(wanted, size, np.floor(rule.max_information_fraction * size))
        is_promising = (trend > 0) & (as_planned >= rule.promising_from)
        return np.where(is_promising, grown, size).astype(np.int64)
