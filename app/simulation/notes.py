"""What the simulator's figures take for granted, and which parts of a design they leave out."""

from app.simulation.scenario import Scenario
from app.trial.registration.stopping import has_rules


def notes(scenario: Scenario) -> list[str]:
    found = ["Outcomes are normal, and the effect was taken in standard deviations."]
    plans = (scenario.design, *(scenario.arm_plans or ()))
    endpoints = [plan.endpoint for plan in plans if plan.endpoint]
    if endpoints:
        measures = " or ".join(sorted({each.measure_name for each in endpoints}))
        found.append(
            f"The endpoint is left out: the effect is no {measures}, and a positive one is a "
            "benefit whichever way the endpoint says is better."
        )
    if any(each.has_margin for each in endpoints):
        found.append("The endpoint's margin is left out: each arm is tested against no effect.")
    if any(each.planned_size for each in endpoints):
        found.append("The endpoint's planned size is left out: an arm has n_per_arm patients.")
    if any(plan.allocation_ratio not in (None, 1) for plan in plans):
        found.append("The allocation ratio is left out: an arm recruits as fast as the control.")
    if any(each is not None for plan in plans for each in plan.futility_estimates or ()):
        found.append("The futility estimates are left out, as they are on the endpoint's scale.")
    if any(has_rules(each) for plan in plans for each in plan.outcomes or ()):
        found.append("The stopping rules of other outcomes are left out: they stop no arm here.")
    if not scenario.reassessment and any(course.is_weighted for course in scenario.courses):
        found.append("A reassessable arm keeps its size, as no reassessment was given.")
    return found
