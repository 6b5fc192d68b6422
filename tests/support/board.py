"""Days for the board's tests, and a page that is worked as a dispatcher would work it."""

import re

from playwright.sync_api import expect

from crossdockd_client import Client
from tests.problem.format2 import document
from tests.problem.morning import FIELDS, PLAN
from tests.support.processes import PATIENCE, eventually

expect.set_options(timeout=PATIENCE * 1000)

MORNING = FIELDS | {"start": "2021-03-15T06:00+01:00", "costs": {"waiting": 0}}
"""The real clock is never in this day. With no cost of waiting, the search leaves its known plan alone."""
QUICK = {"strategy": "anneal", "time_limit": 0.05}


class Job:
    """A job that the yard's own system also works on. By default it is the known morning, with its plan."""

    def __init__(self, client: Client, instance=None, plan=PLAN, settings=QUICK, **fields):
        given = (
            {"instance": instance}
            if instance
            else {"instance": document(**MORNING | fields), "start_plan": plan}
        )
        self._client, self.id = client, client.request("submit", **given, **settings)["job"]
        self.address = f"/?job={self.id}"

    def settled(self):
        def finished():
            result = self._client.request("result", job=self.id, instance=True)
            return result["state"] == "finished" and result

        return eventually(finished)

    def revise(self, now, *changes):
        self._client.request("revise", job=self.id, now=now, changes=list(changes))

    @property
    def day(self):
        return self.settled()["instance"]

    def visit(self, name, *fields):
        plan = self.settled()["plan"]
        visit = next((visit for visit in plan["inbound"] + plan["outbound"] if visit["id"] == name), {})
        return tuple(visit.get(field) for field in fields)


class Screen:
    """`problems` has the page's errors, its console and what the content security policy has blocked."""

    def __init__(self, browser, url, address, prepare=None, **settings):
        self.page = page = browser.new_page(**{"viewport": {"width": 1366, "height": 768}} | settings)
        self.problems, self.requested = [], []
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: self.problems.append(error.stack))
        page.on("console", self._hear)
        page.on("request", lambda request: self.requested.append(request.url))
        if prepare:
            prepare(page)
        page.goto(url + address)

    def _hear(self, message):
        """Chromium itself logs each request that the gateway refuses or does not answer."""
        is_refusal = (
            message.text.startswith("Failed to load resource") and "/static/" not in message.location["url"]
        )
        if not is_refusal:
            self.problems.append(message.text)

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def bar(self, name):
        return self[f'.visit[data-key$=":{name.encode().hex()}"]']

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def shows(self, job):
        """Wait until the page has drawn the job as it finally stands."""
        expect(self["#day"]).to_have_attribute("data-seq", str(job.settled()["seq"]))
        return self

    def click(self, *targets):
        for target in targets:
            (self.button(target) if isinstance(target, str) else target).click()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def says(self, text):
        """Wait for the message that a change has been taken."""
        marks = "[\u2068\u2069]?"
        expect(self[".toast.done p"]).to_have_text(re.compile(marks + marks.join(map(re.escape, text))))

    def to_tell(self):
        return [
            " | ".join(text.splitlines()) for text in self["#tell li:not(.ticked) .opens"].all_inner_texts()
        ]

    def centre(self, locator):
        box = locator.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def way(self, name, door, periods):
        """From a truck's bar, which lasts two periods, to a door's row some periods later."""
        x, y = self.centre(self.bar(name))
        later = periods * self.bar(name).bounding_box()["width"] / 2
        return (x, y), (x + later, self.centre(self[f'[data-door="{door}"]'])[1])
