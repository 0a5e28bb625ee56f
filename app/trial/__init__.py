"""A trial's design, events, state and rules. Pure: no I/O and no clock."""
