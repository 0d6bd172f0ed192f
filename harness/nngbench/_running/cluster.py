"""Runs on a Dask cluster that need not share our disk.

Each Dask thread supervises a worker process just as a local thread does, so a hang or a crash
fails one run and never reaches Dask.
"""

import contextlib
import itertools
import logging
import pickle
import tempfile
import threading
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from pathlib import Path
from typing import Any

from nngbench._engine.measures import Outcome
from nngbench._errors import ClusterFailed, InputError, one_line
from nngbench._running.job import Job
from nngbench._running.local import Finished
from nngbench._running.plan import Run
from nngbench._running.supervisor import Supervisor

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 30
_TASKS_AHEAD = 2000


def run_on_cluster(
    job: Job, files: Iterable[Path], runs: Sequence[Run], address: str, warn: Callable[[str], None]
) -> Generator[Finished]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({one_line(error)}). "
            "Give the address that `dask scheduler` printed"
        ) from None
    token = uuid.uuid4().hex
    batches = (list(group) for _, group in itertools.groupby(runs, key=lambda run: run[:3]))
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        if not client.nthreads():
            warn("the cluster has no workers yet; waiting for one")
        # A task, not scattered data: the scheduler can hand it out again when a worker dies.
        contents = {path: path.read_bytes() for path in files}
        parcel = client.submit(bytes, pickle.dumps((job, contents)), key=f"nngbench-job-{token}")
        finishing, in_flight = distributed.as_completed(loop=client.loop), {}

        def submit(count: int) -> None:
            for batch in itertools.islice(batches, count):
                task = client.submit(_execute, token, parcel, pickle.dumps(batch), pure=False)
                in_flight[task.key] = batch
                finishing.add(task)

        submit(_TASKS_AHEAD)
        for tasks in finishing.batches():
            yield _collect(client, tasks, [in_flight.pop(task.key) for task in tasks], address)
            submit(len(tasks))


def _collect(client: Any, tasks: list[Any], batches: list[list[Run]], address: str) -> Finished:
    from distributed import KilledWorker

    with contextlib.suppress(Exception):
        return [result for results in client.gather(tasks) for result in results]
    finished: Finished = []
    for task, batch in zip(tasks, batches, strict=True):
        try:
            finished += task.result()
        except KilledWorker:
            finished += [(run, Outcome("failed", reason="killed its Dask worker")) for run in batch]
        except Exception as error:
            raise ClusterFailed(
                f"--scheduler {address}: the cluster failed ({one_line(error)}). Check that it is "
                "up and has this nngbench installed; the same command then resumes"
            ) from None
    return finished


class _Outpost:
    """A supervisor on a Dask worker, with its copy of the job's files. It closes when left idle."""

    def __init__(self, token: str, parcel: bytes) -> None:
        from distributed import get_worker

        job, contents = pickle.loads(parcel)
        self.token = token
        # Dask clears its own folder, even after a kill.
        self._folder = tempfile.TemporaryDirectory(dir=get_worker().local_directory)
        for path, content in contents.items():
            self._here(path).parent.mkdir(parents=True, exist_ok=True)
            self._here(path).write_bytes(content)
        self.supervisor = Supervisor(job.with_paths(self._here))
        self.timer = threading.Timer(0, self._retire)

    def rest(self) -> None:
        self.timer = threading.Timer(_IDLE_SECONDS, self._retire)
        self.timer.daemon = True
        with _lock:
            _idle.append(self)
            self.timer.start()

    def _here(self, path: Path) -> Path:
        return Path(self._folder.name, *path.parts[1:])

    def _retire(self) -> None:
        with _lock:
            if self not in _idle:
                return
            _idle.remove(self)
        self.supervisor.close()
        self._folder.cleanup()


_idle: list[_Outpost] = []
_lock = threading.Lock()


def _execute(token: str, parcel: bytes, batch: bytes) -> Finished:
    with _lock:
        outpost = next((outpost for outpost in _idle if outpost.token == token), None)
        if outpost:
            _idle.remove(outpost)
            outpost.timer.cancel()
    outpost = outpost or _Outpost(token, parcel)
    try:
        return list(outpost.supervisor.execute(pickle.loads(batch)))
    finally:
        outpost.rest()
