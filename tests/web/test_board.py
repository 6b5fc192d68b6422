"""The board in real Chromium, against a real gateway and daemon. `tests.problem.morning` draws the day."""

import json
import re
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from playwright.sync_api import expect

from crossdockd.web.tokens import create_token
from crossdockd_client import Client
from tests.problem.format2 import document
from tests.problem.morning import PLAN, change
from tests.support import days
from tests.support.board import MORNING, Job, Screen
from tests.support.browser import chromium  # noqa: F401
from tests.support.processes import ROOT, eventually


@pytest.fixture
def show(browser, gateway):
    screens = []

    def open_page(address, url=gateway.url, **settings):
        screens.append(Screen(browser, url, address, **settings))
        return screens[-1]

    yield open_page
    for screen in screens:
        screen.page.close()
    assert [problem for screen in screens for problem in screen.problems] == []


def hurry(page):
    """Cut short the pauses between the page's polls and between its retries."""
    page.add_init_script(
        "{ const set = setTimeout; setTimeout = (f, ms) => set(f, ms <= 3000 ? Math.min(ms, 200) : ms) }"
    )


def at(time):
    return f"2021-03-15T{time}:00+01:00"


def test_two_dispatchers_report_a_truck_from_the_gate_to_its_count(client, show):
    job = Job(client, tracking="reported")
    one, other = show(job.address).shows(job), show(job.address, timezone_id="America/Lima")
    one.click(one.bar("Milk"), "Arrived")
    one.says("Milk arrived 06:00.")
    one.click(one[".clock"])
    one["dialog input"].fill("610")
    one.press("Enter")
    expect(one[".clock b"]).to_have_text("06:10")
    expect(one["#trucks li"].first).to_have_text(re.compile("Milk10 minI1"))
    one.click(one["#trucks .opens"].first, "Docked")
    expect(other.bar("Milk")).to_have_text(re.compile("^►"))
    expect(other[".clock b"]).to_have_text("06:15")

    other.click(other.bar("Milk"), "Count or other time")
    job.revise("06:45")
    expect(other[".clock b"]).to_have_text("06:45")
    other.page.get_by_label("When").fill("6:50")
    other.click("Report")
    expect(other["dialog .problem"]).to_contain_text("A report is of the past")
    other.page.get_by_label("When").fill("06:40")
    other["dialog [type=number]"].fill("7")
    other.click("Report")
    expect(one["#risks li"].filter(has_text="Short")).to_contain_text("3 pallets of Milk, milk, due 07:00")
    expect(one["#risks li"].filter(has_text="Short").locator(".why")).to_contain_text("7")
    expect(one["#tell"]).to_contain_text("3 pallets short of Milk")
    times = job.visit("Milk", "arrived_at", "docked_at", "done_at")
    assert times == (at("06:00"), at("06:10"), at("06:40"))
    job.revise("06:45", change("done", "Milk", load={}))
    other.shows(job).click(other.bar("Milk"), "Correct done")
    expect(other["dialog [type=number]"]).to_have_value("0")

    # The chart keeps the marks that have not changed, and must still come to what a fresh page draws.
    marks = "all => all.map(e => [e.className, e.title, e.style.left, e.style.width].join()).sort()"
    kept = one.shows(job)["#chart .span"].evaluate_all(marks)
    one.page.reload()
    assert one.shows(job)["#chart .span"].evaluate_all(marks) == kept


