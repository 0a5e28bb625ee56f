"""Whatever follows a meeting, the lists hold every arm that needs an act, and order nothing that
is overtaken. What is expected comes from this file's own notes of each meeting."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from typing import get_args

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from app.audit.entries import Entry
from app.audit.rederive import Rederivation
from app.errors import Refusal
from app.trial.acts import catalogue as acts
from app.trial.acts.action import Act
from app.trial.acts.register import register
from app.trial.history.events import Advice, FutilityOverruled, RoleGranted, event_data
from app.trial.history.state import Trial
from app.trial.input.validation import parse
from app.trial.readings import agenda
from app.trial.registration.design import Registration
from tests.support.people import BLEEDING, HOPELESS, STRONG, TOY_DESIGN, WEAK

# The second result is a discovery only while the other arm's is, so corrections reach across.
P_VALUES = st.sampled_from([HOPELESS, WEAK, STRONG, 0.0101, 0.9991])
ARMS = st.sampled_from(["B", "B", "B", "A"])
ADVICE = st.sampled_from(get_args(Advice))
OUTCOMES = st.sampled_from(["Bleeding", "Relapse"])
BACK = st.sampled_from([0, 0, 0, 1, 2, 5])
RELAPSE = {"name": "Relapse", "measure": "risk_ratio", "benefit": "lower", "futility_p": 0.5}
DESIGN = TOY_DESIGN | {
    "looks": [0.3, 0.6, 1],
    "futility_p": 0.5,
    "harm_p": 0.01,
    "outcomes": [BLEEDING, RELAPSE],
}
WHY = {"reason": "Because."}
GO_ON = ("continue", "resume")


@dataclass
class Held:
    day: date
    number: int
    as_of: int
    entries: range
    advice: dict
    is_retracted: bool = False


class Committee(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        fields = {"id": "t", "title": "T", "design": DESIGN, "arms": [{"id": "A"}, {"id": "B"}]}
        registered = register(parse(Registration, fields), "statistician")
        self.trial, self.verifier = Trial("t", registered), Rederivation()
        self.verify(registered, "statistician")
        self.write([RoleGranted(user="dmc", role="dmc", old_role=None)], "statistician")
        self.today, self.held, self.closed = date(2026, 1, 1), [], set()
        self.arms_at = {self.trial.seq: self.trial.arms.copy()}

    def verify(self, event, actor):
        data = json.loads(json.dumps({**event_data(event), "actor_role": actor}))
        self.verifier.check(Entry(self.trial.seq, "t", event.TYPE, "", actor, data, "", ""))

    def write(self, events, actor):
        for event in events:
            self.trial.apply(event, actor)
            self.verify(event, actor)
        self.verifier.finish()

    def do(self, action, subject="", actor="statistician", **fields):
        """Whether anything was stored."""
        before = self.trial.copy()
        try:
            asked = parse(action.asked, fields)
            events = action.decide(before, subject, asked)
        except Refusal:
            return False
        self.write(events, actor)
        acts.warnings_of(action, Act(asked, before, self.trial, events, [], True, subject=subject))
        self.arms_at[self.trial.seq] = self.trial.arms.copy()
        self.today += timedelta(days=1)
        return bool(events)

    def figures(self, p):
        return {"p_value": p, "analysis_date": self.today.isoformat()}

    @initialize(a=P_VALUES, b=P_VALUES, advice=ADVICE, outcome=OUTCOMES, p=P_VALUES)
    def begin(self, a, b, advice, outcome, p):
        self.other_outcome("B", outcome, WEAK)
        self.look("A", a)
        self.look("B", b)
        self.other_outcome("B", outcome, p)
        self.meet({"B": advice}, 0, 0)

    @rule(arm=ARMS, p=P_VALUES)
    def look(self, arm, p):
        self.do(acts.SUBMIT, arm=arm, look=len(self.trial.arm(arm).taken) + 1, **self.figures(p))

    @rule(arm=ARMS, outcome=OUTCOMES, p=P_VALUES)
    def other_outcome(self, arm, outcome, p):
        stage = len(self.trial.arm(arm).results_on(outcome)) + 1
        self.do(acts.REPORT_OUTCOME, arm, outcome=outcome, stage=stage, **self.figures(p))

    @rule(arm=ARMS, p=P_VALUES)
    def follow_up(self, arm, p):
        self.do(acts.FOLLOW_UP, arm, **self.figures(p))

    @rule(arm=ARMS, back=BACK, p=st.none() | P_VALUES)
    def correct_or_void(self, arm, back, p):
        if results := list(self.trial.arm(arm).results.values()):
            result = results[-1 - back % len(results)]
            names = "look", "outcome", "stage", "follow_up"
            which = {name: getattr(result, name) for name in names if hasattr(result, name)}
            action = acts.CORRECT if "look" in which else acts.CORRECT_OTHER
            self.do(action, arm=arm, **which, **({"p_value": p} if p else {"void": True}), **WHY)

    @rule(arm=ARMS)
    def restore(self, arm):
        self.do(acts.CORRECT, arm=arm, restore=True, **WHY)

    @rule(arm=ARMS)
    def overrule_or_take_that_back(self, arm):
        if not self.do(acts.OVERRULE, arm, "dmc", **WHY):
            self.do(acts.RETRACT_OVERRULING, arm, "dmc", **WHY)

    @rule(arm=ARMS)
    def withdraw_or_reinstate(self, arm):
        if not self.do(acts.WITHDRAW, arm, **WHY):
            self.do(acts.REINSTATE, arm, **WHY)

    @rule(arm=ARMS, figures=st.booleans())
    def release_or_take_that_back(self, arm, figures):
        if not self.do(acts.RELEASE, arm, figures=figures, **WHY):
            self.do(acts.RETRACT_RELEASE, arm, **WHY)

    @rule(arm=ARMS)
    def close_or_reopen_a_task(self, arm):
        for action, note in ((acts.CLOSE_TASK, set.add), (acts.REOPEN_TASK, set.remove)):
            if self.do(action, arm, **WHY):
                event = self.trial.events[-1]
                note(self.closed, (arm, event.meeting, event.task))
                return

    @rule(advice=st.dictionaries(ARMS, ADVICE, min_size=1), days_ago=BACK, acts_ago=BACK)
    def meet(self, advice, days_ago, acts_ago):
        day, first = self.today - timedelta(days=days_ago), self.trial.seq + 1
        as_of = list(self.arms_at)[-1 - acts_ago :][0]
        given = [{"arm": arm, "recommendation": it, **WHY} for arm, it in advice.items()]
        if self.do(acts.MEET, "", "dmc", date=day.isoformat(), as_of=as_of, recommendations=given):
            entries = range(first, self.trial.seq + 1)
            self.held.append(Held(day, len(self.held) + 1, as_of, entries, advice))
            if not (days_ago or acts_ago):
                # Or else listing every arm for ever would pass.
                for arm in agenda.awaiting(self.trial):
                    assert advice.get(arm.id, "modify") == "modify", "it has just been answered"

    @rule(back=BACK)
    def retract_a_meeting(self, back):
        meeting = self.held[-1 - back % len(self.held)]
        self.do(acts.RETRACT_MEETING, str(meeting.number), "dmc", **WHY)
        meeting.is_retracted = True

    @rule(back=BACK)
    def release_a_letter_or_take_that_back(self, back):
        number = str(self.held[-1 - back % len(self.held)].number)
        if not self.do(acts.RELEASE_LETTER, number, **WHY):
            self.do(acts.RETRACT_LETTER, number, **WHY)

    def meetings_on(self, arm):
        found = [each for each in self.held if arm.id in each.advice and not each.is_retracted]
        return sorted(found, key=lambda each: (each.day, each.number))

    def as_it_was(self, arm, seq):
        return self.arms_at[seq][arm.position - 1]

    def is_released(self, arm):
        return self.trial.released.get(arm.id) == arm.status

    @invariant()
    def the_committee_hears_of_what_it_has_not_seen(self):
        waiting = agenda.awaiting(self.trial)
        for arm in (arm for arm in self.trial.arms if arm not in waiting):
            if not (meetings := self.meetings_on(arm)):
                assert not arm.results
                continue
            seen = self.as_it_was(arm, max(each.as_of for each in meetings))
            for place, result in arm.results.items():
                is_seen = place in seen.results and seen.results[place].p_value == result.p_value
                is_later = result.input.analysis_date > meetings[-1].day
                if not is_seen or (is_later and place not in arm.follow_ups):
                    assert arm.status != "open", "an open arm's result"
                    assert result not in arm.taken, "a look"
                    assert place not in arm.harm_rules_met, "a sign of harm"
            if seen.status_by_results == "harmful" and seen.results != arm.results:
                is_overruled = any(at > max(seen.results) for at in overrulings(arm))
                assert arm.status_by_results == "harmful" or is_overruled, "harm that was none"

    @invariant()
    def advice_that_is_not_carried_out_is_on_a_list(self):
        waiting, paused = agenda.awaiting(self.trial), agenda.paused(self.trial)
        tasks = {(each.arm, each.meeting, each.task) for each in agenda.to_do(self.trial)}
        for arm in self.trial.arms:
            if arm in waiting or not (meetings := self.meetings_on(arm)):
                continue
            word = meetings[-1].advice[arm.id]
            given = {it[2] for it in tasks | self.closed if it[:2] == (arm.id, meetings[-1].number)}
            if word == "pause":
                assert arm in paused or not arm.may_continue
            elif word.startswith("stop") and arm.status == "open":
                assert "withdraw" in given
            elif word.startswith("stop"):
                assert given or self.is_released(arm)
            else:
                assert arm.status not in ("futile", "harmful"), "stopped, and told to go on"
                assert word != "modify" or arm.status != "open" or "modify" in given

    @invariant()
    def no_arm_goes_on_unlisted_by_the_word_of_a_retracted_meeting(self):
        listed = [*agenda.awaiting(self.trial), *agenda.paused(self.trial)]
        listed += [self.trial.arm(arm) for arm, _, task in self.closed if task == "withdraw"]
        listed += [self.trial.arm(it.arm) for it in agenda.to_do(self.trial) if it.task != "modify"]
        for arm in (arm for arm in self.trial.arms if arm.is_overruled and arm not in listed):
            for place, stops in arm.stops.lifted.items():
                if any(place in each.entries and each.is_retracted for each in self.held):
                    assert any(
                        each.advice[arm.id] in GO_ON and each.as_of >= max(stops)
                        for each in self.meetings_on(arm)
                    )

    @invariant()
    def no_list_orders_what_is_overtaken(self):
        for arm in agenda.paused(self.trial):
            assert arm.may_continue and self.meetings_on(arm)[-1].advice[arm.id] == "pause"
        for task in agenda.to_do(self.trial):
            arm = self.trial.arm(task.arm)
            last = self.meetings_on(arm)[-1]
            word, seen = last.advice[arm.id], self.as_it_was(arm, last.as_of)
            assert (task.meeting, task.recommendation) == (last.number, word)
            assert (arm.id, task.meeting, task.task) not in self.closed
            if task.task == "modify":
                assert (word, arm.status) == ("modify", "open")
                continue
            assert word.startswith("stop")
            if task.task == "release":
                assert arm.status != "open" and not self.is_released(arm)
                continue
            assert arm.may_continue
            since = [overrulings(arm)[at] for at in arm.stops.lifted if at > last.entries[0]]
            if word == "stop_for_safety":
                assert seen.status != "harmful", "the harm has gone"
                assert not (arm.status == "open" and any(each.harm for each in since))
            else:
                assert seen.status in ("open", "withdrawn"), "what it stopped for has gone"
                assert not since, "it was overruled since"


def overrulings(arm):
    return {place: each for place, each in arm.steps if isinstance(each, FutilityOverruled)}


TestCommittee = Committee.TestCase
TestCommittee.settings = settings(max_examples=60, stateful_step_count=25)
