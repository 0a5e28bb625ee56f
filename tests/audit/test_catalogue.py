from typing import get_args

from app.reports.logs.rows import KINDS
from app.trial.acts.catalogue import BY_EVENT
from app.trial.history.events import DecisionRevised, Event, TrialRegistered


def test_every_event_has_an_action_that_derives_it_and_a_name():
    events = set(get_args(Event))
    assert events - BY_EVENT.keys() == {TrialRegistered, DecisionRevised}
    assert KINDS.keys() == {event.TYPE for event in events}
