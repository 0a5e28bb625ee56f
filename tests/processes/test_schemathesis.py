"""Generated requests find no 500, and no answer outside the OpenAPI document."""

import subprocess

from tests.support.people import HOPELESS, STRONG
from tests.support.server import COMMAND

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]
# Without these, nearly every request would end at the guard's 404.
CONFIGURATION = """
[parameters]
"path.trial" = "toy"
"path.arm" = "H3"
"path.user" = "committee"
"""
# Each simulation starts a process and none touches the database, so one long search is enough.
FEWER_SIMULATIONS = """
[[operations]]
include-path = "/v1/simulations"
phases.coverage.enabled = false
"""


def test_schemathesis(request, settings, serve, root_of, tmp_path):
    server = serve(settings)
    person = root_of(server).register(futility_p=0.5, betas={"kind": "descending"})
    person.add_user("committee")
    person.decide("H1", 1, STRONG)
    person.decide("H3", 1, HOPELESS)
    (tmp_path / "schemathesis.toml").write_text(
        CONFIGURATION + (FEWER_SIMULATIONS if settings.database_url else "")
    )
    options = {
        "--header": f"Authorization: Bearer {person.token}",
        "--checks": ",".join(CHECKS),
        "--phases": "examples,coverage,fuzzing",
        "--max-examples": request.config.getoption("--api-examples"),
        "--seed": 1,
        "--request-timeout": 150,
        "--suppress-health-check": "all",
    }
    done = subprocess.run(
        [COMMAND.with_name("schemathesis"), "run", f"{server.url}/openapi.json", "--no-color"]
        + [f"{name}={value}" for name, value in options.items()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "unexpected fault" not in server.output
    assert len(person.log()) > 3
    person.assert_sound()
