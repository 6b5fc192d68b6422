import shutil

import pytest
from playwright.sync_api import sync_playwright

from crossdockd.bench.generate import generate
from crossdockd.formats.plans import write_plan
from crossdockd.problem.reasons.explanation import explained
from crossdockd.strategy import build_plan, construct
from tests.support.days import day, order, plan_for, truck

MARKUP = "</script><img src=x onerror=\"document.title='x'\">{{7*7}}"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def browser(needs):
    program = needs(
        next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None),
        "Chromium",
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))

    def open_report(instance, plan):
        write_plan(
            instance,
            explained(instance, plan),
            tmp_path / "plan.html",
            [(0.1, 900, None), (1.0, plan.objective, 0)],
        )
        page.goto((tmp_path / "plan.html").as_uri())
        return page

    yield open_report
    page.close()
    assert (len(requests), errors) == (1, [])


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
    assert [
        (b.get_attribute("data-linked"), b.locator("b").inner_text())
        for b in page.locator("[data-linked]").all()
    ] == [("6", MARKUP)]
    for key in ("ArrowRight", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text("#detail h3") == "OUT-2 to Y"
    page.keyboard.press("Escape")
    assert page.locator("[data-linked]").count() == page.locator("img").count() == 0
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
