"""Sharded work on a pool of threads, and progress bars."""

import gc
import math
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import islice
from typing import TypeVar

from ._errors import check_range

S = TypeVar("S")
R = TypeVar("R")


@cache
def _quota() -> float:
    """The container's share of processors."""
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/cpu.max") as file:
        quota, period = file.read().split()
        return int(quota) / int(period)
    return math.inf


def thread_count(threads: int | None) -> int:
    """`threads`, or by default the processors that this process may use."""
    if threads is not None:
        check_range("threads", threads, 1, 1024)
        return threads
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min(cores, _quota())))


def batches(items: Iterable[S], size: int) -> Iterator[list[S]]:
    source = iter(items)
    while batch := list(islice(source, size)):
        yield batch


def map_shards(work: Callable[[S], R], shards: Iterable[S], threads: int | None) -> Iterator[R]:
    """Yield `work(shard)` in the shards' order, so that a reduce does not depend on the thread count.

    Only a few shards are under way at once. The pool lives for the call alone, which keeps forking safe.
    """
    count = thread_count(threads)
    if count == 1 or (isinstance(shards, list) and len(shards) < 2):
        yield from map(work, shards)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(count)
    running: deque[Future[R]] = deque()
    try:
        for shard in shards:
            running.append(pool.submit(work, shard))
            if len(running) > 2 * count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making a great many objects that will live on, which the garbage collector would visit again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def progress_bar(title: str, total: int | None, wanted: bool) -> Iterator[Callable[[int], object]]:
    """A function that advances a bar, which shows only on a terminal."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda steps: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, total=total, leave=False, unit="", unit_scale=total is None) as bar:
        yield bar.update