def test_each_slip_of_the_hand_can_be_undone(client, show):
    job = Job(client, tracking="reported")
    job.revise("06:05", change("arrived", "Milk", at="05:55"), change("docked", "Milk", at="06:02"))
    screen = show(job.address).shows(job)

    def facts():
        day, fields = job.day, ("door", "period", "state", "pinned")
        trucks = sorted((truck["id"], truck["arrival"], truck["load"]) for truck in day["inbound"])
        reports = [{k: v for k, v in r.items() if "expected" not in k} for r in day["live"]["reports"]]
        visits = [job.visit(name, *fields) for name in ("Milk", "Buns", "Beer", "OUT-1", "RUN")]
        return trucks, reports, day.get("outbound"), day.get("closures"), visits

    job.revise("06:15")
    before = facts()
    slips = [("Milk", "Done"), ("Beer", "Docked"), ("Beer", "+1 h"), ("RUN", "No-show"), ("RUN", "+15 min")]
    slips += [("OUT-1", "+30 min")]
    for target, action in [
        *((screen.bar(name), action) for name, action in slips),
        (screen["[data-door=I1]"], "2 h"),
    ]:
        screen.shows(job).click(target, action)
        expect(screen.button("Undo")).to_be_visible()
        assert facts() != before
        screen.click("Undo")
        screen.says("Undone")
        assert facts() == before, action

    screen.shows(job).click(screen.bar("Milk"), "Take back “docked”")
    screen.says("Milk: “docked” is taken back.")
    assert job.visit("Milk", "state", "arrived_at", "docked_at") == ("arrived", at("05:55"), None)


def test_who_must_be_told_is_the_difference_from_what_was_told(client, show):
    job = Job(client)
    job.settled()
    job.revise(1, change("pin", "Beer", door="I2", period=8))
    job.revise(1, change("pin", "Buns", door="I2"), change("order", "milk", pallets=8))
    screen = show(job.address).shows(job)
    beer = "Beer | Docks at 07:45, not 07:30 | Door I2, not I1"
    assert screen.to_tell() == ["Buns | Door I2, not I1", "OUT-1 to X | New list: milk \u22122", beer]
    assert screen["#chart .former"].all_inner_texts() == ["Buns", "Beer"]

    screen.page.get_by_label("Told Beer").check()
    screen.page.get_by_label("Told OUT-1").check()
    screen.page.get_by_label("Told OUT-1").uncheck()
    job.revise(1, change("pin", "Buns", door="I1"), change("pin", "Beer", door="I1"))
    screen.page.reload()
    assert screen.shows(job).to_tell() == ["OUT-1 to X | New list: milk \u22122", "Beer | Door I1, not I2"]
    expect(screen["#last-change"]).to_contain_text("Beer goes from door I2 to I1")

    screen.click("All told", screen.bar("Beer"), "No-show")
    screen.says("Beer is not coming.")
    assert screen.shows(job).to_tell() == [
        "RUN to Z | Cancelled; was 08:00 at O1",
        "Z | 10 pallets short of Beer, beer",
    ]

    job.revise(1, change("pin", "Buns", door="I2"))
    screen.shows(job).click("All told")
    screen.page.goto(f"{screen.page.url}&wall")
    assert screen.shows(job).bar("Buns").inner_text().startswith("♦✱")


def test_a_drag_pins_a_truck_and_a_redraw_takes_nothing_away(client, show):
    job = Job(client)
    screen = show(job.address).shows(job)
    mouse = screen.page.mouse

    def drag(name, door, periods):
        start, end = screen.way(name, door, periods)
        mouse.move(*start), mouse.down(), mouse.move(*end, steps=3)

    drag("Beer", "I2", 2)
    with screen.page.expect_response("**/view"):
        job.revise(1, change("pin", "Buns", door="I2", period=3))
    expect(screen[".proposal"]).to_have_text("I2, 08:00")
    mouse.up()
    screen.says("Beer is pinned to I2, 08:00.")
    assert job.visit("Beer", "door", "period", "pinned") == ("I2", 9, True)

    screen.shows(job)
    for _ in range(2):
        drag("Milk", "I2", 2)
        with screen.page.expect_response("**/revisions"):
            mouse.up()
    expect(screen[".toast.waiting"]).to_have_count(0)
    expect(screen[".toast.refused"]).to_contain_text(re.compile('"Milk" cannot hold: .*Buns'))

    screen.click("Zoom in", "Zoom in", screen.bar("Beer"))
    screen.button("Unpin").focus()
    scrolled = screen["#chart"].evaluate("chart => chart.scrollLeft += 40")
    job.revise(2, change("unpin", "Buns"), change("arrived", "Beer", at=1))
    expect(screen.shows(job)["#card"]).to_contain_text("In the yard, pinned")
    assert screen["#chart"].evaluate("chart => chart.scrollLeft") == scrolled
    screen.press("Enter")
    screen.says("Beer is unpinned.")


