"""Every field of every entry type is changed in turn, to a value drawn with a fixed seed."""

import random
from contextlib import suppress
from functools import reduce
from operator import getitem

import pytest

from tests.audit.logs import Log

REMOVED = object()
VALUES = [
    *(REMOVED, None, True, False, 0, 1, -1, 2, 21, 0.5, 0.999, 5e-324, 1e6, 1e308),
    *("", "x", "1", "\0", "H1", "H5", "final", "superseded", "open", "observer", "operator"),
    *("trial.registered.v1", "decision.revised.v1", [], [1], [[1, 1]], {}, {"kind": []}),
]
UNHASHABLE = [float("nan"), float("inf"), "\ud800", {"\ud800": 1}]
# What people choose, and prose: the log may hold another value here and still obey the rules.
CHOSEN = {
    *("actor", "title", "design", "id", "looks", "spending", "futility_p", "user", "role"),
    *("reason", "note", "analysis_date", "explanation", "warnings"),
}
SEQS = range(1, len(Log().entries) + 1)


def paths(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (key,)
            yield from ((key, *rest) for rest in paths(value[key]))


def changed_logs(seq, values):
    chance = random.Random(seq)
    for path in paths(Log()[seq]):
        log = Log()
        parent, key = reduce(getitem, path[:-1], log[seq]), path[-1]
        value = chance.choice([value for value in values if value != parent[key]])
        if value is REMOVED:
            del parent[key]
        else:
            parent[key] = value
        yield path, log


@pytest.mark.parametrize("seq", SEQS)
def test_a_change_alone_is_found_at_its_entry(seq):
    for path, log in changed_logs(seq, VALUES + UNHASHABLE):
        finding = log.finding()
        assert finding.where == f"entry {seq}" and str(finding).encode(), path


@pytest.mark.parametrize("seq", SEQS)
def test_a_change_under_a_recomputed_chain_is_found(seq):
    for path, log in changed_logs(seq, VALUES):
        if path[0] not in ("hash", "prev_hash"):
            assert log.reseal(seq).finding() is not None, path


@pytest.mark.parametrize("seq", SEQS)
def test_a_change_signed_with_the_real_key_is_found_unless_people_chose_the_value(seq):
    for path, log in changed_logs(seq, VALUES):
        if path[0] not in ("hash", "prev_hash"):
            # A checkpoint cannot be made for a head whose time is no text.
            with suppress(KeyError, ValueError):
                log.reseal(seq).sign()
            assert log.finding() is not None or CHOSEN & set(path), path
