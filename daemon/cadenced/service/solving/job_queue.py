"""One job at a time for one stage: triggers coalesce, and failures are retried."""

from collections.abc import Callable

from cadenced.service._ports import Job, Outcome, Ports, Stage

_LONGEST_BACKOFF_S = 60.0


class JobQueue:
    def __init__(self, stage: Stage, ports: Ports) -> None:
        self.stage, self._ports = stage, ports
        self.wanted = False
        self.trouble: str | None = None
        """Why the last job failed, until one succeeds."""
        self._running = False
        self._superseded = False
        self._failures = 0
        self._retry_at = 0.0

    @property
    def idle(self) -> bool:
        return not (self.wanted or self._running)

    def want(self) -> None:
        """Ask for a solve; the one that is running still holds."""
        self.wanted = True

    def supersede(self) -> None:
        """Ask for a solve; the one that is running has been made wrong."""
        self.wanted = self._superseded = True

    def start(self, job: Callable[[], Job]) -> None:
        """Build and submit the job, if one is wanted and its turn has come."""
        if self.wanted and not self._running and self._ports.clock.now() >= self._retry_at:
            self.wanted, self._superseded, self._running = False, False, True
            self._ports.workers.submit(job())

    def finish(self, seconds: float) -> bool:
        """Whether the result may be used."""
        self._running, self.trouble, self._failures = False, None, 0
        outcome: Outcome = "superseded" if self._superseded else "ok"
        self._ports.monitor.solved(self.stage, outcome, seconds, "")
        return not self._superseded

    def fail(self, seconds: float, reason: str) -> None:
        backoff_s = min(2.0 ** min(self._failures, 10) - 1, _LONGEST_BACKOFF_S)
        self._running, self.wanted, self.trouble = False, True, reason
        self._failures += 1
        self._retry_at = self._ports.clock.now() + backoff_s
        self._ports.monitor.solved(self.stage, "failed", seconds, reason)
