"""Finds what would break a client of the released API. Run as a module, it renews the copy."""

import json
import sys
import tempfile
from math import inf
from pathlib import Path

from app.server.application import create_app
from app.service.monitor import connect
from app.service.settings import Settings

RELEASED = Path(__file__).parents[2] / "docs" / "openapi.json"
FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def current_document():
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(data_dir=Path(folder), database_url=None)
        return json.loads(json.dumps(create_app(connect(settings)).openapi()))


def operations(document):
    return {
        f"{method.upper()} {path}": operation
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def breaking_changes(old, new):
    before, after = (operations(_inlined(document, document)) for document in (old, new))
    found = []
    for name, operation in before.items():
        if name in after:
            found += _operation(name, operation, after[name])
        else:
            found.append(f"{name} is gone")
    return found


def _inlined(part, document):
    if isinstance(part, list):
        return [_inlined(item, document) for item in part]
    if not isinstance(part, dict):
        return part
    own = {name: _inlined(value, document) for name, value in part.items() if name != "$ref"}
    if "$ref" not in part:
        return own
    _, _, kind, name = part["$ref"].split("/")
    return _inlined(document["components"][kind][name], document) | own


def _operation(where, old, new):
    for name in ("operationId", "security"):
        if old.get(name) != new.get(name):
            yield f"{where} has another {name}"
    yield from _input(f"{where} parameters", _parameters(old), _parameters(new))
    yield from _content(f"{where} body", old.get("requestBody"), new.get("requestBody"), _input)
    if "requestBody" in new and "requestBody" not in old:
        yield f"{where} now needs a body"
    for status, answer in old["responses"].items():
        if status in new["responses"]:
            yield from _content(f"{where} {status}", answer, new["responses"][status], _output)
        else:
            yield f"{where} no longer answers {status}"


def _parameters(operation):
    listed = operation.get("parameters", ())
    return {
        "properties": {each["name"]: each["schema"] for each in listed},
        "required": [each["name"] for each in listed if each["required"]],
    }


def _content(where, old, new, compare):
    for media_type, content in (old or {}).get("content", {}).items():
        if now := (new or {}).get("content", {}).get(media_type):
            yield from compare(where, content["schema"], now["schema"])
        else:
            yield f"{where} is no longer {media_type}"


def _input(where, old, new):
    """Whatever was accepted still is, and what is left out means the same."""
    if "default" in old and old["default"] != new.get("default"):
        yield f"{where} has another default"
    for was in _forms(old):
        yield from min((list(_input_form(where, was, now)) for now in _forms(new)), key=len)


def _input_form(where, old, new):
    yield from _shape(where, old, new, _input)
    for name in set(new.get("required", ())) - set(old.get("required", ())):
        yield f"{where}.{name} is now required"
    if _values(new) and not set() < _values(old) <= _values(new):
        yield f"{where} takes fewer values"
    tighter = [name for name in FLOORS if new.get(name, -inf) > old.get(name, -inf)]
    tighter += [name for name in CEILINGS if new.get(name, inf) < old.get(name, inf)]
    tighter += [
        name for name in ("pattern", "format") if new.get(name) not in (None, old.get(name))
    ]
    yield from (f"{where} has a tighter {name}" for name in tighter)


def _output(where, old, new):
    """Whatever was answered still is. Fields, names and kinds may be added."""
    kinds = {_kind(was) for was in _forms(old)} | {None}
    for now in (form for form in _forms(new) if _kind(form) in kinds):
        yield from min((list(_output_form(where, was, now)) for was in _forms(old)), key=len)


def _output_form(where, old, new):
    yield from _shape(where, old, new, _output)
    for name in set(old.get("required", ())) - set(new.get("required", ())):
        # An answer holds each field that has a default.
        if new.get("properties", {}).get(name, {}).get("default") is None:
            yield f"{where}.{name} may now be absent"
    if _values(new) and _values(old) - _values(new):
        yield f"{where} has lost a value"


def _shape(where, old, new, compare):
    if old.get("type") != new.get("type"):
        yield f"{where} has another type"
        return
    for name, field in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from compare(f"{where}.{name}", field, new["properties"][name])
        else:
            yield f"{where}.{name} is gone"
    for was, now in zip(_parts(old), _parts(new), strict=False):
        yield from compare(f"{where}[]", was, now)


def _kind(schema):
    return schema.get("properties", {}).get("kind", {}).get("const")


def _parts(schema):
    parts = [
        schema.get("items"),
        schema.get("additionalProperties"),
        *schema.get("prefixItems", ()),
    ]
    return [part for part in parts if isinstance(part, dict)]


def _forms(schema):
    choices = schema.get("anyOf") or schema.get("oneOf")
    return [form for choice in choices for form in _forms(choice)] if choices else [schema]


def _values(schema):
    return {schema["const"]} if "const" in schema else set(schema.get("enum", ()))


if __name__ == "__main__":
    document = current_document()
    if broken := breaking_changes(json.loads(RELEASED.read_text()), document):
        sys.exit("\n".join(["These changes would break released programs:", *broken]))
    RELEASED.write_text(json.dumps(document, indent=1) + "\n")
