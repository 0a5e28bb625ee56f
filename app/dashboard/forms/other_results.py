"""The forms for a result on another outcome and for a follow-up, and those that correct one."""

from app.dashboard.forms.fields import Field, Group, given
from app.dashboard.forms.form import REASON, About, Choice, Form, Values
from app.dashboard.forms.results import changed_figures, figure_groups, result_of
from app.errors import NotFound
from app.reports.words.figures import sentence
from app.reports.words.plans import kind_in_words
from app.reports.words.results import thresholds_in_words
from app.trial.acts.correct_other import CORRECT_OTHER
from app.trial.acts.follow_up import FOLLOW_UP
from app.trial.acts.report_outcome import REPORT_OUTCOME
from app.trial.history.arm import Arm
from app.trial.history.events import OtherResult, OutcomeDecided
from app.trial.readings.shown import at_places
from app.trial.registration.outcomes import OtherOutcome
from app.trial.registration.stopping import thresholds_at
from app.trial.results.analysis import Figures
from app.trial.results.phrases import endpoint_in_words


def query_of(result: OtherResult) -> dict[str, str]:
    """What names it in a form's address."""
    if isinstance(result, OutcomeDecided):
        return {"outcome": result.outcome, "stage": str(result.stage)}
    return {"follow_up": str(result.follow_up)}


def _next_stage(arm: Arm, outcome: OtherOutcome) -> int:
    return len(arm.results_on(outcome.name)) + 1


def _choices(about: About) -> list[Choice]:
    if "outcome" in about.query:
        return []
    if not (outcomes := about.arm.plan.outcomes):
        raise NotFound(f"{about.arm.name} has no other outcome; amend its plan to add one.")
    return [
        Choice(
            f"{each.name}, stage {_next_stage(about.arm, each)}",
            f"{each.endpoint.measure_name}, {each.benefit} is better; {kind_in_words(each)}",
            {"outcome": each.name},
        )
        for each in outcomes
    ]


def _outcome_figures(outcome: OtherOutcome, sent: Figures | None = None) -> list[Group]:
    return figure_groups([outcome.endpoint], ["analysis_date", "note"], sent)


def _outcome_groups(about: About) -> list[Group]:
    outcome = about.outcome
    stage = _next_stage(about.arm, outcome)
    rules = thresholds_in_words(thresholds_at(outcome, stage), outcome.endpoint)
    hint = "counts this outcome's results, not the looks"
    return [
        Group(
            endpoint_in_words(outcome.endpoint),
            # If a colleague has entered that stage meanwhile, this is not thereby the next.
            [Field("stage", "Stage", "count", hint, stage, required=True, follows=False)],
            sentence(f"at stage {stage}: {'; '.join(rules) or 'no stopping rule'}"),
        ),
        *_outcome_figures(outcome),
    ]


def _follow_up_groups(about: About, sent: Figures | None = None) -> list[Group]:
    last = ["information_fraction", "analysis_date", "note"]
    return figure_groups([about.arm.plan.endpoint], last, sent)


def _named(about: About) -> dict[int, OtherResult]:
    """By its place, the result that the address names, if it is on record."""
    results = about.arm.outcome_results | about.arm.follow_ups
    return {at: it for at, it in results.items() if query_of(it).items() <= about.query.items()}


def _result(about: About) -> OtherResult:
    for result in _named(about).values():
        return result
    raise NotFound(f"That result of {about.arm.name} is not on record.")


def _is_latest(about: About) -> bool:
    if isinstance(result := _result(about), OutcomeDecided):
        return result.stage == len(about.arm.results_on(result.outcome))
    return result.follow_up == len(about.arm.follow_ups)


def _correct_groups(about: About) -> list[Group]:
    if isinstance(result := _result(about), OutcomeDecided):
        return [*_outcome_figures(about.outcome, result.input), Group("", [REASON])]
    return [*_follow_up_groups(about, result.input), Group("", [REASON])]


def _correction(about: About, values: Values) -> Values:
    """Whoever confirms the preview has seen, and accepts, each decision that changes."""
    result = _result(about)
    named = {name: getattr(result, name) for name in query_of(result)}
    return values | named | {"arm": about.arm.id, "accept_changed_decisions": True}


OUTCOME = Form(
    "outcome",
    "Enter another outcome",
    "This is no look at the endpoint: it spends no alpha, and cannot show efficacy.",
    REPORT_OUTCOME,
    offered=lambda about: about.arm.plan.outcomes,
    choices=_choices,
    groups=_outcome_groups,
    asked=lambda about, values: given(result_of(values)) | {"outcome": about.outcome.name},
    retitled=lambda about: f"Enter {about.outcome.name}" if "outcome" in about.query else None,
)
ADD_FOLLOW_UP = Form(
    "follow-up",
    "Add a follow-up",
    "A later result on the endpoint of an arm that has stopped, with all the data from its start. "
    "It changes no decision.",
    FOLLOW_UP,
    offered=lambda about: about.arm.status != "open",
    groups=_follow_up_groups,
    asked=lambda _, values: given(result_of(values)),
)
OF_ANOTHER_RESULT = [
    Form(
        "correct-other",
        "Correct",
        "The corrected result takes the old one's place. No look is decided again.",
        CORRECT_OTHER,
        groups=_correct_groups,
        asked=lambda about, values: _correction(
            about, changed_figures(_correct_groups(about), values)
        ),
        shows=lambda about: at_places(about.trial, _named(about)),
        object_name=lambda about: _result(about).name,
    ),
    Form(
        "void-other",
        "Void",
        "For a result that never was, or that belongs to another arm or outcome: void it here, and "
        "enter it there.",
        CORRECT_OTHER,
        offered=_is_latest,
        asked=lambda about, values: _correction(about, values | {"void": True}),
        object_name=lambda about: _result(about).name,
    ),
]
