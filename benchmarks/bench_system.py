"""The product as a whole: start-up, latency, two threads, a million utterances, and Ctrl-C."""

import json
import random
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from interrupts import heed_ctrl_c
from report import best_time, command, run_measured

from atiscore import HVS, NGram, Tagger

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")


@pytest.fixture(scope="module")
def models(atis):
    return {"tagger": Tagger.train(atis[0]), "HVS": HVS.train(atis[0]), "n-gram": NGram.train(atis[0], order=5)}


def test_start_up(figure, models, tmp_path):
    models["tagger"].save(tmp_path / "m")
    runs = [[sys.executable, "-c", f"import {name}"] for name in ("numpy", "atiscore")]
    runs.append(command("parse", tmp_path / "m", "flights to boston"))
    numpy, ours, whole = (
        best_time(lambda run=run: subprocess.run(run, check=True, capture_output=True), 7)[0] for run in runs
    )
    figure("`import atiscore`, s", ours, f"`import numpy` alone {numpy:.2f}")
    figure("`atiscore parse` of one sentence with the ATIS tagger, s", whole)


@pytest.mark.parametrize("name", ["tagger", "HVS", "n-gram"])
def test_latency_and_two_threads(figure, models, atis, name):
    model, texts, times = models[name], [frame.text for frame in atis[1]], []
    one, batch = (model.score, model.score_batch) if name == "n-gram" else (model.parse, model.parse_batch)
    for text in texts * 5:
        began = time.perf_counter()
        one(text)
        times.append(1e6 * (time.perf_counter() - began))
    median, slow = np.percentile(times, [50, 99])
    figure(f"One sentence, {name}, µs", f"{median:.3g}", f"median; 99th percentile {slow:.3g}")
    single, double = (best_time(lambda n=n: batch(texts * 30, threads=n))[0] for n in (1, 2))
    figure(f"A batch on two threads against one, {name}", f"{single / double:.2f}x")


def test_training_on_two_threads(figure, atis):
    for kind in (Tagger, HVS):
        single, double = (best_time(lambda n=n, kind=kind: kind.train(atis[0], threads=n), 2)[0] for n in (1, 2))
        figure(f"Training on two threads against one, {kind.kind}", f"{single / double:.2f}x")


@pytest.mark.parametrize(
    ("kind", "corpus"),
    [
        ("hvs", "snips/train"), ("tagger", "snips/train"), ("ngram", "ptb/train.txt"), ("multigram", "ptb/train.txt"),
        ("mixture", "ptb/train.txt"), ("tree", "atis-forms/lambda-train.tsv"), ("fragments", "snips/train"),
        ("translator", "atis-forms/lambda-train.tsv"), ("reranker", "dstc2/train.jsonl.gz"),
    ],
)  # fmt: skip
def test_ctrl_c(figure, data, tmp_path, kind, corpus):
    waits = []
    for after in (0.5, 1, 2, 4):
        with subprocess.Popen(
            command("train", kind, data / corpus, "-o", tmp_path / "m"),
            stderr=subprocess.DEVNULL,
            preexec_fn=heed_ctrl_c,
        ) as child:
            time.sleep(after)
            if child.poll() is not None:
                break
            child.send_signal(signal.SIGINT)
            waits.append(best_time(child.wait, 1)[0])
    figure(
        f"Ctrl-C to exit, `train {kind}`, s", max(waits, default="too quick"), f"the worst of {len(waits)} on {corpus}"
    )


@pytest.fixture(scope="module")
def million(atis, tmp_path_factory):
    """Synthetic: ATIS sentences with each value drawn afresh from its slot's."""
    chance, values, folder = random.Random(0), {}, tmp_path_factory.mktemp("million")
    for slot in (slot for frame in atis[0] for slot in frame.slots):
        values.setdefault(slot.name, []).append(slot.value)
    with open(folder / "c.jsonl", "w") as corpus, open(folder / "c.txt", "w") as plain:
        for frame in chance.choices(atis[0], k=1_000_000):
            text, slots, at = "", [], 0
            for slot in frame.slots:
                text, value, at = text + frame.text[at : slot.start], chance.choice(values[slot.name]), slot.end
                slots.append({"name": slot.name, "value": value, "start": len(text), "end": len(text) + len(value)})
                text += value
            print(json.dumps({"text": text + frame.text[at:], "intent": frame.intent, "slots": slots}), file=corpus)
            print(text + frame.text[at:], file=plain)
    return folder


@pytest.mark.parametrize(("kind", "name"), [("ngram", "c.txt"), ("tagger", "c.jsonl")])
def test_a_million_utterances(figure, million, kind, name):
    seconds, megabytes = run_measured(command("train", kind, million / name, "-o", million / kind))
    figure(
        f"`train {kind}` on a million utterances", f"{seconds:.1f} s, {megabytes:,.0f} MB", "ATIS with values redrawn"
    )
