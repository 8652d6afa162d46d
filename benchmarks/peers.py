"""The slot and intent peers, set up as a careful user would. As a program, this trains one: PEER CORPUS MODEL."""

import json
import pickle
import random
import re
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path


class Crfsuite:
    """python-crfsuite with its fastest trainer: passive-aggressive, 15 passes. The seed shuffles the sentences.

    Beside a window of three words and affixes, a word has the classes of the values that it has been seen in, the
    bags of words to its left and right, and the two nearest earlier words that are in no value.
    """

    training = "pa", {"max_iterations": 15}

    def __init__(self, examples, path, seed=0):
        import pycrfsuite

        self.prepare_items = pycrfsuite.ItemSequence
        examples = random.Random(seed).sample(examples, len(examples))
        self.classes = self.word_classes(examples)
        trainer = pycrfsuite.Trainer(*self.training, verbose=False)
        self.seconds_once_prepared = 0
        for example in examples:
            items = self.items(example)
            began = time.perf_counter()
            trainer.append(items, example["tags"])
            self.seconds_once_prepared += time.perf_counter() - began
        began = time.perf_counter()
        trainer.train(str(path))
        self.seconds_once_prepared += time.perf_counter() - began
        self.tagger = pycrfsuite.Tagger()
        self.tagger.open(str(path))

    @staticmethod
    def word_classes(examples):
        """A word that is mostly in values has each class that it has been in twice."""
        counts = defaultdict(Counter)
        for example in examples:
            for word, tag in zip(example["words"], example["tags"], strict=True):
                counts[word][tag[2:].rpartition(".")[2]] += 1
        return {
            word: [name for name, count in found.items() if name and count > 1]
            for word, found in counts.items()
            if found[""] < found.total() / 2
        }

    def items(self, example):
        return self.prepare(example["words"])

    def prepare(self, words):
        return self.prepare_items(self.features(words))

    @staticmethod
    def window_features(words):
        padded, items = ["<s>"] * 3 + words + ["</s>"] * 3, []
        for at, word in enumerate(words):
            features = [f"w{offset}={padded[at + 3 + offset]}" for offset in range(-3, 4)]
            features += [f"left={padded[at + 2]} {word}", f"right={word} {padded[at + 4]}"]
            features += [f"prefix={word[:3]}", f"suffix={word[-3:]}", f"digits={word.isdigit()}"]
            items.append(features)
        return items

    def features(self, words):
        padded, plain = ["<s>", *words, "</s>"], ["<s>", "<s>"]
        lefts, rights = [f"L={word}" for word in words], [f"R={word}" for word in words]
        items = self.window_features(words)
        for at, (word, features) in enumerate(zip(words, items, strict=True)):
            for offset in (-1, 0, 1):
                features += [f"c{offset}={name}" for name in self.classes.get(padded[at + 1 + offset], ())]
            features += [f"plain={plain[-1]}", f"plains={plain[-2]} {plain[-1]}"]
            features += [f"after={plain[-1]} {name}" for name in self.classes.get(word, ())]
            features += lefts[:at] + rights[at + 1 :]
            if word not in self.classes:
                plain.append(word)
        return items

    def predict(self, texts):
        return [self.tagger.tag(self.prepare(text.split())) for text in texts]


class WindowCrfsuite(Crfsuite):
    """With only the window and the affixes, which is faster, and more accurate where values are open-ended."""

    @staticmethod
    def word_classes(examples):
        return {}

    def features(self, words):
        return self.window_features(words)


