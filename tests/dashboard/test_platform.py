import re

import pytest

from tests.support.browsing import Reader, charts_of, links_of, rows_of
from tests.support.pdfs import pages_of
from tests.support.people import HOPELESS, STRONG, WEAK, body


def statuses(page):
    return [row[2] for row in rows_of(page)]


def test_a_discovery_shows_in_plain_words_with_the_levels_that_it_raised(toy, reader):
    toy.decide("H1", 1, STRONG)
    toy.decide("H2", 1, WEAK)
    page = reader.page()
    first, second, _ = rows_of(page)
    assert [first[2], *first[5:]] == ["★ Efficacy shown", "–", "0.0167 at its last analysis"]
    assert second[2:] == [
        "○ Open",
        "p = 0.234 boundary 0.0207",
        "50% of the plan look 1",
        "p ≤ 0.019 final analysis",
        "0.0333 raised from 0.0167",
    ]
    assert "H1 showed efficacy, which raised the level of H2 (0.0167 → 0.0333)" in page.text
    assert "Level raised" in charts_of(page)[0].text and "rejected" not in page.text


def test_a_tiny_p_value_is_never_rounded_to_zero(toy, reader):
    toy.decide("H1", 1, 3.8e-08)
    texts = [reader.page(path).text for path in ("", "arms/H1", "log")]
    texts.append(" ".join(pages_of(reader.get("report", kind="closed").content)))
    for text in texts:
        assert "p = 3.8e-08" in text and not re.search(r"\b0\.0+\b", text)


def test_a_result_beside_its_boundary_has_digits_enough_to_tell_them_apart(toy, reader):
    toy.decide("H1", 1, 0.010336)
    assert rows_of(reader.page())[0][3] == "p = 0.010336 boundary 0.010335"


def test_an_earlier_moment_stays_fixed_through_its_links(toy, reader):
    toy.decide("H2", 1, WEAK)
    toy.decide("H1", 1, STRONG)
    for as_of in (2, toy.log()[1]["at"]):
        page = reader.page(as_of=as_of)
        assert statuses(page) == ["○ Open"] * 3
        assert "data-state-url" not in page.one("main").attributes
    links = links_of(page)
    assert "Why its level is 0.0167" in reader.page(links["H2"]).text
    assert "closed-report-2.pdf" in str(reader.get(links["Closed report (PDF)"]).headers)
    assert statuses(reader.page(links["Return to now"]))[0] == "★ Efficacy shown"


def test_a_moment_that_the_log_lacks_is_refused_in_the_forms_words(reader):
    for as_of in ("9", "2001-01-01", "last week"):
        alert = reader.page(expect=422, as_of=as_of).one(role="alert").text
        assert alert.startswith("“The moment” is") and as_of in alert


def test_every_moment_on_offer_can_be_shown(toy, member):
    toy.decide("H1", 1, STRONG, analysis_date="2026-03-02")
    committee = member("dmc")
    body(committee.meet(as_of=2, H1="stop_for_efficacy"), 201)
    reader = Reader(committee)
    offered = {e.text: e.attributes["value"] for e in reader.page().one(id="as_of").all("option")}
    assert offered["Meeting of 2026-03-16"] == offered["2. Analysis decided, H1, 2026-03-02"] == "2"
    for seq in offered.values():
        assert f"known at entry {seq}," in reader.page(as_of=seq).text


def walk(reader, path, start, step):
    """The entries that one passes by following a link for as long as it is there."""
    page, passed = reader.page(path, as_of=start), []
    while (link := links_of(page).get(step)) and len(passed) < 10:
        page = reader.page(link)
        passed.append(int(re.search(r"known at entry (\d+)", page.text)[1]))
    return passed


def test_stepping_takes_a_correction_and_its_revisions_as_one_moment(toy, reader):
    toy.decide("H1", 1, STRONG)
    toy.decide("H2", 1, 0.0153)
    assert body(toy.correct("H1", 1, p_value=WEAK), 201)["seq"] == 5
    assert walk(reader, "", 1, "One entry on") == [2, 3, 5]
    assert walk(reader, "", 5, "One entry back") == [3, 2, 1]


