"""Charts beside NLTK's, and the fragment model."""

import pytest
from report import best_time

from atiscore import FragmentModel, Grammar, NGram, read_corpus


def test_charts(data, race, figure):
    nltk = pytest.importorskip("nltk")
    text = (data / "atis-grammar" / "atis.cfg").read_text("latin-1")
    lines = (data / "atis-grammar" / "atis_sentences.txt").read_text("latin-1").splitlines()
    rows = [line.split(" : ") for line in lines if line[:1].isdigit()]
    grammar, peer = Grammar(text), nltk.parse.LeftCornerChartParser(nltk.CFG.fromstring(text))
    # NLTK refuses a sentence with an unknown word.
    known = [s.split() for _, s in rows if "lacks" not in (grammar.explain(s) or "")]
    seconds, _ = best_time(lambda: [peer.chart_parse(words).num_edges() for words in known], 1)
    name = f"Charts and parse counts for {len(rows)} sentences"
    counts = race(name, lambda: [grammar.count(s) for _, s in rows], "NLTK left-corner", seconds, "100x / 1000x")
    right = sum(count == int(row[0]) for count, row in zip(counts, rows, strict=True))
    figure("Parse counts equal to the file's", f"{right} of {len(rows)}")


def test_fragments(data, figure):
    train, dev = (read_corpus(data / "dstc2" / f"{part}.jsonl.gz") for part in ("train", "dev"))
    texts = [frame.text for frame in dev]
    seconds, model = best_time(lambda: FragmentModel.train(train), 3)
    figure("Fragment model: seconds to train on DSTC2", seconds)
    seconds, _ = best_time(lambda: model.score_batch(texts, threads=1), 5)
    figure("Fragment model: DSTC2 sentences a second, 1 thread", f"{len(texts) / seconds:,.0f}")
    plain = NGram.train(train, order=4, smoothing="interpolation").evaluate(texts).perplexity
    note = f"of each sentence with its one analysis; word 4-gram {plain:.2f}"
    figure("Fragment model: DSTC2 dev perplexity", model.evaluate(texts).perplexity, note)
