"""Keeps a job that is revised again and again from holding a worker for ever."""

from crossdockd.daemon.store.database import Job


class Turns:
    """A job keeps its place in the queue while it is revised, until it has run for its time limit in all.

    It then lets the next job of its priority go first. So that job waits about as long as if there had been
    no revision, and the revised job waits for one job at a time and not for the whole queue.
    """

    def __init__(self) -> None:
        self._used: dict[str, float] = {}
        """For each job that a revision has interrupted, how many time limits it has used."""

    def __len__(self) -> int:
        return len(self._used)

    def take(self, waiting: list[Job]) -> Job | None:
        """Choose the job to start. They come in the queue's order."""
        job = min(waiting, key=lambda job: (-job.priority, int(self._used.get(job.job, 0))), default=None)
        if job is not None and job.job not in self._used:
            self._used = {other.job: 0 for other in waiting if other.job in self._used}
        return job

    def end(self, job: Job, seconds: float, revised: bool) -> None:
        """Note how long a job has run, and whether a revision ended that."""
        used = self._used.pop(job.job, 0)
        if revised:
            self._used[job.job] = used + seconds / job.time_limit
