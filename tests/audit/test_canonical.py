import math

import pytest
import rfc8785
from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.audit.entries import canonical

SCALARS = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(2**53) + 1, 2**53 - 1),
    st.floats(allow_nan=False, allow_infinity=False),
    st.floats(0, 1),
    st.text(),
)
NAMES = st.text(st.characters(codec="ascii")) | st.text()
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(NAMES, inner))


@settings(max_examples=300)
@given(VALUES)
@example({"a": 1e-4, "b": math.nextafter(1e-4, 0), "c": math.nextafter(1, 0), "d": 1.0, "e": -0.0})
@example({"text": "".join(map(chr, [*range(0x300), 0x2028, 0xFFFF, 0x1F600]))})
@example([sign * 1.5 * 10.0**power for sign in (1, -1) for power in range(-9, 23)])
@example([math.nextafter(10.0**power, to) for power in range(-9, 23) for to in (0, 10.0**power)])
@example({"\U0001f600": 1, "\uffff": 2})
def test_the_shortcuts_give_the_bytes_of_the_library(value):
    assert canonical(value) == rfc8785.dumps(value)


@pytest.mark.parametrize("value", [math.nan, math.inf, 2**53, "\ud800"], ids=ascii)
def test_what_the_rfc_cannot_hold_is_refused(value):
    with pytest.raises(ValueError):
        canonical({"value": value})
