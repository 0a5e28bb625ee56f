"""Puts a refusal of a design at the field that it is about, down to one arm's row."""

import re

from app.dashboard.forms.design_arms import SIZES, Rows
from app.dashboard.forms.fields import BadFields, Filled, fields_of
from app.errors import InvalidInput, Refusal, shown
from app.trial.input.fields import normal_form


def place_faults(refusal: Refusal, filled: Filled, rows: Rows) -> None:
    if isinstance(refusal, BadFields):
        filled.refused(refusal)
        return
    typed = filled.typed
    arms = [row for row in range(rows.arms) if typed[f"arm{row}"]]
    paths = _paths(typed, arms, [at for at in range(rows.scenarios) if typed[f"scenario{at}"]])
    for fault in refusal.extra.get("errors") or [{"message": refusal.detail}]:
        message = fault["message"]
        # An arm's name and its own size repeat a fault that has been placed already.
        is_repeat = re.match(r"arms\[\d+\]\.endpoint|.*\.'\[key\]' is ", message)
        if found := _at_a_field(message, filled, paths, len(arms)):
            filled.errors.setdefault(*found)
        elif not (is_repeat and filled.messages):
            filled.refused(InvalidInput(message))


def _at_a_field(
    message: str, filled: Filled, paths: dict[str, str], arms: int
) -> tuple[str, str] | None:
    """The field's name and the fault in the form's words, where `Filled` could not find them."""
    labels = {each.name: f"“{each.label}”" for each in fields_of(filled.groups)}
    for path, name in paths.items():
        if message.startswith(f"{path} "):
            row = re.match(r"arm(\d+)", name)
            whose = f" of arm {int(row[1]) + 1}" if row else ""
            rest = message.removeprefix(f"{path} ").removeprefix("is ")
            return name, f"{labels[name]}{whose} is {rest}"
    if re.match(r"arms has \d+ items, but the betas' bound", message):
        name = "betas.values" if filled.typed["betas.kind"] == "custom" else "betas.bound"
        return name, f"{labels[name]} has no room for {arms} arms."
    if found := re.match(r"assumptions\.control needs (\w+) (.*)\.", message):
        name = f"control.{found[1]}"
        return name, f"Give {labels[name]} {found[2]}, and clear the other two."
    return None


def _paths(typed: dict[str, str], arms: list[int], scenarios: list[int]) -> dict[str, str]:
    """The fields of the rows that are in use, by the words with which a refusal names each."""
    paths = {f"scenarios[{index}].name": f"scenario{at}" for index, at in enumerate(scenarios)}
    for index, row in enumerate(arms):
        arm_id = normal_form(typed[name := f"arm{row}"])
        key = arm_id if arm_id.isidentifier() else shown(arm_id)
        most = f"{name}.most" if typed[f"{name}.most"] else "assumed.most_patients"
        paths |= {
            f"arms[{index}].id": name,
            f"arms[{index}].allocation_ratio": f"{name}.ratio",
            f"assumptions.opens.{key}": f"{name}.opens",
            f"assumptions.most_patients.{key}": most,
        }
        if typed[f"{name}.size"]:
            paths |= {f"arms[{index}].endpoint.{size}": f"{name}.size" for size in SIZES}
        for place, at in enumerate(scenarios):
            for path in (f".{key}", f" gives {arm_id!r}"):
                paths[f"scenarios[{place}].effects{path}"] = f"{name}.effect{at}"
    return paths
