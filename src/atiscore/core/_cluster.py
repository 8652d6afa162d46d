"""`map_shards` on a Dask cluster.

The client reads the input and sends it, so the workers need atiscore but none of its files. Tasks are pure, and the
scheduler runs one again if its worker dies.
"""

import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from ._errors import InputError, excerpt, optional
from ._work import batches, map_shards

S = TypeVar("S")
R = TypeVar("R")

_CONNECTING = 15  # seconds
_WITHOUT_WORKERS = 120


def ordered_map(
    work: Callable[[S], R], shards: Iterable[S], threads: int | None, scheduler: str | None, together: int = 1
) -> Iterator[R]:
    """`map_shards`, on a cluster if there is a `scheduler`. A task there is `together` shards."""
    if scheduler is None:
        return map_shards(work, shards, threads)
    return _on_cluster(work, batches(shards, together), scheduler)


def _run_task(work: Callable[[S], R], shards: bytes) -> list[R]:
    return list(map(work, pickle.loads(shards)))


def _connect(address: str) -> Any:
    distributed = optional("distributed", "dask")
    try:
        return distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {excerpt(address)}", "give it as tcp://HOST:8786") from error


def _submit(client: Any, *call: object) -> Any:
    """Dask advises scattering large arguments, but scattered data dies with its worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(*call, pure=False)


def _result(client: Any, task: Any) -> Any:
    distributed, staffed = optional("distributed", "dask"), time.monotonic()
    try:
        while True:
            with suppress(distributed.TimeoutError):
                return task.result(timeout=1) if not task.done() else task.result()
            staffed = time.monotonic() if client.nthreads() else staffed
            if time.monotonic() - staffed > _WITHOUT_WORKERS:
                raise InputError(f"the Dask cluster has had no worker for {_WITHOUT_WORKERS} s", "start one")
    except distributed.KilledWorker as error:
        raise InputError("a task has killed several Dask workers", "give them more memory") from error
    except ImportError as error:
        raise InputError(f"a Dask worker failed ({error})", "install this version of atiscore on each") from error
    except (distributed.CancelledError, OSError) as error:
        raise InputError("the Dask scheduler is gone", "start it, and run this again") from error


def _on_cluster(work: Callable[[S], R], groups: Iterable[list[S]], address: str) -> Iterator[R]:
    """Shards travel as bytes, so that Dask takes no word in them for the name of a task."""
    with _connect(address) as client:
        shared = _submit(client, pickle.loads, pickle.dumps(work))
        running: deque[Any] = deque()
        most = 2 * max(sum(client.nthreads().values()), 2)
        for group in groups:
            running.append(_submit(client, _run_task, shared, pickle.dumps(group)))
            if len(running) > most:
                yield from _result(client, running.popleft())
        while running:
            yield from _result(client, running.popleft())
