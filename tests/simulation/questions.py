"""Design questions for the evaluation's tests, as JSON has them."""

from app.simulation.evaluation.question import Question
from app.simulation.evaluation.run import evaluate

POCOCK = {"kind": "pocock"}


def endpoint(measure, benefit="lower", **more):
    return {"name": "Outcome", "measure": measure, "benefit": benefit, **more}


def survival(events, **more):
    return endpoint("hazard_ratio", planned_events=events, **more)


def question(endpoint, effects, assumptions, own=None, **design):
    """`effects` has one for each arm, and `own` the plans of those that depart from the design."""
    names = [chr(65 + place % 26) + str(place // 26 or "") for place in range(len(effects))]
    betas = {"kind": "equal", "bound": len(effects)}
    return {
        "design": {"alpha": 0.1, "betas": betas, "looks": [0.5, 1], "endpoint": endpoint, **design},
        "arms": [{"id": name, **(own or {}).get(name, {})} for name in names],
        "assumptions": assumptions,
        "scenarios": [{"name": "Only", "effects": dict(zip(names, effects, strict=True))}],
    }


def months(median, rate, most, **more):
    control = {"median_months": median}
    return {"control": control, "patients_per_month": rate, "most_patients": most, **more}


def rates(control, rate=10, **more):
    return {"control": {"rate": control}, "patients_per_month": rate, **more}


def means(sd, rate=10, **more):
    return {"control": {"sd": sd}, "patients_per_month": rate, **more}


def evaluated(asked, **more):
    return evaluate(Question.model_validate(asked | more))