class TypedCrfsuite(Crfsuite):
    """For text as it is typed: punctuation marks are words, and case is a feature. In Chinese and Thai each character
    is a word, with its 3-grams. With `expect`, every word has the requested slots.

    On those scripts and on a small corpus the bags and classes do harm, so they are left out. A small one gets L-BFGS.
    """

    WORD = re.compile(r"[\u0e00-\u0e7f\u4e00-\u9fff]|[^\W\u0e00-\u0e7f\u4e00-\u9fff]+|\S")

    def __init__(self, frames, path, seed=0, expect=False):
        self.expect, is_small = expect, len(frames) < 1000
        self.is_lean = is_small or 2 * sum(frame.text.isascii() for frame in frames) < len(frames)
        self.training = ("lbfgs", {"c1": 0.0, "c2": 0.05, "max_iterations": 100}) if is_small else self.training
        super().__init__(list(map(self.example, frames)), path, seed)

    def example(self, frame):
        found = list(self.WORD.finditer(frame.text))
        tags = ["O"] * len(found)
        for slot in frame.slots:
            inside = [at for at, word in enumerate(found) if word.start() < slot.end and slot.start < word.end()]
            for at in inside if all(tags[at] == "O" for at in inside) else ():
                tags[at] = f"{'B' if at == inside[0] else 'I'}-{slot.name}"
        asked = (frame.expected or ()) if self.expect else ()
        return {"words": [word[0].lower() for word in found], "found": found, "tags": tags, "asked": asked}

    def items(self, example):
        words = ["<s>"] * 2 + example["words"] + ["</s>"] * 2
        items = self.window_features(example["words"]) if self.is_lean else self.features(example["words"])
        shapes = ["<s>", *(re.sub(r"(.)\1+", r"\1", "".join(map(shape, w[0]))) for w in example["found"]), "</s>"]
        for at, features in enumerate(items):
            features += [f"shape{offset}={shapes[at + offset]}" for offset in range(3)]
            features += [f"three{offset}={' '.join(words[at + offset : at + offset + 3])}" for offset in range(3)]
            features += [f"asked={name} {more}" for name in example["asked"] for more in ("", shapes[at + 1])]
        return self.prepare_items(items)

    def spans(self, frame):
        """The (name, start, end) of its values."""
        example, spans = self.example(frame._replace(slots=())), []
        tags = self.tagger.tag(self.items(example))
        for word, tag, before in zip(example["found"], tags, ["O", *tags], strict=False):
            if tag[0] == "I" and before[2:] == tag[2:]:
                spans[-1] = (*spans[-1][:2], word.end())
            elif tag != "O":
                spans.append((tag[2:], *word.span()))
        return spans


def shape(character):
    return "X" if character.isupper() else "x" if character.isalpha() else "0" if character.isdigit() else character


class FastText:
    """Word pairs and 25 epochs, on text in lower case with its punctuation split off."""

    OPTIONS = (("lr", 1.0), ("wordNgrams", 2), ("dim", 50), ("bucket", 100_000))
    SPACED = str.maketrans({mark: f" {mark} " for mark in ".!?,'/()"})

    def __init__(self, examples, path, seed=0, threads=1):
        import fasttext

        text = path.with_suffix(".txt")
        examples = random.Random(seed).sample(examples, len(examples))
        text.write_text("".join(f"__label__{e['intent']} {self.clean(e['text'])}\n" for e in examples), "utf-8")
        epochs = max(25, 250_000 // len(examples))  # a small corpus needs as many steps as a large one
        options = dict(self.OPTIONS, epoch=epochs)
        self.model = fasttext.train_supervised(str(text), thread=threads, seed=seed, verbose=0, **options)
        self.model.save_model(str(path))

    def clean(self, text):
        return " ".join(text.lower().translate(self.SPACED).split())

    def predict(self, texts):
        labels, _ = self.model.predict([self.clean(text) for text in texts])
        return [label.removeprefix("__label__") for (label,) in labels]


class SubwordFastText(FastText):
    """With character 3-5-grams too, which are slower and, on the dev sets, more accurate."""

    OPTIONS = (*FastText.OPTIONS, ("minn", 3), ("maxn", 5))


class Svm:
    """scikit-learn's LinearSVC on sublinear TF-IDF of word 1-2-grams and character 2-5-grams."""

    def __init__(self, examples, path, seed=0):
        from sklearn.feature_extraction.text import TfidfVectorizer
        from sklearn.pipeline import make_pipeline, make_union
        from sklearn.svm import LinearSVC

        words = TfidfVectorizer(ngram_range=(1, 2), sublinear_tf=True)
        characters = TfidfVectorizer(analyzer="char_wb", ngram_range=(2, 5), sublinear_tf=True)
        self.model = make_pipeline(make_union(words, characters), LinearSVC(random_state=seed))
        self.model.fit([e["text"] for e in examples], [e["intent"] for e in examples])
        path.write_bytes(pickle.dumps(self.model))

    def predict(self, texts):
        return self.model.predict(texts).tolist()


def training_command(peer, examples, folder):
    """The command that trains a peer in a process of its own, where its memory can be measured."""
    (folder / "examples.json").write_text(json.dumps(examples), "utf-8")
    return [sys.executable, __file__, peer.__name__, folder / "examples.json", folder / "measured"]


if __name__ == "__main__":
    globals()[sys.argv[1]](json.loads(Path(sys.argv[2]).read_text("utf-8")), Path(sys.argv[3]))
