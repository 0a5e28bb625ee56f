"""The committee's closed report: what matters first, then the arms under discussion."""

from collections.abc import Sequence
from datetime import date

from app.audit.entries import Head
from app.reports.charts.arm import arm_chart
from app.reports.charts.forest import forests
from app.reports.charts.power import has_power_chart, power_chart
from app.reports.charts.shapes import MUTED, RED, Figure
from app.reports.charts.timeline import timelines
from app.reports.committee import papers
from app.reports.pdf.document import Document
from app.reports.words import arms as arm_words
from app.reports.words import briefing, history
from app.reports.words.arm_view import ArmView, LookRow, view_of
from app.reports.words.figures import Cell, chance, sentence
from app.reports.words.outcomes import OutcomeRow
from app.reports.words.plans import coverage_in_words, design_facts, hash_fact, room_facts
from app.trial.acts.amend_betas import nearing_the_bound
from app.trial.history.advice import in_force
from app.trial.history.arm import Arm
from app.trial.history.events import MeetingRecorded, MeetingRetracted
from app.trial.history.state import Trial
from app.trial.input.wording import counted
from app.trial.readings.agenda import awaiting, paused
from app.trial.readings.guarantee.statement import guarantee_of
from app.trial.readings.shown import every_result, in_corrections, latest_of_each_kind
from app.trial.readings.unconfirmed import unconfirmed
from app.trial.results.phrases import status_in_words

_MOST_ARMS_IN_DETAIL = 200
_CHART_WIDTH = 760
# By whether it is disputed.
_DOUBTS = {
    True: "A second statistician disagrees with the figures of look {look}.",
    False: "No second statistician has confirmed the figures of look {look}.",
}
# Each heading, with its share of the width.
_ARM_COLUMNS = {
    "Arm": 17,
    "Status": 15,
    "Latest result": 24,
    "So far": 18,
    "Needed next": 18,
    "Level": 11,
}
_LOOK_COLUMNS = {"Look": 19, "So far": 22, "Result": 28, "Needed": 18, "Decision": 13}
_ADJUSTED_COLUMNS = {"Arm": 25, "Look": 15, "Adjusted for its looks": 68}
_OUTCOME_COLUMNS = {"Outcome": 24, "When": 18, "Result": 22, "Stopping rule": 24, "Decision": 12}


def closed_report(
    trial: Trial,
    head: Head,
    recorded: Sequence[date],
    made: str,
    minutes: MeetingRecorded | None = None,
    retraction: MeetingRetracted | None = None,
) -> bytes:
    """With `minutes` it is that meeting's report, and its bytes depend on the log alone."""
    footer = f"{trial.id} · cut-off at entry {head.seq} · head hash {head.hash}"
    banner = "CONFIDENTIAL: closed report, for the data monitoring committee"
    day = str(minutes.date) if minutes else ""
    stamp = "RETRACTED: this meeting's record no longer counts" if retraction else ""
    document = Document(f"Closed report on {trial.title}", banner, footer, day, stamp=stamp)
    if retraction:
        document.paragraph(
            f"Do not act on the recommendations below. They were taken back, for this reason: "
            f"{sentence(retraction.reason)}",
            10,
            RED,
            bold=True,
        )
    _first_page(document, trial, head, made, minutes)

    waiting = {arm.id for arm in awaiting(trial)}
    detailed = _detailed(trial)
    views = {arm.id: view_of(trial, arm) for arm in detailed}
    if len(detailed) < sum(map(trial.has_had_a_result, trial.arms)):
        document.paragraph(
            f"What follows covers {len(detailed)} arms: those that can go on, then the latest. The "
            "dashboard and the exports cover every arm."
        )
    _figures(document, "Effects", forests(detailed, _CHART_WIDTH))
    if trial.rejections and (coverage := coverage_in_words(trial.design)):
        document.paragraph(coverage, 8, MUTED)
    _figures(document, "Timeline", timelines(trial, detailed, recorded, _CHART_WIDTH))
    document.bullets(history.discoveries_in_words(trial, detailed))
    on_hold = {arm.id for arm in paused(trial)}
    discussed = {a.id for a in detailed if a.status == "open" or a.id in waiting or a.id in on_hold}
    harm_first = sorted(detailed, key=lambda arm: arm.status != "harmful")
    for title, is_discussed in (("Arms under discussion", True), ("Finished arms", False)):
        if arms := [arm for arm in harm_first if (arm.id in discussed) == is_discussed]:
            document.heading(title, 14, keep=330 if is_discussed and arms[0].taken else 130)
        for arm in arms:
            _arm(document, trial, arm, views[arm.id], with_charts=is_discussed)
    if trial.all_corrections:
        document.heading("Corrections")
        document.bullets(history.entry_in_words(trial, seq) for seq in trial.all_corrections)
    document.heading("Design", keep=120)
    room = [*room_facts(trial), *(("Warning", text) for text in nearing_the_bound(trial))]
    document.facts([*design_facts(trial.design), hash_fact(trial), *room])
    _guarantee(document, trial)
    _appendices(document, [(arm, views[arm.id]) for arm in detailed], discussed)
    return document.finish()


