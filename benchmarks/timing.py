"""Clocks and memory gauges that treat every contender alike."""

import os
import statistics
import subprocess
import sys
import time
from typing import NamedTuple

CORES = len(os.sched_getaffinity(0))
# A child inherits its parent's peak memory, so a small process starts the command and reports on it.
STARTER = """
import os, resource, subprocess, sys, time
cores, text, *command = sys.argv[1:]
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores)])
began = time.perf_counter()
subprocess.run(command, check=True, stdin=open(text, "rb"), stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6)
"""


class Cost(NamedTuple):
    """What a piece of work returns when it has timed itself."""

    seconds: float
    megabytes: float = 0.0

    def then(self, other):
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))


class Runs:
    """One contender's rounds."""

    def __init__(self, work):
        self.work, self.times, self.results = work, [], []

    def run(self):
        began = time.perf_counter()
        result = self.work()
        self.times.append(result.seconds if isinstance(result, Cost) else time.perf_counter() - began)
        self.results.append(result)

    @property
    def seconds(self):
        return statistics.median(self.times)

    @property
    def result(self):
        return self.results[-1]


def interleave(*works, rounds=3):
    """Run each piece of work once a round, so that a slow spell of the machine falls on all of them."""
    contenders = [Runs(work) for work in works]
    for _ in range(rounds):
        for contender in contenders:
            contender.run()
    return contenders


def median_time(work, rounds=3):
    """The median seconds, and the last result."""
    (runs,) = interleave(work, rounds=rounds)
    return runs.seconds, runs.result


def command(*arguments):
    return [sys.executable, "-m", "atiscore", *map(str, arguments)]


def run_measured(arguments, cores=CORES, stdin=os.devnull):
    """The time and peak memory of a command that is held to so many cores."""
    starter = [sys.executable, "-c", STARTER, cores, stdin, *arguments]
    done = subprocess.run(list(map(str, starter)), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(*map(float, done.stdout.split()))


def growth(small, large):
    """Two costs, as a figure's value and detail."""
    value = f"{large.seconds / small.seconds:.1f}x time, {large.megabytes / small.megabytes:.1f}x memory"
    return value, " to ".join(f"{cost.seconds:.1f} s and {cost.megabytes:,.0f} MB" for cost in (small, large))


def megabytes(path):
    return path.stat().st_size / 1e6
