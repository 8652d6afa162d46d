"""The tables of the manual. Each stands between the lines `<!-- name -->` and `<!-- end -->` of some page."""

import re
import statistics
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PAGES = (ROOT / "docs" / "results.md", ROOT / "docs" / "papers.md")
SEEDS = range(5)
PEER_SEEDS = range(3)  # the peers take far longer


class Race(NamedTuple):
    """The ratios are the peer's cost over ours."""

    job: str
    corpus: str
    peer: str
    ours: str
    theirs: str
    ratio: str
    ratio_on_all_cores: str


class Accuracy(NamedTuple):
    measure: str
    corpus: str
    ours: str
    peers: str


class Pretrained(NamedTuple):
    measure: str
    corpus: str
    plain: str
    vectors: str
    encoder: str


class Figure(NamedTuple):
    figure: str
    result: str
    detail: str


# By kind of row: the ending of its table's name, and how many cells identify it.
KINDS = {Race: ("races", 3), Accuracy: ("accuracy", 2), Pretrained: ("choices", 2), Figure: ("figures", 1)}


def number(value):
    return f"{value:,.0f}" if value >= 99.95 else f"{float(f'{value:.3g}'):f}".rstrip("0").rstrip(".")


def ratio(value):
    """Two significant digits: the machine's noise allows no more."""
    return number(float(f"{value:.2g}")) + "x"


def spread(values, digits=1):
    """The mean and standard deviation, or the one value of a method that has no seed."""
    values = list(values)
    mean = f"{statistics.mean(values):.{digits}f}"
    return mean if len(values) == 1 else f"{mean} ± {statistics.stdev(values):.{digits}f}"


def percent(fractions):
    return spread(100 * fraction for fraction in fractions)


def markdown(header, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def render(rows):
    return markdown([name.replace("_", " ").capitalize() for name in rows[0]._fields], rows)


def find_table(text, name):
    return re.search(rf"(?s)<!-- {name} -->\n(.*?)<!-- end -->", text)


def replace_table(page, name, table):
    text = page.read_text("utf-8")
    found = find_table(text, name)
    page.write_text(text[: found.start(1)] + table + text[found.end(1) :], "utf-8")


def read_rows(page, name, kind):
    lines = find_table(page.read_text("utf-8"), name)[1].splitlines()[2:]
    return [kind(*(cell.strip() for cell in line[1:-1].split("|"))) for line in lines]


def write_rows(name, rows, keep_others):
    """With `keep_others`, rows that were not measured again stay."""
    pages = [page for page in PAGES if find_table(page.read_text("utf-8"), name)]
    if not pages:
        raise LookupError(f"no page has the line <!-- {name} -->")
    kind = type(rows[0])
    old = read_rows(pages[0], name, kind) if keep_others else []
    merged = {row[: KINDS[kind][1]]: row for row in old + rows}
    replace_table(pages[0], name, render(list(merged.values())))
