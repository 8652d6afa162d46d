"""Timing, memory, and the tables and chart of docs/results.md."""

import re
import subprocess
import sys
import time
from collections import namedtuple

from atiscore.core._plots import plot

Row = namedtuple("Row", "section name value note")


def best_time(work, rounds=3):
    """The shortest of several runs, and the last result."""
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def command(*arguments, threads=None):
    return [sys.executable, "-m", "atiscore", *map(str, arguments), *(["--threads", str(threads)] * bool(threads))]


def run_measured(arguments):
    """Seconds and peak megabytes of a command. A small process starts it, since a child inherits its peak."""
    starter = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    done = subprocess.run([sys.executable, "-c", starter, *map(str, arguments)], check=True, capture_output=True)
    return tuple(map(float, done.stdout.split()))


def growth(small, large):
    """Two results of `run_measured`, as a figure's value and note."""
    value = f"{large[0] / small[0]:.1f}x time, {large[1] / small[1]:.1f}x memory"
    return value, f"{small[0]:.1f} s and {small[1]:.0f} MB to {large[0]:.1f} s and {large[1]:.0f} MB"


def render(rows):
    return ["| Figure | Result | Detail |", "|---|---|---|", *(f"| {r.name} | {r.value} | {r.note} |" for r in rows)]


def write_results(path, rows):
    """Each section's table stands between its two comment lines. Rows that were not measured again stay."""
    text = path.read_text("utf-8")
    for section in dict.fromkeys(row.section for row in rows):
        block = re.search(rf"(?s)<!-- {section} -->\n(.*?)<!-- end -->", text)
        old = [Row(section, *line[2:-2].split(" | ")) for line in block[1].splitlines()[2:]]
        merged = {row.name: row for row in old + rows if row.section == section}
        text = text[: block.start(1)] + "\n".join(render(merged.values())) + "\n" + text[block.end(1) :]
    path.write_text(text, "utf-8")


def draw_chart(results, path):
    """Every one-thread ratio of the results page, on a log scale."""
    race = re.compile(r"(?m)^\| (.*?) \| ([\d,.]+)x \| .*?; ([^,|]*?)(?:,[^|]*?)? [\d,.e-]+(?:/s| s)(?:;.*)? \|$")
    rows = sorted(
        (float(ratio.replace(",", "")), f"{section}: {name.split(',')[0].lower()} / {peer}")
        for section, table in re.findall(r"(?s)<!-- (\w+) -->(.*?)<!-- end -->", results.read_text("utf-8"))
        for name, ratio, peer in race.findall(table)
        if "all cores" not in name and "funql" not in name
    )
    with plot(path, "times the peer's speed, on one thread", "") as axes:
        axes.figure.set_size_inches(11, 1 + 0.28 * len(rows))
        bars = axes.barh([label for _, label in rows], [ratio - 1 for ratio, _ in rows], left=1)
        axes.bar_label(bars, [f"{ratio:g}x" for ratio, _ in rows], padding=3)
        axes.set_xscale("log")
        axes.set_xlim(rows[0][0] / 12, rows[-1][0] * 10)
        axes.margins(y=0.01)