def in_the_closed_report(trial: Trial) -> list[int]:
    """The entries of the results that it shows. Its table has every arm's latest."""
    return (
        latest_of_each_kind(trial, trial.arms)
        + every_result(trial, _detailed(trial))
        + in_corrections(trial)
    )


def _detailed(trial: Trial) -> list[Arm]:
    """An arm without a result stands only in the table."""
    waiting = {arm.id for arm in awaiting(trial)}
    ranked = sorted(
        filter(trial.has_had_a_result, trial.arms),
        key=lambda arm: (
            arm.status != "harmful",
            not arm.may_continue,
            arm.id not in waiting,
            -arm.position,
        ),
    )
    return sorted(ranked[:_MOST_ARMS_IN_DETAIL], key=lambda arm: arm.position)


def _first_page(
    document: Document, trial: Trial, head: Head, made: str, minutes: MeetingRecorded | None
) -> None:
    document.heading(trial.title, 17)
    for _, notice in briefing.harm_notices(trial):
        document.paragraph(notice, 10, RED, bold=True)
    held, latest = in_force(trial), briefing.latest_data(trial)
    still_open = sum(arm.status == "open" for arm in trial.arms)
    document.facts(
        [
            *([("Meeting", str(minutes.date))] if minutes else []),
            (
                "Data cut-off",
                f"{latest} at the latest; the table has each arm's" if latest else "–",
            ),
            ("Record", f"entry {head.seq} of the log of {trial.id}, written at {head.at[:19]}Z"),
            ("Previous meeting", str(held[-1].minutes.date) if held else "none on record"),
            (
                arm_words.status_of_any(trial, "rejected"),
                f"{trial.rejections} of {len(trial.arms)} arms; {still_open} open",
            ),
            ("Made", made),
        ]
    )
    document.heading("What matters")
    document.bullets(briefing.what_matters(trial))
    if minutes:
        document.heading("The committee's recommendations")
        document.bullets(history.advice_in_words(trial, minutes))
    document.heading("Arms, in their registered order")
    rows = [arm_words.summarise(trial, arm) for arm in trial.arms]
    document.table(
        _ARM_COLUMNS,
        ((_named(r.arm), r.status, r.latest, r.so_far, r.needed_next, r.level) for r in rows),
    )
    if others := [row for row in rows if row.arm.latest_on_outcomes]:
        document.heading("Benefit and risk, side by side")
        document.table(
            {"Arm": 18, "Latest on its endpoint": 26, "Latest on its other outcomes": 58},
            ((_named(row.arm), row.latest, row.other_outcomes.note) for row in others),
        )
    document.paragraph("P-values are one-sided: small when the arm does better.", 8, MUTED)
    if (changes := briefing.changes_since_the_last_meeting(trial)).sentences:
        document.heading("Since the previous meeting")
        earlier = [f"The log has {counted(changes.earlier, 'earlier change')}."]
        document.bullets(changes.sentences + (earlier if changes.earlier else []))


