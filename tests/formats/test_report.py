from itertools import pairwise

import pytest

from crossdockd.bench.generate import generate
from crossdockd.formats.plans import write_plan
from crossdockd.formats.report.door_chart import chart_data
from crossdockd.formats.report.time_axis import scales
from crossdockd.formats.summary import Summary
from crossdockd.problem.reasons.explanation import explained
from crossdockd.strategy import build_plan, construct, parse_instance
from tests.formats.shift import shift
from tests.formats.test_revised import eventful_morning
from tests.support.browser import chromium  # noqa: F401
from tests.support.days import day, order, plan_for, truck
from tests.support.processes import ROOT

MARKUP = "</script><img src=x onerror=\"document.title='x'\">{{7*7}}"


@pytest.fixture
def show(browser, tmp_path):
    page, requests, errors = browser.new_page(viewport={"width": 1366, "height": 768}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))

    def open_report(instance, plan):
        write_plan(
            instance,
            explained(instance, plan) if instance.version == 1 else plan,
            tmp_path / "plan.html",
            [(0.1, 900, None), (1.0, plan.objective, 0)],
        )
        page.goto((tmp_path / "plan.html").as_uri())
        return page

    yield open_report
    page.close()
    assert (len(requests), errors) == (1, [])


def heading(element):
    return element.get_attribute("title").splitlines()[0]


def badges(page):
    return [(heading(bar), bar.get_attribute("data-badge")) for bar in page.locator("[data-badge]").all()]


def spans(page, selector, minutes=240):
    """Where each element is drawn, in minutes along the axis."""
    axis = page.locator(".axis .track").bounding_box()
    boxes = (element.bounding_box() for element in page.locator(f"#chart {selector}").all())
    return [
        tuple(round((x - axis["x"]) / axis["width"] * minutes) for x in (b["x"], b["x"] + b["width"]))
        for b in boxes
    ]


def rows(page, section):
    return [row.split("\t") for row in page.locator(f"#{section} tbody tr").all_inner_texts()]


