"""A format 2 search that is slower than the reports, for a daemon with the plugin `two_formats`."""

from crossdockd.strategy import build_plan, construct, parse_instance
from crossdockd_client import Finished, Incumbent
from tests.support.processes import eventually
from tests.support.shift import SHIFT


def nothing_shipped(written):
    day = parse_instance(written)
    plan = build_plan(day, construct(day)).to_document()
    return plan | {"outbound": [], "transfers": []}


def check_that_a_search_outlives_its_revision(client):
    options = {"delay": 0.3, "wait": True}
    job = client.submit(SHIFT, strategy="either", options=options, start_plan=nothing_shipped(SHIFT))
    first = job.status().objective

    def gained():
        job.revise(1, [], time_limit=0.5)
        return job.status().objective < first

    eventually(gained)
    events = list(job.events())
    plans = [event for event in events if isinstance(event, Incumbent)]
    gain = next(event for event in plans if event.objective < first)
    assert (gain.source, bool(gain.changes["outbound_added"])) == ("either", True)
    assert [event.stop_reason for event in events if isinstance(event, Finished)][-1] == "time_limit"
    assert job.result().plan["outbound"]
