"""The committee's closed report."""

from app.audit.entries import Head
from app.reports import summary
from app.reports.pdf_document import Document
from app.reports.shapes import MUTED
from app.reports.summary import Cell
from app.reports.timeline import timelines
from app.reports.z_chart import z_chart
from app.trial.arm import Arm
from app.trial.explain import why_level
from app.trial.guarantee import guarantee
from app.trial.levels import projected, standing
from app.trial.outlook import conditional_power
from app.trial.overview import levels
from app.trial.state import Trial
from app.trial.wording import IN_WORDS, figure, look_name

_MOST_ARMS_IN_DETAIL = 200


def closed_report(trial: Trial, head: Head, made: str) -> bytes:
    footer = f"{trial.id} · cut-off at entry {head.seq} · head hash {head.hash}"
    banner = "CONFIDENTIAL: closed report, for the data monitoring committee"
    document = Document(f"Closed report on {trial.id}", banner, footer)
    document.heading(trial.title, 17)
    now = levels(trial)
    joining = figure(now.next_arm.nominal_level) if now.next_arm else "none: the bound is reached"
    document.facts(
        [
            ("Cut-off", f"entry {head.seq} of the log of {trial.id}, written at {head.at}"),
            ("Head hash", head.hash),
            ("Made", made),
            ("Efficacy shown", f"{now.rejections} of {len(trial.arms)} arms"),
            (
                "Alpha",
                f"{figure(now.alpha_assigned)} assigned, {figure(now.alpha_free)} still free",
            ),
            ("Next arm's level", joining),
        ]
    )
    _arms_table(document, trial)

    # Those that can still go on, then the latest.
    ranked = sorted(trial.arms, key=lambda arm: (not arm.may_continue, -arm.position))
    detailed = sorted(ranked[:_MOST_ARMS_IN_DETAIL], key=lambda arm: arm.position)
    if len(detailed) < len(trial.arms):
        document.paragraph(
            f"What follows covers {len(detailed)} arms: those that can go on, then the latest. The "
            "dashboard and the exports cover every arm."
        )
    _history(document, trial, detailed)
    document.heading("Design")
    document.facts([*summary.design_facts(trial.design), ("Guarantee", guarantee(trial.design))])
    for arm in detailed:
        if arm.taken or arm.may_continue:
            _arm(document, trial, arm)
    return document.finish()


def _arms_table(document: Document, trial: Trial) -> None:
    document.heading("Arms, in their registered order")
    rows = (summary.summarise(trial, arm) for arm in trial.arms)
    document.table(
        {"#": 7, "Arm": 20, "Status": 19, "Level": 17, "Next boundary": 19, "Latest result": 22},
        (
            (
                str(row.arm.position),
                row.arm.id,
                row.status,
                row.level,
                row.next_boundary,
                row.latest,
            )
            for row in rows
        ),
    )
    document.paragraph("P-values are one-sided: small when the arm does better.", 8, MUTED)


def _history(document: Document, trial: Trial, arms: list[Arm]) -> None:
    if figures := timelines(trial, arms):
        document.heading("Timeline", keep=figures[0].height * 0.53)
    for each in figures:
        document.figure(each)
    for sentence in summary.discoveries_in_words(trial, arms):
        document.paragraph(sentence)
    if trial.corrections:
        document.heading("Corrections")
    for seq, correction in trial.corrections.items():
        document.paragraph(summary.correction_in_words(seq, correction))


def _arm(document: Document, trial: Trial, arm: Arm) -> None:
    at = standing(trial, arm)
    ahead = projected(arm, at)
    document.heading(f"{arm.position}. {arm.id}: {IN_WORDS[arm.status]}", keep=290)
    if ahead:
        document.paragraph(why_level(trial.design, arm, at))
    else:
        document.paragraph(f"{summary.latest_decision(trial, arm)} {arm.taken[-1].explanation}")
    document.figure(z_chart(arm, ahead), share=0.68)
    columns = {"Look": 3, "Information": 2, "Result": 3, "Level": 2, "Boundary": 3, "Decision": 3}
    rows: list[tuple[Cell | str, ...]] = [
        (
            Cell(look_name(each.look, each.final), str(each.input.analysis_date or "")),
            summary.percent(each.information_fraction),
            summary.result_and_boundary(each)[0],
            figure(each.nominal_level),
            summary.result_and_boundary(each)[1],
            IN_WORDS[each.decision],
        )
        for each in arm.taken
    ]
    for look in ahead:
        name = look_name(look.look, final=look is ahead[-1])
        information = summary.percent(look.information_fraction)
        rows.append(
            (name, information, "–", figure(at.level), summary.threshold(look), "Projected")
        )
    document.table(columns, rows)
    for sentence in summary.words_of_people(arm):
        document.paragraph(sentence)
    for warning in (warning for each in arm.taken for warning in each.warnings):
        document.paragraph(f"Warning: {warning}")
    if (power := conditional_power(trial, arm, None).under_trend) is not None:
        overruled = ", were futility overruled" * (arm.status == "futile")
        document.paragraph(
            f"Conditional power if the trend holds{overruled}: {summary.chance(power)}."
        )
