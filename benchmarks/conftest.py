"""Fixtures that race us against peers and collect the figures. `--write-results` puts them in the manual."""

import compileall
import os
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pytest
from corpora import labelled
from headline import write_headlines
from report import KINDS, Accuracy, Figure, Race, number, percent, ratio, render, write_rows
from timing import CORES, Runs

import atiscore

TABLES = defaultdict(list)


def pytest_addoption(parser):
    parser.addoption("--write-results", action="store_true", help="rewrite the measured tables of the manual")


def pytest_sessionstart():
    """An installed package has its bytecode, and a checkout's commands should not be timed without it."""
    compileall.compile_dir(Path(atiscore.__file__).parent, quiet=1)


def pytest_terminal_summary(terminalreporter, exitstatus, config):
    for name, rows in TABLES.items():
        terminalreporter.write_line(f"{name}\n{render(rows)}")
    if config.getoption("--write-results") and exitstatus == 0:
        some_tests = bool(config.getoption("keyword")) or any("::" in argument for argument in config.args)
        for name, rows in TABLES.items():
            write_rows(name, rows, keep_others=some_tests)
        if any(name.endswith(("races", "accuracy")) for name in TABLES):
            write_headlines()


def folder_in(variable, meaning):
    if not os.environ.get(variable):
        pytest.fail(f"set {variable} to {meaning}", pytrace=False)
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="session")
def data():
    return folder_in("ATISCORE_DATA", "the folder of real corpora")


@pytest.fixture(scope="session")
def programs():
    return folder_in("KENLM_BIN", "the folder of lmplz, which benchmarks/build_kenlm.sh builds")


@pytest.fixture(scope="session")
def atis(data):
    return labelled(data, "ATIS")


@pytest.fixture
def record(request):
    def add(row, table=None):
        area = request.module.__name__.removeprefix("bench_")
        TABLES[f"{area} {table or KINDS[type(row)][0]}"].append(row)

    return add


@pytest.fixture
def figure(record):
    """Record a measurement that has no peer. With `paper`, it goes on the page of the papers' tables."""

    def add(name, value, detail="", paper=False):
        value = f"{value:.2f}" if isinstance(value, float) else str(value)
        record(Figure(name, value, detail), "paper" if paper else None)

    return add


@pytest.fixture
def accuracy(record):
    """Record our fractions and each peer's, one for each seed."""

    def add(measure, corpus, ours, peers=None):
        theirs = "; ".join(f"{name} {percent(values)}" for name, values in (peers or {}).items())
        record(Accuracy(measure, corpus, percent(ours), theirs))

    return add


@pytest.fixture
def size(record):
    """Record our megabytes beside each peer's."""

    def add(job, corpus, ours, peers):
        for peer, theirs in peers.items():
            record(Race(job, corpus, peer, f"{number(ours)} MB", f"{number(theirs)} MB", ratio(theirs / ours), ""))

    return add


class Outcome(NamedTuple):
    """The runs on one core."""

    ours: Runs
    peers: dict


@pytest.fixture
def race(benchmark, record):
    """Time `ours(threads)` and each peer in the same interleaved rounds, and record the ratios of the medians.

    `parallel` has the peers' ways of using all cores. There a peer gets the better of its two times, since more
    threads can slow it down. `all_cores=False` is for a job that has no threads on either side.
    """

    def run(job, corpus, ours, peers, *, parallel=None, all_cores=True, rounds=5, items=None):
        single, whole = Runs(partial(ours, 1)), Runs(partial(ours, CORES))
        peers = {name: Runs(work) for name, work in peers.items()}
        parallel = {name: Runs(work) for name, work in (parallel or {}).items()}

        def run_the_others():
            for runs in [*peers.values(), *parallel.values(), *([whole] if all_cores else [])]:
                runs.run()

        def cost(runs):
            return f"{number(items / runs.seconds)}/s" if items else f"{number(runs.seconds)} s"

        benchmark.pedantic(single.run, setup=run_the_others, rounds=rounds)
        for name, peer in peers.items():
            lead = benchmark.extra_info[name] = peer.seconds / single.seconds
            fastest = min(peer.seconds, parallel.get(name, peer).seconds)
            lead_on_all = ratio(fastest / whole.seconds) if all_cores else ""
            record(Race(job, corpus, name, cost(single), cost(peer), ratio(lead), lead_on_all))
        return Outcome(single, peers)

    return run