def test_by_keyboard_alone_on_a_day_with_no_clock(client, show):
    job = Job(client, start=None)
    screen = show(job.address).shows(job)

    def tab_to(locator):
        for _ in range(30):
            screen.press("Tab")
            if locator.evaluate("element => element === document.activeElement"):
                return
        pytest.fail("Tab does not reach it")

    tab_to(screen["[data-door=I1]"])
    screen.press("ArrowDown", "Enter")
    tab_to(screen.button("The rest of the day"))
    screen.press("Enter")
    screen.says("I2 is closed until period 24.")
    screen.shows(job).press("Enter", "Tab", "Enter")
    screen.says("I2 is open again.")

    screen.shows(job).press("/", "b", "e", "e", "Enter")
    tab_to(screen.button("+30 min"))
    screen.press("Enter")
    screen.says("Beer is expected at period 9.")
    screen.shows(job).press("/")
    tab_to(screen.bar("Beer"))
    screen.press("Shift+ArrowRight", "Escape", "Shift+ArrowDown", "Shift+ArrowRight", "Shift+ArrowRight")
    expect(screen["#spoken"]).to_contain_text("I2, period 11")
    screen.press("Enter")
    screen.says("Beer is pinned")
    assert (job.visit("Beer", "door", "period"), job.day.get("closures")) == (("I2", 11), None)
    expect(screen.shows(job).bar("Beer")).to_be_focused()
    screen.press("Control+z")
    screen.says("Undone")
    assert job.visit("Beer", "door", "period", "pinned") == ("I1", 9, False)
    expect(screen["#find"]).to_have_value("bee")


def test_on_a_tablet_a_finger_moves_only_the_truck_that_was_tapped(client, show):
    job = Job(client)
    screen = show(job.address, viewport={"width": 820, "height": 1180}, has_touch=True, is_mobile=True).shows(
        job
    )
    session = screen.page.context.new_cdp_session(screen.page)

    def swipe(start, end):
        middle = [(a + b) / 2 for a, b in zip(start, end, strict=True)]
        for kind, points in ("Start", [start]), ("Move", [middle]), ("Move", [end]), ("End", []):
            touches = [{"x": x, "y": y} for x, y in points]
            if kind == "End":
                # A finger that lifts while moving starts a fling, and the next tap would only stop that.
                screen.page.wait_for_timeout(200)
            session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})

    swipe(*screen.way("Buns", "I2", 0))
    screen.bar("Beer").tap()
    assert min(button.bounding_box()["height"] for button in screen[".choices button"].all()) >= 44
    swipe(*screen.way("Beer", "I2", 0))
    screen.says("Beer is pinned to I2, 07:30.")
    screen.shows(job).bar("RUN").tap()
    screen.button("Move or pin…").tap()
    screen["dialog select"].select_option("O2")
    screen["dialog input"].fill("")
    screen.button("Pin").tap()
    screen.says("RUN is pinned to O2.")
    pins = [{"id": "Beer", "door": "I2", "period": 7}, {"id": "RUN", "door": "O2"}]
    assert job.day["live"]["pins"] == pins
    assert screen.page.evaluate("document.documentElement.scrollWidth") == 820


