"""Seeded damage to the fixtures: a reader answers or refuses, and form alone decides nothing."""

import random
import re

import pytest

from app.errors import Refusal
from tests.files.forms import FORMS, rows_in
from tests.files.importing import parts_of, zipped
from tests.files.meanings import CASES, answer_to

ROUNDS = 12
ODD_CELLS = (
    *("", "0", "1", "-1", "-0", "1e308", "-1e308", "1e-320", "999999999999", "0.5", "700", "NA"),
    *("<0.001", "<0", "50%", "(", "1 (0 to 0)", "0.5 (0.9 to 0.1)", "1 (-1 to 1e300)", "final"),
    *("harm", "two-sided", "A", "0/0", "2026-01-05", "p", "z", "HR", "SE", "df", "events", "|z|"),
)


def damaged(raw, chance):
    start = chance.randrange(len(raw))
    end = start + chance.choice([0, 1, 1, 8, 60])
    filler = chance.choice([b"", chance.randbytes(1), b'"', b",", b"-", b"9", raw[start:end] * 2])
    return raw[:start] + filler + raw[end:]


def with_damaged_part(raw, chance):
    parts = parts_of(raw)
    name = chance.choice([name for name in parts if re.search("sheet|workbook|styles", name)])
    values = list(re.finditer(rb'(?<==")[^"]*|(?<=<v>)[^<]*', parts[name]))
    start, end = chance.choice(values).span()
    content = parts[name][:start] + chance.choice(ODD_CELLS).encode() + parts[name][end:]
    return zipped(parts | {name: content})


def with_odd_cells(rows, chance):
    for _ in range(chance.choice([1, 1, 2, 3])):
        row = chance.choice(rows[-2:])
        row[chance.randrange(len(row))] = chance.choice(ODD_CELLS)
    return rows


def outcome(answer):
    return None if isinstance(answer, Refusal) else (answer.decision, answer.z, answer.boundary_z)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_a_damaged_file_is_read_or_refused(seed):
    chance, outcomes = random.Random(seed), set()
    for case in CASES:
        odd = with_odd_cells(rows_in(case.table), chance)
        raw = chance.choice([*FORMS.values()])(rows_in(case.table))
        damage = with_damaged_part if raw.startswith(b"PK") and seed % 2 else damaged
        for content in (FORMS["csv"](odd), damage(raw, chance)):
            outcomes.add(outcome(answer_to(content, case)))
    assert None in outcomes and len(outcomes) > 1


def in_another_form(rows, chance):
    """With the columns shuffled, the headings in another case, and spaces about the cells."""
    width = max(map(len, rows))
    order = chance.sample(range(width), width)
    case = chance.choice([str.upper, str.lower, str])
    header = next(row for row in rows if len(row) == width)
    return [
        [
            chance.choice(["{}", " {}", "{} "]).format(case(row[i]) if row is header else row[i])
            for i in (order if len(row) == width else range(len(row)))
        ]
        for row in rows
    ]


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_a_change_of_form_changes_no_decision(seed):
    chance = random.Random(seed)
    for case in CASES:
        rows = rows_in(case.table)
        changed = chance.choice([*FORMS.values()])(in_another_form(rows, chance))
        expected = outcome(answer_to(FORMS["csv"](rows), case))
        assert outcome(answer_to(changed, case)) == expected, changed
