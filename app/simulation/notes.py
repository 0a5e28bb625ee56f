"""What the simulator's figures take for granted, and which parts of a design they leave out."""

from app.simulation.scenario import Scenario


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
    if not scenario.reassessment and any(course.is_weighted for course in scenario.courses):
        found.append("A reassessable arm keeps its size, as no reassessment was given.")
    return found
