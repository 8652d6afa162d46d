"""The product as a whole: start-up, latency, two threads, a million utterances, and Ctrl-C."""

import json
import random
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
from corpora import labelled
from interrupts import heed_ctrl_c
from timing import command, interleave, median_time, run_measured

from atiscore import HVS, NGram, Tagger

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")


@pytest.fixture(scope="module")
def models(atis):
    return {
        "tagger": Tagger.train(atis.train),
        "HVS": HVS.train(atis.train),
        "n-gram": NGram.train(atis.train, order=5),
    }


def test_start_up(figure, models, tmp_path):
    models["tagger"].save(tmp_path / "m")
    runs = [[sys.executable, "-c", f"import {name}"] for name in ("numpy", "atiscore")]
    runs.append(command("parse", tmp_path / "m", "flights to boston"))
    numpy, ours, whole = (
        found.seconds for found in interleave(*(partial(run_measured, run) for run in runs), rounds=7)
    )
    figure("`import atiscore`, s", ours, f"`import numpy` alone {numpy:.2f}")
    figure("`atiscore parse` of one sentence with the ATIS tagger, s", whole)


@pytest.mark.parametrize("name", ["tagger", "HVS", "n-gram"])
def test_latency_and_two_threads(figure, models, atis, name):
    model, texts, times = models[name], atis.texts, []
    one, batch = (model.score, model.score_batch) if name == "n-gram" else (model.parse, model.parse_batch)
    for text in texts * 5:
        began = time.perf_counter()
        one(text)
        times.append(1e6 * (time.perf_counter() - began))
    median, slow = np.percentile(times, [50, 99])
    figure(f"One sentence, {name}, µs", f"{median:.3g}", f"median; 99th percentile {slow:.3g}")
    single, double = interleave(*(partial(batch, texts * 30, threads=n) for n in (1, 2)))
    figure(f"A batch on two threads against one, {name}", f"{single.seconds / double.seconds:.2f}x")


@pytest.mark.parametrize(
    ("kind", "name"),
    [(Tagger, "ATIS"), (Tagger, "SNIPS"), (Tagger, "BANKING77, 10-shot"), (Tagger, "CLINC150"), (HVS, "ATIS")],
)
def test_training_on_two_threads(figure, data, kind, name):
    frames = labelled(data, name).train
    single, double = interleave(*(partial(kind.train, frames, threads=n) for n in (1, 2)), rounds=5)
    figure(f"Training on two threads against one, {kind.kind}, {name}", f"{single.seconds / double.seconds:.2f}x")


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
            waits.append(median_time(child.wait, 1)[0])
    figure(
        f"Ctrl-C to exit, `train {kind}`, s", max(waits, default="too quick"), f"the worst of {len(waits)} on {corpus}"
    )


@pytest.fixture(scope="module")
def million(atis, tmp_path_factory):
    """Synthetic: ATIS sentences with each value drawn afresh from its slot's."""
    chance, values, folder = random.Random(0), {}, tmp_path_factory.mktemp("million")
    for slot in (slot for frame in atis.train for slot in frame.slots):
        values.setdefault(slot.name, []).append(slot.value)
    with open(folder / "c.jsonl", "w") as corpus, open(folder / "c.txt", "w") as plain:
        for frame in chance.choices(atis.train, k=1_000_000):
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
