"""A small model of each kind, trained on the demo data, and one way to use any of them.

`python tests/kinds.py FOLDER KIND...` saves the kinds that a format version changed, with their answers.
"""

import json
import random
import sys
import warnings
from pathlib import Path

from speech import LETTERS, said

import atiscore
from atiscore import demo
from atiscore.lm import SentenceMixture

TEXTS = ["Show me flights from Boston to Denver on Monday.", "fares to salt lake city", "uh to san to zzz 17", ""]
CITIES = {"city": ["Boston", "Denver", "St. Louis"]}
FORMS = ["flight(and(from(city(boston)),to(city(rome))))", "fare(zzz)"]


def frames():
    return demo.corpus(120)


def text(seed=0):
    return [frame.text for frame in demo.corpus(120, seed)]


def pairs():
    def term(slot):
        role, _, kind = slot.name.rpartition(".")
        return f"{role or 'with'}({kind}({slot.value.replace(' ', '_')}))"

    return [(frame.text, f"{frame.intent}(and({','.join(map(term, frame.slots))}))") for frame in frames()]


def nbest_lists(count=60, seed=0):
    """Synthetic: each hypothesis is the reference with some words replaced, and scored with much noise."""
    chance, lists = random.Random(seed), []
    for number, frame in enumerate(demo.corpus(count, seed)):
        hypotheses = []
        for errors in range(4):
            words = frame.text.split()
            for _ in range(errors):
                words[int(chance.random() * len(words))] = ["two", "the", "four", "a"][int(chance.random() * 4)]
            hypotheses.append({"text": " ".join(words), "score": -errors - 5 * chance.random()})
        lists.append({"id": str(number), "reference": frame.text, "hypotheses": hypotheses})
    return lists


TRAINERS = {
    "hvs": lambda: atiscore.HVS.train(frames()),
    "fst": lambda: atiscore.FST.train(frames(), output_order=2),
    "tagger": lambda: atiscore.Tagger.train(frames(), passes=4),
    "ngram": lambda: atiscore.NGram.train(text()),
    "compact-ngram": lambda: train("ngram").compact(),
    "class-ngram": lambda: atiscore.ClassNGram.train(text(), lexicon=atiscore.Lexicon.induce(frames())),
    "multigram": lambda: atiscore.Multigram.train(text(), classes=8),
    "mixture": lambda: atiscore.Mixture.train([train("ngram"), train("multigram")], text(1)),
    "boosted": lambda: train("class-ngram").boost(["to zzz", "salt lake"]),
    "sentence-mixture": lambda: SentenceMixture.train([train("ngram"), train("fst")], text(1)),
    "tree": lambda: atiscore.TreeModel.train(pairs()),
    "translator": lambda: atiscore.Translator.train(pairs()),
    "fragments": lambda: atiscore.FragmentModel.train(frames()),
    "reranker": lambda: atiscore.Reranker.train(nbest_lists()),
    "decoder": lambda: atiscore.CTCDecoder(LETTERS, atiscore.ClassNGram.train(text(), lexicon=CITIES, spoken=True)),
}


def train(kind):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", atiscore.AtiscoreWarning)
        return TRAINERS[kind]()


def answers(model):
    """A flat list of strings and numbers."""
    found = []
    for sentence in FORMS if model.kind == "tree" else TEXTS:
        if hasattr(model, "parse_kbest"):
            for answer in [model.parse(sentence), *model.parse_kbest(sentence, 2)]:
                record = answer.to_dict()
                found += [record.pop("confidence"), json.dumps(record)]
        if hasattr(model, "score"):
            found.append(model.score(sentence))
        if hasattr(model, "segment"):
            found.append(json.dumps(model.segment(sentence)))
        if hasattr(model, "parse_tree"):
            found.append(str(model.parse_tree(sentence)))
    if isinstance(model, atiscore.LanguageModel):
        found.append(float(model.distribution(model.step(model.start(), "list")[1]).max()))
    if model.kind == "decoder":
        transcript = model.decode(said("fares from saint louis to oslo", "fires from saint lewis to oslo"), nbest=2)
        found += [part for item in (*transcript.hypotheses, *transcript.words) for part in item]
    if model.kind == "reranker":
        found += [part for item in model.rerank_batch(nbest_lists(2, 1)) for part in item.hypotheses[0]]
    return found


if __name__ == "__main__":
    folder, expected = Path(sys.argv[1]), {}
    folder.mkdir(parents=True)
    for name in sys.argv[2:]:
        train(name).save(folder / f"{name}.model")
        expected[name] = answers(atiscore.load(folder / f"{name}.model"))
    (folder / "answers.json").write_text(json.dumps(expected, indent=1) + "\n")