def _guarantee(document: Document, trial: Trial) -> None:
    found = guarantee_of(trial)
    document.heading("Guarantee", keep=80)
    document.paragraph(found.verdict, bold=True)
    document.paragraph(found.claim)
    document.bullets((f"Entry {each.seq}: {each.text}" for each in found.doubts), size=8)
    document.paragraph(found.assumes, 8, MUTED)


def _named(arm: Arm) -> Cell:
    return Cell(f"{arm.position}. {arm.name}", arm.plan.endpoint.name if arm.plan.endpoint else "")


def _figures(document: Document, title: str, figures: list[Figure]) -> None:
    if figures:
        document.heading(title, keep=figures[0].height * 0.67)
    for each in figures:
        document.figure(each)


def _arm(document: Document, trial: Trial, arm: Arm, view: ArmView, with_charts: bool) -> None:
    now, with_charts = view.outlook, with_charts and bool(arm.taken)
    title = f"{arm.position}. {arm.name}: {arm_words.status_of(arm)}"
    document.heading(title, 11, keep=300 if with_charts else 100)
    document.paragraph(view.state, bold=True)
    for each in unconfirmed(trial, [arm]):
        document.paragraph(
            _DOUBTS[each.disputed].format(look=each.look), colour=RED, bold=each.disputed
        )
    if view.latest_decision:
        document.paragraph(view.latest_decision)
    for text in view.also:
        document.paragraph(text)
    if now.boundaries and not (now.latest and now.nominal_level == now.latest.nominal_level):
        document.paragraph(f"Today: {now.why_level}")
    if (power := now.conditional_power.under_trend) is not None:
        overruled = ", were its stop overruled" if arm.is_stopped_by_a_rule else ""
        document.paragraph(f"Conditional power if the trend holds{overruled}: {chance(power)}.")
        if now.conditional_power.note:
            document.paragraph(now.conditional_power.note)
    if with_charts:
        document.figure(arm_chart(arm, now.boundaries), share=0.68)
    document.table(_LOOK_COLUMNS, (_look(arm, row) for row in view.looks))
    # The first row is the endpoint's, which the looks have just shown.
    document.table(_OUTCOME_COLUMNS, map(_outcome, view.outcomes[1:]))
    if has_power_chart(arm):
        document.figure(power_chart(trial, arm, None), share=0.6)
    warnings = [f"Warning: {warning}" for each in arm.results.values() for warning in each.warnings]
    document.bullets([*view.story, *warnings], size=8)
    document.paragraph(" ".join(f"{name}: {text}." for name, text in view.plan), 8, MUTED)


def _appendices(document: Document, arms: list[tuple[Arm, ArmView]], discussed: set[str]) -> None:
    adjusted = [
        (f"{arm.position}. {arm.name}", row.look.main, _in_a_line(row.adjusted))
        for arm, view in arms
        for row in view.looks
        if row.adjusted.main not in ("", "–")
    ]
    if adjusted:
        document.heading("Appendix: adjusted p-values and intervals", keep=90)
        document.paragraph(
            "They allow for an arm's own looks, and not for the other arms.", 8, MUTED
        )
        document.table(_ADJUSTED_COLUMNS, adjusted)
    # A stop that the committee may yet overrule is no end to write up.
    ended = (each for each in arms if not (each[0].may_continue and each[0].id in discussed))
    if finished := [(arm, view.paper) for arm, view in ended if view.paper]:
        document.heading("Appendix: for a paper", keep=130)
    for arm, paper in finished:
        papers.paragraph(document, f"{arm.position}. {arm.name}", paper, paper.warnings)


def _in_a_line(cell: Cell) -> str:
    return "; ".join([cell.main, *cell.note.splitlines()])


def _look(arm: Arm, row: LookRow) -> list[Cell | str]:
    decision = status_in_words(row.decision, arm.tested_endpoint) if row.decision else "To come"
    return [row.look, row.so_far, row.result, row.needed, decision]


def _outcome(row: OutcomeRow) -> list[Cell | str]:
    decision = (
        status_in_words(row.decision, row.source.endpoint) if row.source and row.decision else "–"
    )
    return [row.outcome, row.when, row.result, row.rule, decision]
