"""With many arms a page leaves out nothing that matters, and it speaks in the form's words."""

import pytest

from tests.support.browsing import (
    CONFIRM,
    Reader,
    charts_of,
    errors_of,
    form_with,
    links_of,
    values_of,
)
from tests.support.people import DEATH, STRONG, WEAK, body

WHY = {"reason": "As agreed."}
ARMS = [f"Arm{number:03}" for number in range(1, 131)]


@pytest.fixture
def large(statistician):
    return statistician.register(arms=ARMS, betas={"kind": "equal", "bound": 130}, looks=[1])


def test_a_correction_names_every_changed_decision_first(large):
    """Each discovery needs the one before it, so that all fall together."""
    rows = (f"{arm},1,{0.05 / 130 * (place + 0.9)}" for place, arm in enumerate(ARMS[:60]))
    file = "\n".join(["arm,look,p_value", *rows])
    reader = Reader(large)
    preview = reader.press(reader.page("enter"), "Preview the file", file=file.encode())
    assert f"Efficacy shown: {'; '.join(ARMS[:60])}." in preview.text
    reader.press(preview, CONFIRM)
    preview = reader.preview("do/correct?arm=Arm001&look=1", value="0.4321", **WHY)
    assert "This changes 60 decisions." in preview.text
    first = [each.text for each in preview.one("main").all("li")[:60]]
    assert [each.partition(" goes from “Efficacy shown”")[0] for each in first] == ARMS[:60]
    assert f"Levels move: {', '.join(ARMS[60:])} from" in preview.text


def test_the_meeting_form_and_a_registrations_preview_have_every_arm(admin, large):
    reader = Reader(large.grant(admin.add_user("chair"), "dmc"))
    assert "advice130" in values_of(form_with(reader.page("do/meeting"), "Preview"))
    typed = {"title": "New", "id": "new", "arms": "\n".join(ARMS), "betas.bound": "200"}
    text = reader.preview("/register", **typed).text
    assert all(arm in text for arm in ARMS)


def test_a_corrected_estimate_is_warned_of_as_the_api_does(statistician):
    trial = statistician.register(endpoint=DEATH)
    trial.decide("H1", 1, 0.0587, estimate=0.81, standard_error=0.14, events=200)
    typed = {"estimate": "0.79", "analysis_date": "2099-01-01"}
    by_api = body(
        trial.post(
            "corrections", {"arm": "H1", "look": 1, **WHY, **typed, "estimate": 0.79}, dry_run=True
        )
    )
    text = Reader(trial).preview("do/correct?arm=H1&look=1", **typed, **WHY).text
    assert "“Value” stays 0.0587, and it decides" in text
    assert "2099-01-01" in by_api["warnings"][-1]
    assert text.count("Warning:") == len(by_api["warnings"])


def test_refusals_speak_in_the_forms_words(statistician):
    reader = Reader(statistician.register(endpoint=DEATH))
    typed = {"arm": "H1", "look": "Final analysis", "estimate": "0.7", "standard_error": "0.14"}
    page = reader.press(reader.page("enter"), "Preview the decision", 409, **typed)
    assert "look" not in errors_of(page)
    typed |= {"look": "Stage 1", "value": "0.01084"}
    page = reader.press(reader.page("enter"), "Preview the decision", 422, **typed)
    assert "Send it as “Two-sided p of the estimate”" in errors_of(page)["value"]
    page = reader.preview("/register", 422, title="New", id="new", arms=f"A\n{'B' * 300}")
    assert errors_of(page)["arms"].startswith("Line 2 of “Arms known so far”")


def test_a_folded_procedure_takes_the_place_of_the_recommended_one(reader):
    page = reader.page("/register")
    assert len(page.one("select", name="procedure").all("option")) == 4
    preview = reader.press(page, "Preview", title="New", id="new", variant="gsLOND.III")
    reader.press(preview, CONFIRM)
    assert body(reader.person.get("/v1/trials/new"))["design"]["procedure"] == "gsLOND.III"


def test_a_result_can_be_moved_to_an_arm_whose_start_came_after_it(statistician):
    trial = statistician.register(procedure="gsLOND.entry")
    body(trial.post("arms/H1/start", {}), 201)
    trial.decide("H1", 1, WEAK)
    body(trial.post("arms/H2/start", {}), 201)
    reader = Reader(trial)
    assert "Record its start" not in reader.page("arms/H2").text
    refusal = reader.preview("do/move?arm=H1&look=1", 409, to_arm="H2", **WHY)
    assert "has no date, so it counts from after this result" in refusal.text
    reader.submit(links_of(refusal)["H2: Correct its start"], date="2026-01-05", **WHY)
    assert reader.submit("do/move?arm=H1&look=1", to_arm="H2", **WHY)["to_arm"] == "H2"
    trial.assert_sound()


def test_what_logs_nothing_is_not_said_to_be_on_record(reader, toy):
    toy.decide("H1", 1, WEAK)
    log = toy.log()
    assert "This changes nothing" in reader.preview("do/replan?arm=H1", **WHY).text
    assert "This changes nothing" in reader.preview("do/correct?arm=H1&look=1", **WHY).text
    body(toy.act("H1", "replan", looks=[1]))
    assert toy.log() == log
    assert "On record" not in reader.page("recorded", 404, first=99).text


def test_an_arms_page_gives_its_earlier_level_in_the_past_tense(reader, toy):
    toy.decide("H2", 1, WEAK)
    toy.decide("H1", 1, STRONG)
    text = reader.page("arms/H2").text
    assert "Its level was 0.0167 then, and is 0.0333 now." in text
    assert "level is 0.0167" not in text


def test_the_charts_keep_a_bare_p_and_tell_arms_and_endpoints_apart(statistician):
    stem = "Recombinant interleukin receptor antagonist"
    low, high = f"{stem} low dose", f"{stem} high dose"
    other = {"id": "H3", "endpoint": DEATH | {"name": "Relapse"}}
    trial = statistician.register(arms=(low, high, other), endpoint=DEATH, looks=[0.3, 0.6, 1])
    for arm in (low, high, "H3"):
        trial.decide(arm, 1, estimate=0.81, standard_error=0.18, events=120)
    trial.decide(low, 2, 0.0456, events=240)
    reader = Reader(trial)
    for screen in ("wide", "narrow"):
        death, relapse, *_ = (each.text for each in charts_of(reader.page(), screen))
        assert all(it in death for it in ("Death", "…low dose", "…high dose", "p = 0.0456"))
        assert "Relapse" in relapse
        assert "Look 2: p = 0.0456" in charts_of(reader.page(f"arms/{low}"), screen)[0].text


def test_each_of_sixty_refused_rows_gets_its_remedy(statistician):
    arms = [f"Arm {number}" for number in range(1, 61)]
    reader = Reader(statistician.register(arms=arms, betas={"kind": "equal", "bound": 60}))
    table = "\n".join(["arm,look,p_value", *(f"{arm},2,0.3" for arm in arms)]).encode()
    refusal = reader.press(reader.page("enter"), "Preview the file", 409, table).one(role="alert")
    assert [link.text for link in refusal.all("a")] == [f"{a}: Replan its looks" for a in arms]


def test_a_warning_of_a_typed_result_names_the_forms_field(statistician):
    reader = Reader(statistician.register(endpoint=DEATH))
    typed = {
        "estimate": "0.81",
        "standard_error": "0.14",
        "events": "200",
        "information_fraction": "0.9",
    }
    preview = reader.press(
        reader.page("enter"), "Preview the decision", arm="H1", look="1", **typed
    )
    assert "” 0.9 was used" in preview.text and "information_fraction" not in preview.text