def test_during_the_day_a_report_carries_the_docks_time_whatever_the_browser_thinks(client, show):
    def wall():
        return datetime.now(UTC).replace(second=0, microsecond=0)

    first, zone = wall(), ZoneInfo("Asia/Kathmandu")
    start = (first - timedelta(minutes=35)).astimezone(zone).isoformat()
    job = Job(client, start=start, timezone=zone.key)
    screen = show(job.address, prepare=lambda page: page.clock.set_system_time("2001-01-01")).shows(job)
    expect(screen.bar("Milk")).to_have_text(re.compile("^✓"))

    with screen.page.expect_response("**/session"):
        screen.page.clock.set_system_time("2001-01-01T03:00")

    # The yard's system moves `now` on, between the click and its arrival.
    def overtake(route):
        job.revise(6)
        route.continue_()

    screen.page.route("**/revisions", overtake, times=1)
    screen.click(screen.bar("Beer"), "Arrived")
    screen.says("Beer arrived")
    arrived = datetime.fromisoformat(*job.visit("Beer", "arrived_at"))
    assert (first <= arrived <= wall(), job.day["live"]["now"]) == (True, 6)
    screen.says(f"Beer arrived {arrived.astimezone(zone):%H:%M}.")

    over = Job(client, start=(first - timedelta(minutes=6 * 60 + 20)).isoformat())
    screen.page.goto(screen.page.url.replace(job.id, over.id))
    screen.shows(over).click(screen.bar("RUN"), "Done")
    screen.says("RUN done")
    assert over.day["live"]["now"] == 25


def test_a_wall_turns_the_pages_of_its_doors(client, show):
    job = Job(client, outbound_doors=38)
    screen = show(f"{job.address}&wall", prepare=lambda page: page.clock.install()).shows(job)
    seen = set()

    def has_shown_all():
        screen.page.clock.fast_forward(5000)
        seen.update(screen[".door .head b"].all_inner_texts())
        return len(seen) == 40

    eventually(has_shown_all)
    rows = screen[".door"].evaluate_all("all => all.map(row => row.getBoundingClientRect())")
    assert all(row["height"] >= 28 and row["bottom"] <= 768 for row in rows)


def test_no_time_or_door_number_is_half_hidden_and_a_move_that_is_left_ends(client, show):
    door = "North side, building B, door number 12"
    job = Job(client, inbound_doors=["I1", door])
    job.revise("06:30", change("pin", "Buns", door=door))
    screen = show(job.address, prepare=lambda page: page.clock.install()).shows(job)
    is_seen = """(element, length) => {
        const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
        const [range, text] = [new Range(), walker.lastChild()];
        range.setStart(text, text.length - length), range.setEnd(text, text.length);
        return range.getBoundingClientRect().right <= element.getBoundingClientRect().right + 1;
    }"""
    assert screen[f'[data-door="{door}"] b'].evaluate(is_seen, len("12"))
    assert screen[".truck .place"].filter(has_text=door).evaluate(is_seen, len("06:30"))
    labels = screen[".axis .tick"].all_inner_texts()
    assert ("06:30" in labels, "07:30" in labels) == (False, True)

    screen.bar("Beer").press("Shift+ArrowRight")
    expect(screen[".proposal"]).to_be_visible()
    screen.page.clock.fast_forward(30_000)
    expect(screen[".proposal"]).to_have_count(0)


def test_typed_times_across_midnight_and_clock_changes(client, show):
    script = """async ([start, text, near]) => {
        const { clockOf } = await import("/board/static/clock.js");
        const clock = clockOf({ periods: 48, minutes: 15, start: Date.parse(start), zone: "Europe/Paris" });
        try { return clock.sent(clock.parse(text, near)); } catch (error) { return error.message; }
    }"""
    spring, autumn = "2027-03-27T22:00+01:00", "2027-10-30T22:00+02:00"
    cases = {
        (spring, "0030", 2): "2027-03-28T00:30:00+01:00",
        (spring, "21.50", 2): "2027-03-27T21:50:00+01:00",
        (spring, "10:30", 0): "2027-03-28T10:30:00+02:00",
        (spring, "2:30", 2): "The clock change skips 2:30.",
        (autumn, "02:30", 17): "2027-10-31T02:30:00+02:00",
        (autumn, "02:30", 23): "2027-10-31T02:30:00+01:00",
        (autumn, "7:5", 0): '"7:5" is not a time such as 14:30.',
    }
    page = show("/?jobs").page
    assert {case: page.evaluate(script, list(case)) for case in cases} == cases