def test_figures_selection_and_keyboard_with_markup_in_every_name(show):
    trucks = [truck(MARKUP) | {"load": {MARKUP: 6}}, truck("OUT-1", B=2)]
    instance = day(
        trucks,
        [order(MARKUP, MARKUP, 2, 8), order("Y", "B", 3, 2)],
        name=MARKUP,
        inbound_doors=[MARKUP],
        storage_capacity=9,
    )
    page = show(
        instance,
        plan_for(
            instance,
            {MARKUP: 1, "OUT-1": 3},
            (MARKUP, 2, {(MARKUP, MARKUP): 6}),
            ("Y", 3, {("OUT-1", "B"): 2}),
        ).with_bound(200, "test"),
    )
    assert [page.inner_text(f"#{name}") for name in ("fill-rate", "waiting", "trucks-used", "gap")] == [
        "80.0%",
        "1",
        "2 in, 2 out",
        "0.5%",
    ]
    page.focus("#find")
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text("#detail h3") == MARKUP
    assert badges(page) == [(f"Outbound OUT-1 to {MARKUP}", "6")]
    for key in ("ArrowRight", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text("#detail h3") == "OUT-2 to Y"
    page.keyboard.press("Escape")
    assert page.locator("[data-badge]").count() == page.locator("img").count() == 0
    assert page.title() == page.inner_text("h1") == MARKUP
    assert "Never supplied" in page.inner_text("#shortfalls")
    assert page.locator("#progress path").count() == 2


def test_two_hundred_trucks_can_be_searched_and_printed(show):
    instance = generate("retail", 200, 0)
    plan = build_plan(instance, construct(instance))
    page = show(instance, plan)
    page.fill("#find", "in-199")
    assert page.inner_text("#found") == "1 found"
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.evaluate("window.print = () => {}")
    page.click("#print")
    page.emulate_media(media="print")
    assert (page.is_visible("#chart"), page.locator("article:visible").count()) == (False, len(plan.outbound))


def test_an_empty_day(show):
    assert show(day(), plan_for(day(), {})).inner_text("#fill-rate") == "100%"


def test_the_chart_draws_visits_waits_closures_and_crews_at_their_times(show):
    page = show(*shift())
    assert page.locator(".door .head").all_inner_texts() == ["North\nin, cold", "Middle\nboth", "South\nout"]
    assert spans(page, ".door:nth-of-type(3) .visit") == [(0, 30), (45, 75)]
    assert spans(page, ".door:nth-of-type(3) .changeover") == [(30, 45), (75, 90)]
    assert spans(page, ".closed") == [(0, 90)]
    assert spans(page, ".wait") == [(10, 90), (200, 240)]
    assert spans(page, ".no-crew") == [(180, 195)]
    assert spans(page, ".full") == [(90, 120), (180, 195)]
    assert [heading(bar) for bar in page.locator("#chart .flagged").all()] == [
        "Inbound Slow",
        "Outbound Run to Ghent",
    ]
    assert spans(page, '.axis .tick:text-is("08:00")')[0][0] == 120


def test_a_manager_sees_the_figures_and_what_goes_wrong(show):
    page = show(*shift())
    figures = ("fill-rate", "on-time", "trucks-used", "yard-wait", "floor-peak", "door-use")
    assert [page.inner_text(f"#{name}") for name in figures] == [
        "80.0%",
        "50.0%",
        "2 in, 2 out",
        "40 min",
        "10",
        "19.0%",
    ]
    assert rows(page, "destinations")[0] == [
        *("Ghent", "10", "4", "60.0%", "6", "0%", "30 min", "1", "30.0%", "08:30", "08:30")
    ]
    assert rows(page, "shortfalls") == [["G-1", "Ghent", "Fish", "08:00", "4", "Too few", "Only 6 come."]]
    assert rows(page, "late") == [["G-1", "Ghent", "Fish", "08:00", "6", "30 min", "Door", "North is shut."]]
    assert rows(page, "yard") == [
        ["Slow", "06:10", "07:30", "North", "1 h 20 min", "Door", "North is shut."],
        ["Last", "09:20", "left in the yard", "", "40 min", "Door", "North is shut."],
    ]
    assert [row[:5] for row in rows(page, "loading")] == [
        ["B-1", "Rice", "10", "Early", "floor"],
        ["G-1 late", "Fish", "6", "Slow", "floor"],
    ]
    assert "1 not unloaded" in page.inner_text(".figures")
    assert "5 pallets still to leave" in page.inner_text("#shortfalls")


def test_lists_search_and_zoom_lead_to_trucks_whose_names_are_markup(show):
    page = show(*shift(MARKUP))
    page.locator("#yard button").first.press("Enter")
    assert page.inner_text("#detail h3") == f"Slow{MARKUP}"
    assert badges(page) == [(f"Outbound Run{MARKUP} to Ghent{MARKUP}", "6")]
    assert spans(page, ".approach:visible") == [(10, 90)]
    page.keyboard.press("+")
    assert page.evaluate("(c => Math.round(c.scrollWidth / c.clientWidth))(byId('chart'))") == 2
    page.locator("#yard button").last.press("Enter")
    assert "stays on the truck" in page.inner_text("#detail")
    page.fill("#find", "g-1")
    assert (page.inner_text("#found"), page.is_visible("#panel")) == ("2 found", False)
    assert page.locator("img").count() == 0


def test_a_format_1_report_shows_yard_waits_beside_a_full_fill_rate(show):
    clock = {"start": "2027-03-15T05:00+01:00", "period_minutes": 30, "periods": 8}
    instance = day([truck("T", 1, A=5), truck("U", 2)], [order("X", "A", 8, 5)], **clock)
    page = show(instance, plan_for(instance, {"T": 8, "U": 2}, ("X", 8, {("T", "A"): 5})))
    assert (page.inner_text("#fill-rate"), page.inner_text("#yard-wait")) == ("100%", "1 h 45 min")
    assert rows(page, "yard") == [["T", "05:00", "08:30", "I1", "3 h 30 min"]]
    assert spans(page, ".wait") == [(0, 210)]


@pytest.mark.parametrize(("doors", "minutes", "clock"), [(6, 1, False), (17, 5, True), (41, 15, True)])
def test_sixteen_hours_fit_one_screen_and_no_label_names_another_truck(show, doors, minutes, clock):
    trucks = [
        {"id": f"TRAILER-{k}", "arrival": 1 + k % 3 * 300 // minutes, "minutes": 30, "load": {}}
        for k in range(100, 100 + doors * 4)
    ]
    names = [f"D{k}" for k in range(doors)]
    site = {"inbound_doors": names, "outbound_doors": names, "crews": [{"from": 1, "to": 9, "trucks": 3}]}
    times = {"periods": 960 // minutes, "period_minutes": minutes}
    times |= {"start": "2027-03-15T05:00+01:00"} if clock else {}
    instance = parse_instance(
        {"format": "crossdock-instance/2", "inbound": trucks, "orders": []} | site | times
    )
    page = show(instance, build_plan(instance, construct(instance)))
    box = page.locator("#chart .sheet").bounding_box()
    assert (box["x"] + box["width"] <= 1366, box["y"] + box["height"] <= 768) == (True, True)
    assert page.locator(".door").count() == doors
    labels = page.eval_on_selector_all(
        ".visit b", "all => all.map(b => [b.textContent, b.parentNode.title, b.scrollWidth - b.clientWidth])"
    )
    assert len(labels) == len(trucks)
    assert all(title.splitlines()[0][-3:] == text[-3:] and cut <= 1 for text, title, cut in labels)
    waits = page.eval_on_selector_all(".wait span", "all => all.map(s => s.scrollWidth - s.clientWidth)")
    assert max(waits) <= 1
    ticks = page.eval_on_selector_all(".axis .tick", "all => all.map(t => [t.offsetLeft, t.offsetWidth])")
    assert len(ticks) >= 16
    assert all(left + width <= following for (left, width), (following, _) in pairwise(ticks))


def test_the_printed_chart_has_the_whole_day_whatever_the_zoom(show):
    page = show(*shift())
    page.click("#zoom-in")
    page.emulate_media(media="print")
    assert page.locator("#chart .sheet").bounding_box()["width"] <= 1366
    assert (page.is_visible("#find"), page.locator(".visit:visible").count()) == (False, 4)


def test_the_chart_needs_only_its_own_two_files_and_plain_data(browser):
    page, assets = browser.new_page(), ROOT / "crossdockd/formats/report"
    page.set_content("<div></div>")
    page.add_style_tag(path=assets / "door-chart.css")
    page.add_script_tag(path=assets / "door-chart.js")
    data = chart_data(Summary(*shift()))
    page.evaluate("data => (window.chart = new DoorChart(document.querySelector('div'))).draw(data)", data)
    page.click(".visit >> nth=0")
    page.evaluate("data => chart.draw(data)", data | {"visits": data["visits"][:2]})
    assert (page.locator(".visit").count(), heading(page.locator(".selected:focus"))) == (2, "Inbound Slow")
    page.close()


@pytest.mark.parametrize(
    ("start", "hours"),
    [
        ("2027-03-28T00:40", ["01:00", "03:00", "04:00", "05:00"]),
        ("2027-10-31T00:40", ["01:00", "02:00", "02:00", "03:00"]),
    ],
)
def test_the_axis_has_round_hours_across_a_clock_change(start, hours):
    instance = day(start=start, timezone="Europe/Paris", period_minutes=20, periods=12)
    assert list(zip([1, 4, 7, 10], hours, strict=True)) in scales(instance)


def test_a_revised_plan_shows_now_and_each_state_in_signs(show):
    page = show(*eventful_morning(MARKUP))
    bars = {heading(bar): bar for bar in page.query_selector_all(".visit")}
    assert {name: bar.query_selector("b").text_content()[:2] for name, bar in bars.items()} == {
        "Inbound Milk": "✓M",
        "Inbound Buns": "!✓",
        "Outbound OUT-1 to X": "✓X",
        "Outbound OUT-2 to Y": "!►",
        "Inbound Beer": "♦B",
        "Outbound RUN to Z": "Z",
    }
    one, other = (bars[f"Outbound OUT-{k}"].bounding_box() for k in ("1 to X", "2 to Y"))
    assert one["y"] + one["height"] <= other["y"] + 1
    track, past = (page.query_selector(name).bounding_box() for name in (".axis .track", ".past"))
    assert past["x"] + past["width"] == pytest.approx(track["x"] + track["width"] * 5 / 24, abs=2)
    assert page.inner_text(".flag") == "now: 07:15"
    assert "Buns docked at O2, which it may not use." in page.inner_text("#breaches")
    assert MARKUP in page.inner_text("#no-shows")
    bars["Outbound OUT-2 to Y"].click()
    assert "Reported: docked 06:55" in page.inner_text("#detail")
    assert [name for name, bar in bars.items() if "Booked" in bar.get_attribute("title")] == [
        "Outbound RUN to Z"
    ]