def test_stepping_back_on_an_arm_ends_where_it_joined(statistician):
    trial = statistician.register(arms=["H1"])
    body(trial.post("arms", {"id": "H2"}), 201)
    trial.decide("H2", 1, WEAK)
    assert walk(Reader(trial), "arms/H2", 3, "One entry back") == [2]


def test_the_filter_narrows_the_table_and_the_timeline_but_not_the_totals(toy, reader):
    toy.decide("H1", 1, STRONG)
    toy.decide("H2", 1, WEAK)
    toy.decide("H3", 1, HOPELESS)
    filters = links_of(reader.page().one("nav", **{"aria-label": "Arms by status"}))
    assert list(filters) == ["All (3)", "Open (1)", "Efficacy shown (1)", "Futile (1)"]
    page = reader.page(filters["Open (1)"])
    assert [row[1] for row in rows_of(page)] == ["H2"]
    assert [re.findall(r"H\d", chart.text) for chart in page.all("svg")] == [["H2"], ["H2"]]
    assert "Efficacy shown 1 of 3 arms" in page.text
    assert rows_of(reader.page(status="withdrawn")) == [["No arm has this status."]]
    earlier = links_of(reader.page(as_of=2))["Open (2)"]
    assert [row[1] for row in rows_of(reader.page(earlier))] == ["H2", "H3"]


def test_a_long_trial_has_pages_and_links_to_its_sections(statistician):
    trial = statistician.register(arms=[f"A{n}" for n in range(130)], betas={"kind": "descending"})
    trial.decide("A0", 1, WEAK)
    reader = Reader(trial)
    page = reader.page(status="open")
    jumps = links_of(page.one("nav", **{"aria-label": "On this page"}))
    assert len(jumps) == 3 and all(page.all(id=link[1:]) for link in jumps.values())
    rest = reader.page("/trials/toy" + links_of(page)["Next page"])
    assert [int(row[0]) for row in rows_of(page) + rows_of(rest)] == list(range(1, 131))


@pytest.mark.parametrize("name", ["A + B", "5 mg/kg", "50% dose?", "#1", "地塞米松", "enter"])
def test_any_arms_link_leads_to_its_page(statistician, name):
    reader = Reader(statistician.register(arms=[name]))
    assert reader.page(links_of(reader.page())[name]).one("h1").text == f"{name} ○ Open"


def test_an_arm_says_what_another_discovery_would_do_for_it(toy, reader):
    toy.decide("H2", 1, WEAK)
    text = reader.page("arms/H2").text
    assert "(H1), the level becomes 0.0333 and the next boundary p ≤ 0.019, in place of" in text
    assert "(H3), nothing changes for this arm" in text


def test_the_closed_report_details_the_analysed_arms_and_the_blinded_one_no_result(toy, member):
    toy.decide("H1", 1, STRONG)
    toy.decide("H2", 1, 0.0456)
    reader = Reader(member("dmc"))
    links, head = links_of(reader.page()), toy.log()[-1]["hash"]
    pages = pages_of(reader.get(links["Closed report (PDF)"]).content)
    assert all("CONFIDENTIAL" in page and head in page for page in pages)
    for expected in ("1. H1: Efficacy shown", "2. H2: Open", "3. H3 Open", "Conditional power"):
        assert expected in " ".join(pages)
    (page,) = pages_of(reader.get(links["Blinded report (PDF)"]).content)
    assert page.count("Not disclosed") > 3 and "0.0456" not in page and head not in page


def test_the_start_page_lists_trials_where_there_is_a_choice(admin, toy):
    assert "no role in any trial" in Reader(admin).page("/").text
    reader = Reader(toy)
    assert reader.get("/").headers["location"] == "/trials/toy"
    toy.register("second")
    assert [row[1] for row in rows_of(reader.page("/"))] == ["second", "toy"]