def test_names_stay_text_on_the_screen_and_on_paper(client, show):
    names = {
        "Milk": "<img src=x onerror=alert(1)>",
        "X": "\u202eمستودع",
        "Beer": "W" * 200,
        "I1": "__proto__",
    }
    names |= {"Buns": "constructor"}
    text = json.dumps([document(**MORNING, inbound_doors=["I1", "I2"], name="Milk"), PLAN])
    instance, plan = json.loads(re.sub(r'"(\w+)"', lambda m: json.dumps(names.get(m[1], m[1])), text))
    job = Job(client, plan=plan, **instance)
    screen = show(job.address, prepare=lambda page: page.add_init_script("print = () => {}")).shows(job)
    screen.click(screen.bar(names["Beer"]), "+30 min")
    expect(screen["#tell"]).to_contain_text(names["Beer"])
    screen.shows(job).click(screen.bar(names["Milk"]))
    assert (screen["#card h2"].inner_text(), screen["h1"].inner_text()) == (names["Milk"],) * 2
    overflow = "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.outerHTML.slice(0, 60))"
    assert screen["html, #card, .scroll, #side .opens, #toasts"].evaluate_all(overflow) == []

    screen.click(screen["#card td button"], "Print list")
    screen.page.emulate_media(media="print")
    assert screen["#paper tbody td"].all_inner_texts() == [
        "milk",
        names["Milk"],
        "10",
        names["Milk"],
        "floor",
        "",
    ]
    assert (screen["#paper h1"].inner_text(), screen["#day"].is_visible()) == (
        f"OUT-1 to {names['X']}",
        False,
    )
    screen.page.emulate_media(media="screen")
    screen.click("Menu", "Print loading lists (3)")
    assert (screen["#paper article"].count(), screen["img"].count()) == (3, 0)


def test_a_format_1_day_offers_only_what_it_supports_and_says_when_it_has_no_plan(client, show):
    trucks = [days.truck("T1", A=5), days.truck("T2", 2, latest=3, B=4)]
    job = Job(
        client,
        days.document(trucks, [days.order("X", "A", 1, 5), days.order("Y", "B", 3, 4)], storage_capacity=0),
    )
    screen = show(job.address).shows(job)
    screen.click(screen.bar("T2"))
    offered = ["+1 period", "+2 periods", "+4 periods", "Other…", "No-show"]
    assert screen["#card > div button"].all_inner_texts() == offered
    job.revise(2, {"change": "order", "destination": "Y", "product": "B", "due": 3, "pallets": 1})
    expect(screen["#notice"]).to_contain_text("No plan can keep this day's rules.")
    expect(screen["#notice"]).to_contain_text(job.settled()["message"][1:])
    expect(screen[".clock b"]).to_have_text("period 2")
    screen.click("No-show")
    expect(screen.bar("T1")).to_have_text(re.compile("^✓"))


