"""The corpora of the benchmarks, and the models that several areas share."""

import gzip
import os
import random
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from atiscore import Tagger, Translator, read_corpus

LABELLED = {
    "ATIS": (["atis/train", "atis/dev"], "atis/test"),
    "SNIPS": (["snips/train", "snips/dev"], "snips/test"),
    "MIT restaurant": (["mit-restaurant/restauranttrain.bio.txt"], "mit-restaurant/restauranttest.bio.txt"),
    "MASSIVE en-US": (["massive/en-US.jsonl#train", "massive/en-US.jsonl#dev"], "massive/en-US.jsonl#test"),
    "DSTC2": (["dstc2/train.jsonl.gz", "dstc2/dev.jsonl.gz"], "dstc2/test.jsonl.gz"),
    "CLINC150": (["clinc150/train.jsonl"], "clinc150/test.jsonl"),
    "CLINC150, 10-shot": (["clinc150/train_10.jsonl"], "clinc150/test.jsonl"),
    "BANKING77": (["banking77/train_full.jsonl"], "banking77/test.jsonl"),
    "BANKING77, 10-shot": (["banking77/train_10.jsonl"], "banking77/test.jsonl"),
    "HINT3 sofmattress": (["hint3/sofmattress/train.jsonl"], "hint3/sofmattress/test.jsonl"),
    "HINT3 powerplay11": (["hint3/powerplay11/train.jsonl"], "hint3/powerplay11/test.jsonl"),
    "snips-typed": (["snips-typed/train_pool.jsonl"], "snips-typed/test.jsonl"),
    "Restaurants-8k": (["restaurants8k/train.jsonl"], "restaurants8k/test.jsonl"),
    "CAIS, Chinese": (["cais-zh/train.jsonl", "cais-zh/dev.jsonl"], "cais-zh/test.jsonl"),
    "MTOD, Thai": (["mtod-th/train.jsonl", "mtod-th/dev.jsonl"], "mtod-th/test.jsonl"),
}
LINUX_DOC = Path(os.environ.get("LINUX_DOC", "/usr/share/doc/linux-doc/Documentation"))
LEAST_LARGE_TEXT = 5_000_000  # words


class Split(NamedTuple):
    train: list
    test: list

    @property
    def texts(self):
        return [frame.text for frame in self.test]


@cache
def labelled(data, name):
    train, test = LABELLED[name]
    in_scope = [frame for frame in read_corpus(f"{data}/{test}") if frame.intent != "oos"]
    return Split([frame for part in train for frame in read_corpus(f"{data}/{part}")], in_scope)


def seventy_examples(data, seed):
    """A split for each intent of snips-typed, as its makers' protocol has it."""
    pool, test = labelled(data, "snips-typed")
    for intent in sorted({frame.intent for frame in pool}):
        drawn = random.Random(seed).sample([frame for frame in pool if frame.intent == intent], 70)
        yield Split(drawn, [frame for frame in test if frame.intent == intent])


@cache
def tagger(data, name, seed):
    return Tagger.train(labelled(data, name).train, seed=seed)


@cache
def translator(data, language, seed):
    train, dev = (data / f"atis-forms/{language}-{part}.tsv" for part in ("train", "dev"))
    return Translator.train(train, dev=dev, lexicon=data / "atis-forms/lexicon.txt", seed=seed)


def overlap(train, test):
    """How many test sentences occur, word for word, in training."""
    seen = set(train)
    count = sum(text in seen for text in test)
    return f"{count:,} of {len(test):,} ({count / len(test):.0%})"


def penn_treebank(data):
    """<unk> is renamed, so that it is an ordinary word to both sides."""
    parts = ((data / "ptb" / name).read_text("utf-8") for name in ("train.txt", "test.txt"))
    return Split(*(part.replace("<unk>", "_unk_").splitlines() for part in parts))


def linux_doc():
    """The kernel's manual, a line a sentence, without punctuation. Every 25th file is the test set."""
    split = Split([], [])
    for number, path in enumerate(sorted(LINUX_DOC.rglob("*.gz"))):
        lines = gzip.decompress(path.read_bytes()).decode("utf-8", "replace").splitlines()
        sentences = (" ".join(re.findall(r"\w+", line)) for line in lines)
        (split.test if number % 25 == 0 else split.train).extend(filter(None, sentences))
    if sum(sentence.count(" ") + 1 for sentence in split.train) < LEAST_LARGE_TEXT:
        raise FileNotFoundError(f"{LINUX_DOC} has too few words; install Debian's linux-doc, or set LINUX_DOC")
    return split
