"""What verification finds: the first thing wrong, expected beside found."""

from dataclasses import dataclass

from app.errors import shown


@dataclass(frozen=True, slots=True)
class Finding:
    where: str
    problem: str
    expected: str | None = None
    found: str | None = None

    def __str__(self) -> str:
        pair = f"\n  expected: {self.expected}\n  found:    {self.found}" if self.found else ""
        return f"{self.where}: {self.problem}{pair}"


class Words(str):
    """A description where a value would stand, so shown without quotes."""

    def __repr__(self) -> str:
        return str(self)


class Unsound(Exception):
    """Raised by a check. Whoever knows which entry was being checked makes it a Finding."""

    def __init__(self, problem: str, *expected_and_found: object) -> None:
        super().__init__(problem)
        self.pair = [shown(value, limit=200) for value in expected_and_found]

    def at(self, where: str) -> Finding:
        return Finding(where, str(self), *self.pair)


def expect(problem: str, expected: object, found: object) -> None:
    if expected != found:
        raise Unsound(problem, expected, found)
