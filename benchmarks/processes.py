"""A peer that holds the GIL uses all cores as its users do: in forked processes."""

import multiprocessing
from contextlib import contextmanager

from timing import CORES

WORKS = {}


def run_share(name, share):
    work, items = WORKS[name]
    return work(items[share::CORES])


@contextmanager
def on_all_cores(works):
    """Turn each name's (function of a list, list) into work for a pool that is already started and has the list."""
    WORKS.update(works)
    with multiprocessing.get_context("fork").Pool(CORES) as pool:
        yield {name: lambda name=name: pool.starmap(run_share, [(name, n) for n in range(CORES)]) for name in works}
    WORKS.clear()
