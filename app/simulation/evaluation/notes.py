"""What an evaluation's figures take for granted, and which parts of the design they leave out."""

from app.simulation.evaluation import counted_events
from app.simulation.evaluation.model import Model
from app.trial.input.wording import listed
from app.trial.registration.stopping import has_rules

_OF_THE_OUTCOME = {
    "median_months": "Times to an event and to dropout are exponential. Hazards that are not "
    "proportional, such as a late effect, are left out. If the events run out, the final falls at "
    "the last of them and keeps its planned boundary.",
    "rate": "Every patient's outcome becomes known: dropout and covariates are left out.",
    "sd": "Outcomes are normal with one variance, and all become known: dropout and covariates are "
    "left out.",
}


def notes(model: Model) -> list[str]:
    plans = [arm.plan for arm in model.arms]
    found = [
        "Patients arrive at a steady rate, are randomised without blocks, and are eligible for "
        "every recruiting arm. An arm is compared with its concurrent controls, and outcomes do "
        "not drift over time.",
        _OF_THE_OUTCOME[model.kind],
        "Each look is decided at once, at the boundary of its planned fraction. Every stopping "
        "rule on the endpoint is followed, and no arm is withdrawn.",
    ]
    if model.kind == "median_months" and counted_events.suits(model):
        found.append(
            "The log-rank test is approximated from events and exposure. That overstates a chance "
            "of efficacy a little: by up to about 0.02 with 200 events and a strong effect, and by "
            "less with more."
        )
    if model.kind == "rate" and any(arm.endpoint.has_margin for arm in model.arms):
        found.append("Rates against a margin are simulated with Wald's test.")
    ruled = {each.name: None for plan in plans for each in plan.outcomes or () if has_rules(each)}
    if ruled:
        found.append(
            f"The stopping rules on other outcomes are left out ({listed([*ruled], len(ruled))}), "
            "so these arms may stop sooner, and have less power, than is shown."
        )
    if any(plan.reassessable for plan in plans):
        found.append("A reassessable arm keeps its planned size.")
    if any(plan.spending_time == "reported" for plan in plans):
        found.append("A reported spending time is taken to be the planned fraction.")
    if model.assumed.most_patients and all(arm.endpoint.planned_patients for arm in model.arms):
        found.append("most_patients is not used: each arm recruits its planned_patients.")
    return found


def shortfalls(models: list[Model]) -> list[str]:
    """Of the arms that cannot be expected to have their planned events in some scenario."""
    short = {
        arm.plan.id: None
        for model in models
        for arm in model.arms
        if model.most_events(arm) < arm.sizes[-1]
    }
    if not short:
        return []
    return [
        f"In at least one scenario, too few patients are recruited to expect the planned events "
        f"({listed([*short], len(short))}). The final then has less information than its boundary "
        "assumes. Allow more patients, or plan fewer events."
    ]
