"""A client for crossdockd, in a blocking and an asyncio form.

`blocking` and `asynchronous` are thin layers over `conversation`, which speaks the protocol. It hands its
work to the thread in `transport`. That runs the queue of `calls` and the `feed` of events, each on a
`connection`.
"""

from crossdockd_client.asynchronous import AsyncClient, AsyncJob
from crossdockd_client.blocking import Client, Job
from crossdockd_client.changes import Change, Difference
from crossdockd_client.errors import AccessDenied, ClientError, RequestError, Unreachable
from crossdockd_client.results import Event, Finished, Incumbent, NextDay, Plan, Result, Revision, Status

__all__ = [
    "AccessDenied",
    "AsyncClient",
    "AsyncJob",
    "Change",
    "Client",
    "ClientError",
    "Difference",
    "Event",
    "Finished",
    "Incumbent",
    "Job",
    "NextDay",
    "Plan",
    "RequestError",
    "Result",
    "Revision",
    "Status",
    "Unreachable",
]
