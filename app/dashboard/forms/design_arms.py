"""The arms of a platform that is being designed, a row each, with their effect in each scenario."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from app.dashboard.forms.drafts import Draft
from app.dashboard.forms.fields import BadFields, Field, Group, given
from app.dashboard.forms.form import Values
from app.simulation.evaluation.question import MOST_ARMS, MOST_SCENARIOS, Question
from app.trial.input.fields import fold_case, normal_form

SIZES = ("planned_events", "planned_control_events", "planned_patients")
_OWN_PARTS = {
    "futility_p": "futility",
    "futility_by_look": "futility",
    "harm_p": "harm threshold",
    "efficacy_from_look": "first test of efficacy",
    "reassessable": "rule for reassessment",
}


class Built(NamedTuple):
    arms: list[Values]
    assumptions: Values
    scenarios: list[Values]


@dataclass(frozen=True)
class Rows:
    draft: Draft
    arms: int
    scenarios: int

    @classmethod
    def of(cls, draft: Draft, sent: Mapping[str, Any], more: str) -> "Rows":
        def needed(noun: str, drafted: int, most: int) -> int:
            typed = next(at for at in count(drafted) if f"{noun}{at}" not in sent)
            return min(typed + (more == noun), most)

        question = draft.question
        return cls(
            draft,
            needed("arm", len(question.arms), MOST_ARMS),
            needed("scenario", len(question.scenarios), MOST_SCENARIOS),
        )

    @property
    def has_most_arms(self) -> bool:
        return self.arms == MOST_ARMS

    @property
    def has_most_scenarios(self) -> bool:
        return self.scenarios == MOST_SCENARIOS

    def groups(self) -> list[Group]:
        names = dict(enumerate(one_line(each.name) for each in self.draft.question.scenarios))
        scenarios = [
            Field(f"scenario{at}", f"Scenario {at + 1}", initial=names.get(at))
            for at in range(self.scenarios)
        ]
        note = "Name each here, and give each arm its true effect below. Clear a name to remove it."
        return [Group("Scenarios", scenarios, note), *map(self._row, range(self.arms))]

    def built(self, values: Values, endpoint: Values) -> Built:
        """`endpoint` is the design's."""
        rows = self._named("arm", self.arms, len(self.draft.question.arms), values)
        ids = {row: normal_form(values[f"arm{row}"]) for row in rows}
        first: dict[str, int] = {}
        for row, arm_id in ids.items():
            if (other := first.setdefault(fold_case(arm_id), row)) != row:
                raise BadFields({f"arm{row}": f"Arm {other + 1} has this name already."})

        def by_arm(part: str) -> Values:
            typed = {arm_id: values[f"arm{row}.{part}"] for row, arm_id in ids.items()}
            return {arm_id: it for arm_id, it in typed.items() if it is not None}

        assumptions = {"opens": by_arm("opens")}
        if own := by_arm("most"):
            usual = values["assumed.most_patients"]
            assumptions["most_patients"] = (
                dict.fromkeys(ids.values(), usual) if usual else {}
            ) | own
        drafted = len(self.draft.question.scenarios)
        scenarios = [
            {"name": values[f"scenario{at}"], "effects": by_arm(f"effect{at}")}
            for at in self._named("scenario", self.scenarios, drafted, values)
        ]
        return Built(
            [self._arm(row, ids, values, endpoint) for row in rows], assumptions, scenarios
        )

    def _row(self, row: int) -> Group:
        question, name = self.draft.question, f"arm{row}"
        arm = self.draft.data["arms"][row] if row < len(question.arms) else {}
        arm_id = question.arms[row].id if arm else ""
        most = question.assumptions.most_patients_of(arm_id) if arm else None
        own_most = None if most == usual_most_patients(question) else most
        opens, size = question.assumptions.opens.get(arm_id), _size(arm.get("endpoint"))[1]
        effects = dict(enumerate(each.effects.get(arm_id) for each in question.scenarios))
        fields = [
            Field(name, "Name", initial=arm_id),
            Field(f"{name}.opens", "Opens in month", "amount", initial=opens),
            Field(
                f"{name}.ratio", "Treated per control", "number", "", arm.get("allocation_ratio")
            ),
            Field(f"{name}.size", "Own planned size", "count", initial=size),
            Field(f"{name}.most", "Own most patients", "count", initial=own_most),
            *(
                Field(
                    f"{name}.effect{at}",
                    f"Effect, scenario {at + 1}",
                    "amount",
                    "",
                    effects.get(at),
                )
                for at in range(self.scenarios)
            ),
        ]
        if own := self._unshown(arm):
            parts = dict.fromkeys(_OWN_PARTS.get(part, part.replace("_", " ")) for part in own)
            label = f"Keep what the file gives {arm_id} of its own: {', '.join(parts)}"
            fields.append(Field(f"{name}.keep", label, "flag", initial=True))
        return Group(f"Arm {row + 1}", fields)

    def _unshown(self, arm: Values) -> Values:
        """The parts of an arm's own plan for which its row has no field."""
        own = {name: it for name, it in arm.items() if name != "id"}
        if own.get("allocation_ratio"):
            del own["allocation_ratio"]
        usual = self.draft.data["design"].get("endpoint") or {}
        name, size = _size(own.get("endpoint"))
        if size and name == _size(usual)[0] and own["endpoint"] == usual | {name: size}:
            del own["endpoint"]
        return own

    def _arm(self, row: int, ids: dict[int, str], values: Values, endpoint: Values) -> Values:
        """An own plan follows its arm's name to another row, and else stays with a renamed row."""
        drafted = [each.id for each in self.draft.question.arms]
        source = drafted.index(ids[row]) if ids[row] in drafted else None
        if source is None and row < len(drafted) and drafted[row] not in ids.values():
            source = row
        arm: Values = {"id": ids[row]}
        if source is not None and values.get(f"arm{source}.keep"):
            arm |= self._unshown(self.draft.data["arms"][source])
        if (size := values[f"arm{row}.size"]) is not None:
            endpoint = arm.get("endpoint") or endpoint
            arm["endpoint"] = endpoint | {_size(endpoint)[0]: size}
        return arm | given({"allocation_ratio": values[f"arm{row}.ratio"]})

    def _named(self, noun: str, rows: int, drafted: int, values: Values) -> list[int]:
        """Clearing a name removes what was there, but a new row's figures need their name."""
        for at in range(drafted, rows):
            figures = re.compile(rf"arm{at}\..*" if noun == "arm" else rf"arm\d+\.effect{at}")
            is_used = any(it is not None and figures.fullmatch(n) for n, it in values.items())
            if is_used and not values[f"{noun}{at}"]:
                raise BadFields({f"{noun}{at}": f"Name {noun} {at + 1}, or clear its figures."})
        if not (named := [at for at in range(rows) if values[f"{noun}{at}"]]):
            raise BadFields({f"{noun}0": f"Name at least one {noun}."})
        return named


def usual_most_patients(question: Question) -> int | None:
    """The limit that most arms have, if each has one."""
    limits = [question.assumptions.most_patients_of(arm.id) for arm in question.arms]
    return None if None in limits else Counter(limits).most_common(1)[0][0]


def one_line(text: str | None) -> str | None:
    """As a field can hold it."""
    return text and " ".join(text.split())


def _size(endpoint: Values | None) -> tuple[str, int | None]:
    """The name of the size that times its looks, and that size."""
    endpoint = endpoint or {}
    usual = "planned_events" if endpoint.get("measure") == "hazard_ratio" else "planned_patients"
    name = next((each for each in SIZES if endpoint.get(each)), usual)
    return name, endpoint.get(name)
