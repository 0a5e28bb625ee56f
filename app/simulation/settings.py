"""A scenario's settings by dotted path, such as `design.betas.bound`."""

from collections.abc import Mapping
from typing import Any


def by_path(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flattened. Betas or spending that name their kind stay whole: kinds share no fields."""
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        if isinstance(value, dict) and value and not isinstance(value.get("kind"), str):
            flat |= by_path(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def changed(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with the value at each path replaced."""
    result = dict(settings)
    for path, value in changes.items():
        name, _, rest = path.partition(".")
        inner = result.get(name)
        result[name] = (
            changed(inner if isinstance(inner, dict) else {}, {rest: value}) if rest else value
        )
    return result


def short_name(path: str) -> str:
    return path.removeprefix("design.").removesuffix(".kind")


def in_words(value: Any) -> str:
    """A setting as a table or a legend shows it: `descending, bound 100`."""
    if isinstance(value, dict):
        parts = [
            str(inner) if name == "kind" else f"{name} {in_words(inner)}"
            for name, inner in value.items()
            if inner is not None and inner is not False
        ]
        return ", ".join(parts) or "on"
    if isinstance(value, list):
        return f"[{', '.join(map(in_words, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "none", True: "true", False: "false"}[value]
    return f"{value:.12g}" if isinstance(value, float) else str(value)
