"""Fixtures that time us beside a peer and collect the figures. `--write-results` puts them in the docs."""

import os
from pathlib import Path

import pytest
from report import Row, best_time, draw_chart, render, run_measured, write_results

import atiscore
from atiscore.corpus._tags import frame_tags
from atiscore.metrics import score_tags

ROWS = []


def pytest_addoption(parser):
    parser.addoption("--write-results", action="store_true", help="rewrite the measured rows of docs/results.md")


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("ATISCORE_DATA"):
        pytest.skip("set ATISCORE_DATA to the folder of real corpora")
    return Path(os.environ["ATISCORE_DATA"]).resolve()


@pytest.fixture(scope="session")
def atis(data):
    """Train + dev, and test."""
    train, dev, test = (atiscore.read_corpus(data / "atis" / part) for part in ("train", "dev", "test"))
    return train + dev, test


@pytest.fixture(params=[1, None], ids=["1 thread", "all cores"])
def threads(request):
    return request.param


@pytest.fixture
def figure(request):
    """Record a measurement that is not a race."""

    def record(name, value, note=""):
        value = f"{value:.2f}" if isinstance(value, float) else str(value)
        ROWS.append(Row(request.module.__name__.removeprefix("bench_"), name, value, note))

    return record


@pytest.fixture
def race(request, benchmark):
    """Time `ours` and record how many times faster it is than the peer's seconds. Returns our result."""

    def run(name, ours, peer_name, peer_seconds, goal="", rounds=5, items=None):
        result = benchmark.pedantic(ours, rounds=rounds)
        seconds = benchmark.stats.stats.min if benchmark.stats else best_time(ours, 1)[0]
        benchmark.extra_info.update(peer=peer_name, peer_seconds=peer_seconds, ratio=peer_seconds / seconds)
        if "threads" in request.fixturenames:
            name += ", 1 thread" if request.getfixturevalue("threads") else ", all cores"
        ours, theirs = (f"{items / s:,.0f}/s" if items else f"{s:.3g} s" for s in (seconds, peer_seconds))
        note = f"{ours}; {peer_name} {theirs}" + (f"; floor / aim {goal}" if goal else "")
        ratio = peer_seconds / seconds
        value = f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.3g}x"
        ROWS.append(Row(request.module.__name__.removeprefix("bench_"), name, value, note))
        return result

    return run


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.write_line("\n".join(render(ROWS)))
    if config.getoption("--write-results"):
        page = Path(__file__).parents[1] / "docs" / "results.md"
        write_results(page, ROWS)
        draw_chart(page, page.with_name("speed.png"))


@pytest.fixture(scope="session")
def crfsuite(atis, tmp_path_factory):
    """python-crfsuite on ATIS: seconds to train, seconds to tag the test set, and its F1 there."""
    from peers import tag_with_crf, train_crf

    training, tagger = best_time(lambda: train_crf(atis[0], tmp_path_factory.mktemp("crf") / "model"), 1)
    tagging, tags = best_time(lambda: tag_with_crf(tagger, [frame.text for frame in atis[1]]), 5)
    return training, tagging, score_tags([frame_tags(frame)[1] for frame in atis[1]], tags).f


@pytest.fixture(scope="session")
def programs():
    if not os.environ.get("KENLM_BIN"):
        pytest.skip("set KENLM_BIN to the folder of lmplz, which benchmarks/build_kenlm.sh builds")
    return Path(os.environ["KENLM_BIN"]).resolve()


@pytest.fixture(scope="session")
def ptb(data, tmp_path_factory):
    """A folder of the texts, with <unk> renamed so that it is an ordinary word."""
    folder = tmp_path_factory.mktemp("ptb")
    for name in ("train.txt", "test.txt"):
        (folder / name).write_text((data / "ptb" / name).read_text("utf-8").replace("<unk>", "_unk_"), "utf-8")
    return folder


@pytest.fixture(scope="session")
def lmplz_seconds(programs, ptb):
    """For the 5-gram."""
    files = ["-T", ptb, "--text", ptb / "train.txt", "--arpa", ptb / "timed.arpa"]
    return min(run_measured([programs / "lmplz", "-o", 5, "-S", "400M", *files])[0] for _ in range(3))
