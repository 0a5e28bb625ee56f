"""Users of a running service, who act over HTTP alone."""

from dataclasses import dataclass, replace
from urllib.parse import quote

from app.audit.checkpoints import read_public_keys
from app.audit.verify import verify
from app.service.access import Caller
from app.service.people.accounts import NewUser, add_user
from app.service.startup import opened

TOY_DESIGN = {
    "alpha": 0.05,
    "betas": {"kind": "equal", "bound": 3},
    "spending": {"kind": "pocock"},
    "looks": [0.5, 1],
}
# Under the toy design these cross every boundary, cross none, and are futile at 0.5.
STRONG, WEAK, HOPELESS = 0.000123, 0.2345, 0.8765
DEATH = {"name": "Death", "measure": "hazard_ratio", "benefit": "lower", "planned_events": 400}
BLEEDING = {"name": "Bleeding", "measure": "risk_ratio", "benefit": "lower", "harm_p": 0.01}


def hr(estimate, standard_error=0.1, **more):
    return {"estimate": estimate, "standard_error": standard_error, **more}


def body(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def refused(response, status, *words):
    problem = body(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert problem["status"] == status
    for word in words:
        assert word in problem["detail"], problem["detail"]
    return problem


def administrator_token(settings):
    with opened(settings) as monitor:
        return add_user(monitor, Caller("test", admin=True), NewUser(name="root", admin=True)).token


@dataclass(frozen=True)
class Person:
    """A path without a leading slash is within the person's trial."""

    client: object
    name: str
    token: str
    trial: str = "toy"

    def request(self, method, path, json=None, *, content=None, headers=(), **query):
        if not path.startswith("/"):
            path = f"/v1/trials/{self.trial}/{path}".rstrip("/")
        headers = {"Authorization": f"Bearer {self.token}", **dict(headers)}
        return self.client.request(
            method, path, json=json, content=content, headers=headers, params=query or None
        )

    def get(self, path="", **options):
        return self.request("GET", path, **options)

    def post(self, path, json=None, **options):
        return self.request("POST", path, json, **options)

    def add_user(self, name, **fields):
        issued = body(self.post("/v1/users", {"name": name, **fields}), 201)
        return replace(self, name=name, token=issued["token"])

    def register(self, trial="toy", arms=("H1", "H2", "H3"), **design):
        arms = [arm if isinstance(arm, dict) else {"id": arm} for arm in arms]
        fields = {"id": trial, "title": "A toy trial", "design": TOY_DESIGN | design, "arms": arms}
        body(self.post("/v1/trials", fields), 201)
        return replace(self, trial=trial)

    def grant(self, person, role):
        body(self.request("PUT", f"members/{quote(person.name)}", {"role": role}))
        return replace(person, trial=self.trial)

    def send(self, arm, look, p_value=None, **fields):
        result = {} if p_value is None else {"p_value": p_value}
        return self.post("analyses", {"arm": arm, "look": look, **result, **fields})

    def decide(self, *analysis, **fields):
        return body(self.send(*analysis, **fields), 201)

    def act(self, arm, action, **fields):
        return self.post(f"arms/{quote(arm, safe='')}/{action}", {"reason": "Because.", **fields})

    def correct(self, arm, look, accept=True, **fields):
        why = {"reason": "Mistyped.", "accept_changed_decisions": accept}
        return self.post("corrections", {"arm": arm, "look": look, **why, **fields})

    def report(self, arm, outcome, stage, **fields):
        return self.post(f"arms/{arm}/outcomes", {"outcome": outcome, "stage": stage, **fields})

    def follow_up(self, arm, **fields):
        return self.post(f"arms/{arm}/follow-ups", fields)

    def confirm(self, arm, look, **fields):
        return self.post("confirmations", {"arm": arm, "look": look, **fields})

    def outlook(self, arm, **query):
        return body(self.get(f"arms/{arm}", **query))

    def meet(self, day="2026-03-16", as_of=None, **advice):
        given = [
            {"arm": a, "recommendation": r, "reason": f"Seen: {r}."} for a, r in advice.items()
        ]
        return self.post("meetings", {"date": day, "recommendations": given, "as_of": as_of})

    def levels(self, **query):
        return body(self.get("levels", **query))

    def arm(self, arm_id, **query):
        return next(arm for arm in self.levels(**query)["arms"] if arm["id"] == arm_id)

    def log(self):
        return body(self.get("log"))["entries"]

    def export(self, form="jsonl"):
        response = self.get("export", format=form)
        assert response.status_code == 200, response.text
        return response.content

    def accesses(self, **query):
        return body(self.get("access-log", **query))["entries"]

    def verdict(self, path="export", receipts=()):
        keys = read_public_keys(self.get("/v1/signing-key", all=True).text)
        answer = self.get(path)
        assert answer.status_code == 200, answer.text
        return verify(answer.text.split("\n"), keys, receipts)

    def assert_sound(self, receipts=()):
        assert self.verdict(receipts=receipts).finding is None