def test_a_plan_improves_on_screen_until_it_is_kept_and_a_hidden_tab_lets_its_stream_go(client, show):
    settings = {"strategy": "stairs", "options": {"pause": 0.1}, "time_limit": 120}
    job = Job(client, days.stairs(1000), settings=settings)
    screen = show(job.address)
    cost = screen['[data-id="Cost"] dd']
    expect(cost).not_to_have_text(cost.inner_text())
    hide = """hidden => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    with screen.page.expect_event("requestfailed", lambda request: "/events" in request.url):
        screen.page.evaluate(hide, True)
    with screen.page.expect_request(re.compile(r"/events\?after=[1-9]")):
        screen.page.evaluate(hide, False)
    screen.click("Keep this plan")
    assert job.settled()["stop_reason"] == "cancelled"
    expect(cost).to_have_text(f"{job.settled()['objective']:,}")


def test_a_day_from_an_empty_daemon_through_tokens_and_restarts(start_daemon, start_gateway, show, tmp_path):
    full, looking = (
        create_token(tmp_path / f"tokens/{name}.token", name == "wall") for name in ("desk", "wall")
    )
    daemon = start_daemon("--workers", 1)
    gateway = start_gateway(daemon, "--tokens", tmp_path / "tokens")
    desk, wall = (show(address, gateway.url, prepare=hurry) for address in ("/", "/?wall"))
    for screen, token in (desk, "wrong"), (desk, full), (wall, looking):
        screen.page.get_by_label("Token", exact=True).fill(token)
        screen.press("Enter")
        if token == "wrong":
            expect(screen["dialog"]).to_contain_text("That token is not known")

    files = {path.name: path.read_text() for path in (ROOT / "examples/grocery").iterdir()}
    broken = files | {"orders.csv": files["orders.csv"].replace("Lille", "", 1)}
    drop = """files => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }"""
    expect(desk[".upload"]).to_be_visible()
    desk.page.evaluate(drop, broken)
    expect(desk[".faults th"]).to_have_text(re.compile(r"orders\.csv.*row 2"))
    desk.page.evaluate(drop, files)
    expect(wall.bar("T-101")).to_be_visible()

    with Client(daemon.requests) as client:
        client.request("cancel", job=client.request("jobs")["jobs"][0]["job"])
        job = Job(client)
        job.settled()
        with closing(sqlite3.connect(daemon.state_dir / "jobs.sqlite3")) as store:
            store.execute("VACUUM INTO ?", [str(tmp_path / "backup")])
        expect(wall.bar("Milk")).to_be_visible()
        desk.click("Menu", desk.page.get_by_text("Other days"), desk[f'a[href$="{job.id}"]'])
        desk.shows(job).click("Menu")
        with desk.page.expect_download() as download:
            desk.click("Download the workbook")
        download.value.save_as(tmp_path / "plan.xlsx")
        assert "loading" in openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames

        gateway.kill()
        expect(wall["#stale"]).to_contain_text("The gateway does not answer")
        job.revise(1, change("pin", "Buns", door="I2"))
        desk.click(desk.bar("Beer"), "+15 min")
        expect(desk[".toast.waiting"]).to_contain_text("Beer")
        gateway.start()
        desk.says("Beer is expected at 07:45.")
        assert job.settled()["revision"] == 2
        expect(desk["#tell"]).to_contain_text("BunsDoor I2, not I1")

        expect(wall["#stale"]).to_be_empty()
        daemon.kill()
        expect(wall["#stale"]).to_contain_text("The planner does not answer")
        for path in daemon.state_dir.glob("jobs.sqlite3*"):
            path.unlink()
        (tmp_path / "backup").rename(daemon.state_dir / "jobs.sqlite3")
        daemon.start()
        expect(wall.bar("Buns")).to_have_attribute("title", re.compile("Door I1"))
        desk.shows(job)

        # The reply to this one is lost, so it is sent again.
        def lose_reply(route):
            eventually(lambda: route.fetch().ok)
            route.abort()

        desk.page.route("**/revisions", lose_reply, times=1)
        desk.click(desk.bar("Milk"), "Arrived")
        desk.says("Milk arrived")
        assert job.settled()["revision"] == 1
        expect(wall.shows(job)["#stale"]).to_be_empty()

        wall.page.goto(gateway.url + job.address)
        wall.shows(job).click(wall.bar("Beer"))
        expect(wall["#card"]).to_contain_text("ETA 07:30")
        assert wall["#card > div button"].count() == 0
    (tmp_path / "tokens/wall.token").unlink()
    expect(wall["dialog"]).to_contain_text("has been withdrawn")
    desk.click("Menu", "Forget the token")
    expect(desk["dialog"]).to_contain_text("This board needs a token")
    assert [url for url in desk.requested + wall.requested if "cdk_" in url or gateway.url not in url] == []
