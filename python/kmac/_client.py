"""Jobs that run on a cluster while the program goes on."""

import json
import os
from collections.abc import Callable, Iterator
from typing import Self, SupportsIndex, Unpack

from . import _keywords, _native
from ._answers import Influence, Lineup, table_of_sets
from ._errors import UsageError
from ._rows import InfluenceSet, JobStatus, Worker
from ._signatures import takes
from ._sources import TableLike, sources
from ._table import Table
from ._types import Scenarios, ShowProgress
from ._waiting import Wait

DEFAULT_ADDRESS = "127.0.0.1:7411"
# Keywords that come from the command's variables, unless one of their group is given.
FROM_VARIABLES = (("client_token", "client_token_file"), ("tls_ca",), ("tls_cert", "tls_key"))


class Client:
    """A connection to a coordinator. It rides out restarts, and threads may share it.

    Give it as `coordinator=` to run a call there and wait, or `submit` a job and come back for it.
    """

    @takes(_keywords.Credentials)
    def __init__(self, coordinator: str | None = None, **keywords: Unpack[_keywords.Credentials]) -> None:
        """Connects, so that a wrong address or token fails at once.

        Args:
            coordinator: host:port or a URL. By default KMAC_COORDINATOR, or else 127.0.0.1:7411.
        """
        if not isinstance(coordinator, str | None):
            raise TypeError(f'coordinator takes "host:port" or a URL, not {type(coordinator).__name__}')
        settings: dict[str, object] = {**keywords}
        for group in FROM_VARIABLES:
            if all(settings.get(name) is None for name in group):
                settings |= {name: os.environ.get(f"KMAC_{name.upper()}") or None for name in group}
        if coordinator is None:
            coordinator = os.environ.get("KMAC_COORDINATOR") or DEFAULT_ADDRESS
        self._dial: Callable[[], _native.Cluster] = lambda: Wait(_native.connect(coordinator, settings)).one()
        self._cluster: _native.Cluster | None = self._dial()
        self._coordinator = coordinator

    @takes(_keywords.Submit)
    def submit(
        self,
        products: "TableLike | None" = None,
        customers: "TableLike | None" = None,
        candidates: "TableLike | None" = None,
        k: SupportsIndex | None = None,
        *,
        scenarios: Scenarios | None = None,
        **keywords: Unpack[_keywords.Submit],
    ) -> "Job":
        """Starts a job, which outlives this program. Without k, target_reach or budget, it finds the influence sets."""
        asked = {**keywords, "k": k, "scenarios": scenarios}
        task = self._open().submit((sources(products, customers, candidates), asked))
        wait = Wait(task, keywords.get("progress"))
        job = Job(self, wait.one())
        job._submission = wait
        return job

    def job(self, id: str) -> "Job":
        """A job that was submitted before, by any program."""
        return Job(self, id)

    def jobs(self) -> Table[JobStatus]:
        """The jobs that this token may see, newest first."""
        return Table._of_json([json.loads(job) for job in Wait(self._open().jobs()).one()], JobStatus)

    def workers(self) -> Table[Worker]:
        """The workers that have joined."""
        return Table._of_json([json.loads(worker) for worker in Wait(self._open().workers()).one()], Worker)

    def close(self) -> None:
        """Lets go of the connection. Jobs run on."""
        self._cluster = None

    def _open(self) -> _native.Cluster:
        if self._cluster is None:
            raise UsageError("this Client is closed; make another")
        return self._cluster

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self._coordinator!r})"


class Job:
    """A job on a cluster. Ctrl-C ends a wait for it, and leaves it running.

    Attributes:
        id: What `Client.job` and the command know it by.
    """

    def __init__(self, client: Client, id: str) -> None:
        self.id = id
        self._client = client
        self._submission: Wait[str] | None = None

    def status(self) -> JobStatus:
        """Where it stands now."""
        return JobStatus(json.loads(Wait(self._client._open().status(self.id)).one()))

    def watch(self) -> Iterator[JobStatus]:
        """Where it stands, each time that changes, until it ends. Unless it succeeds, ClusterError follows."""
        for status in Wait(self._client._open().watch(self.id)):
            yield JobStatus(json.loads(status))

    def sets(self) -> Iterator[InfluenceSet]:
        """Each candidate's influence set, once, as soon as a worker has found it. Only a few are held at a time."""
        for sets in Wait(self._client._open().sets(self.id)):
            yield from table_of_sets(sets, InfluenceSet)

    def result(self, timeout: float | None = None, *, progress: ShowProgress = None) -> Lineup | Influence:
        """Waits for it to end. It gives a Lineup if it has a size or a budget, and else an Influence.

        After `timeout` seconds it raises TimeoutError, and the job runs on.

        It has the warnings from reading the tables. Only the Job that `submit` returned also knows the notes.
        """
        wait = Wait(self._client._open().result(self.id), progress, timeout)
        if self._submission:
            wait.notes += self._submission.notes
            wait.warnings += self._submission.warnings
        answer = wait.one()
        if isinstance(answer, _native.Sets):
            return Influence(answer, wait)
        if answer.is_comparison:
            raise UsageError(f"job {self.id} is a comparison; `kmac jobs result` prints it")
        return Lineup(answer, wait, self._client._dial)

    def cancel(self, *, keep_best: bool = False) -> JobStatus:
        """Stops it. With `keep_best`, an exact search that has begun ends instead with its best lineup."""
        return JobStatus(json.loads(Wait(self._client._open().cancel(self.id, keep_best)).one()))

    def delete(self) -> None:
        """Deletes it with its result. It must have ended."""
        Wait(self._client._open().delete(self.id)).one()

    def __repr__(self) -> str:
        return f"Job({self.id!r})"
