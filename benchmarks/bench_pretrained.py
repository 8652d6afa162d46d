"""The tagger plain, with WordLlama's vectors and with MiniLM: accuracy, confidence and speed."""

from functools import partial

import pytest
from corpora import labelled, seventy_examples
from needs import minilm
from report import SEEDS, Pretrained, number, percent
from scores import calibration_error, pooled_span_f1, right_intents, tagger_spans
from sklearn.metrics import roc_auc_score
from timing import interleave, median_time, megabytes

from atiscore import Tagger, read_corpus, score_frames
from atiscore.slu.pretrained._encoder import Encoder

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")


@pytest.fixture(scope="module")
def choices(tmp_path_factory):
    return [{}, {"vectors": "wordllama"}, {"encoder": minilm(tmp_path_factory.mktemp("minilm"))}]


@pytest.fixture
def compare(record, choices, monkeypatch):
    """Record what `measure(train)` gives, by name, for each choice and seed. A text is encoded only once in all."""
    encode, memory = Encoder._text, {}

    def remembered(encoder, text, spans, with_words):
        key = text, str(spans)
        if key not in memory:
            memory[key] = encode(encoder, text, spans, with_words)
        return memory[key]

    monkeypatch.setattr(Encoder, "_text", remembered)

    def run(corpus, measure):
        found = [[measure(partial(Tagger.train, seed=seed, **choice), seed) for seed in SEEDS] for choice in choices]
        for name in found[0][0]:
            record(Pretrained(name, corpus, *(percent(scores[name] for scores in runs) for runs in found)))

    return run


@pytest.mark.parametrize("name", ["CLINC150, 10-shot", "BANKING77, 10-shot", "HINT3 sofmattress", "HINT3 powerplay11"])
def test_few_examples(compare, data, name):
    split = labelled(data, name)
    others = [frame.text for frame in read_corpus(data / "clinc150/oos_test.jsonl")]

    def measure(train, _):
        model = train(split.train)
        parses = model.parse_batch(split.texts)
        right = right_intents(split.test, (frame.intent for frame in parses))
        scores = {"Intent accuracy": right.mean(), "Calibration error": calibration_error(parses, right)}
        if name.startswith("CLINC"):
            confidences = [frame.confidence for frame in parses + model.parse_batch(others)]
            scores["In or out of scope, AUROC"] = roc_auc_score([1] * len(parses) + [0] * len(others), confidences)
        return scores

    compare(name, measure)


def test_seventy_typed_examples(compare, data):
    def measure(train, seed):
        return {"Slot F1": pooled_span_f1(seventy_examples(data, seed), lambda frames: tagger_spans(train(frames)))}

    compare("snips-typed, 70 examples", measure)


def test_a_large_corpus(compare, data):
    split = labelled(data, "SNIPS")

    def measure(train, _):
        scores = score_frames(split.test, train(split.train).parse_batch(split.texts))
        return {"Intent accuracy": scores.intent_accuracy, "Slot F1": scores.conlleval.f}

    compare("SNIPS", measure)


@pytest.mark.parametrize("name", ["CLINC150, 10-shot", "snips-typed"])
def test_speed(record, choices, data, name, tmp_path):
    """On one core. The encoder gets a tenth of the sentences."""
    split = labelled(data, name)
    trained = [median_time(partial(Tagger.train, split.train, threads=1, **choice), 1) for choice in choices]
    models, texts = [model for _, model in trained], [split.texts, split.texts, split.texts[::10]]
    record(Pretrained("Training, s", name, *(number(seconds) for seconds, _ in trained)))
    for model in models:
        model.save(tmp_path / str(models.index(model)))
    record(Pretrained("Model file, MB", name, *(number(megabytes(tmp_path / str(n))) for n in range(3))))
    ways = {
        "A batch, µs a sentence": lambda model, some: model.parse_batch(some, threads=1),
        "One sentence, µs": lambda model, some: list(map(model.parse, some)),
    }
    for title, work in ways.items():
        runs = interleave(*map(partial(partial, work), models, texts), rounds=5)
        costs = (1e6 * found.seconds / len(some) for found, some in zip(runs, texts, strict=True))
        record(Pretrained(title, name, *map(number, costs)))
