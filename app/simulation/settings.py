"""A scenario's settings by dotted path, such as `design.betas.bound`."""

from collections.abc import Callable, Mapping
from typing import Any


def _names_its_kind(_: str, value: Mapping[str, Any]) -> bool:
    """Such betas or spending stand for themselves, since kinds share no fields."""
    return isinstance(value.get("kind"), str)


def by_path(
    settings: Mapping[str, Any],
    prefix: str = "",
    is_whole: Callable[[str, Mapping[str, Any]], bool] = _names_its_kind,
) -> dict[str, Any]:
    """Flattened, but for the tables that `is_whole` picks by their path or content."""
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        path = prefix + name
        if isinstance(value, dict) and value and not is_whole(path, value):
            flat |= by_path(value, f"{path}.", is_whole)
        else:
            flat[path] = value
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


def is_set(settings: Any, path: str) -> bool:
    name, _, rest = path.partition(".")
    if not isinstance(settings, dict) or name not in settings:
        return False
    return not rest or is_set(settings[name], rest)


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
