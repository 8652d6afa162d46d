"""5-grams beyond memory, and on a local Dask cluster."""

import filecmp
import json
import random

import pytest
from corpora import linux_doc
from distributed import LocalCluster
from timing import CORES, command, megabytes, run_measured

COPIES = 10


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Synthetic: ten files of linux-doc. In all but the first, each word has one chance in five of being replaced."""
    folder, lines, chance = tmp_path_factory.mktemp("large"), list(map(str.split, linux_doc().train)), random.Random(0)
    words = [word for line in lines for word in line]
    for copy in range(COPIES):
        with open(folder / f"{copy}.txt", "w", encoding="utf-8") as file:
            for line in lines:
                print(*(chance.choice(words) if copy and chance.random() < 0.2 else word for word in line), file=file)
    yield folder
    for path in folder.iterdir():
        path.unlink()


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=CORES, local_directory=str(tmp_path_factory.mktemp("dask")), **options) as cluster:
        yield cluster.scheduler_address


def texts(folder):
    return sorted(folder.glob("*.txt"))


def test_training_and_scoring(figure, folder, scheduler):
    def train(name, *options):
        return run_measured(command("train", "ngram", *texts(folder), "--order", 5, "-o", folder / name, *options))

    def record(name, cost, detail):
        rate = f"{words / cost.seconds / 1e6:.2f}M words/s"
        figure(name, f"{cost.seconds:.1f} s, {cost.megabytes:,.0f} MB", f"{rate}; {detail}")

    cost = train("model")
    with open(folder / "model", "rb") as file:
        header = json.loads(file.read(int.from_bytes(file.read(8), "little")))
    words = json.loads(header["__metadata__"]["settings"])["training"]["words"]
    sizes = (
        f"{words:,} words, {header['entries']['shape'][0]:,} n-grams, a file of {megabytes(folder / 'model'):,.0f} MB"
    )
    record("Training in memory", cost, sizes)
    for name, options in (
        ("Training with `--memory 200M`", ["--memory", "200M"]),
        ("Training with `--memory 1G` on Dask", ["--memory", "1G", "--scheduler", scheduler]),
    ):
        cost = train("again", *options)
        assert filecmp.cmp(folder / "model", folder / "again", shallow=False)
        record(name, cost, "the same bytes")

    run_measured(command("train", "ngram", texts(folder)[0], "--order", 5, "-o", folder / "model"))
    run_measured(command("lm", "compact", folder / "model", "-o", folder / "compact"))
    for name, model, options in (
        ("Scoring on one thread", "model", ["--threads", 1]),
        ("Scoring on all cores", "model", []),
        ("Scoring on Dask", "compact", ["--scheduler", scheduler]),
    ):
        cost = run_measured(command("score", folder / model, "--files", *texts(folder), *options))
        record(name, cost, f"the first file's {'compact ' * (model == 'compact')}model")
