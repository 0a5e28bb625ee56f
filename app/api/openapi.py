"""The OpenAPI document: FastAPI's, with the guard's answers and the examples added."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from app import __version__
from app.api import examples
from app.api.problems import MEDIA_TYPE, Problem

_DESCRIPTION = """\
The system of record for efficacy decisions in platform trials, under LOND and gsLOND.

Send a token as `Authorization: Bearer TOKEN`. Every write under `/v1/trials` takes
`?dry_run=true`. Errors are RFC 9457 problem documents. Unknown fields and parameters are refused.
Limits: 1 MiB of JSON, 32 levels of nesting, 10,000 arms; 10 MiB and 20,000 rows in a file.
"""
_SCHEMAS = "#/components/schemas/"
_PROBLEMS = {
    "401": "No valid token.",
    "403": "The caller's role does not allow this.",
    "404": "No such thing, or a trial in which the caller has no role.",
    "409": "The current state forbids this.",
    "413": "Past a size limit.",
    "422": "Bad input.",
    "429": "Too many simulations are waiting.",
    "503": "The database or the signing key cannot be used, or the log is damaged.",
}
# Pydantic keeps its own names for a limit that follows a validator.
_LIMITS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
_TRIAL = {
    "name": "trial",
    "in": "path",
    "required": True,
    "description": "The trial's id.",
    "schema": {"type": "string"},
}


def document(app: FastAPI, root_path: str = "") -> dict[str, Any]:
    found = get_openapi(
        title="gslond-monitor",
        version=__version__,
        description=_DESCRIPTION,
        routes=app.routes,
        servers=[{"url": root_path}] if root_path else None,
        separate_input_output_schemas=False,
    )
    for path, operations in found["paths"].items():
        for method, operation in operations.items():
            _complete(path, method, operation)

    components = found["components"]
    problem = Problem.model_json_schema(ref_template=_SCHEMAS + "{model}")
    schemas = problem.pop("$defs") | _standard(components["schemas"]) | {"Problem": problem}
    components["schemas"] = {n: s for n, s in sorted(schemas.items()) if "ValidationError" not in n}
    content = {MEDIA_TYPE: {"schema": {"$ref": _SCHEMAS + "Problem"}}}
    components["responses"] = {
        f"Problem{status}": {"description": text, "content": content}
        for status, text in _PROBLEMS.items()
    }
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return found | {"security": [{"token": []}]}


def _standard(part: Any) -> Any:
    if isinstance(part, dict):
        return {_LIMITS.get(name, name): _standard(value) for name, value in part.items()}
    return [_standard(item) for item in part] if isinstance(part, list) else part


def _complete(path: str, method: str, operation: dict[str, Any]) -> None:
    if "{trial}" in path:
        operation["parameters"] = [dict(_TRIAL), *operation.get("parameters", ())]
    for parameter in operation.get("parameters", ()):
        if parameter["required"]:
            known = examples.PATH_PARAMETERS | examples.QUERY_PARAMETERS
            parameter["example"] = known[parameter["name"]]
    if body := operation.get("requestBody"):
        first = next(iter(body["content"]))
        example = examples.BODIES[operation["operationId"]]
        body["content"][first] = body["content"][first] | {"example": example}

    needs_token = "security" not in operation
    possible = {
        "401": needs_token,
        "403": needs_token,
        "404": "{" in path,
        "409": method != "get",
        "413": "requestBody" in operation,
        "422": path.startswith("/v1"),
        "429": path.endswith("/simulations"),
        "503": path != "/healthz",
    }
    for status in filter(possible.__getitem__, _PROBLEMS):
        operation["responses"][status] = {"$ref": f"#/components/responses/Problem{status}"}
