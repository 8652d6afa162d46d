"""Charts beside NLTK's, and the fragment model."""

from collections import Counter

import nltk
import pytest
from timing import median_time

from atiscore import FragmentModel, Grammar, NGram, read_corpus


def atis_grammar(data):
    """NLTK's large grammar and its sentences."""
    lines = (data / "atis-grammar" / "atis_sentences.txt").read_text("latin-1").splitlines()
    counts = {line.split(" : ")[1]: int(line.split(" : ")[0]) for line in lines if line[:1].isdigit()}
    return (data / "atis-grammar" / "atis.cfg").read_text("latin-1"), counts


def treebank_grammar(data):
    """The rules of TOPv2's navigation trees that come twice, and 200 of its test sentences."""

    def trees(part):
        rows = (data / f"topv2/navigation_{part}.tsv").read_text("utf-8").lower().replace(":", "_").splitlines()[1:]
        return [nltk.Tree.fromstring(row.split("\t")[2], brackets="[]") for row in rows]

    training = trees("train")
    rules = Counter(rule for tree in training for rule in tree.productions())
    lines = [f"top -> {label}" for label in dict.fromkeys(tree.label() for tree in training)]
    lines += [str(rule) for rule, count in rules.items() if count > 1 and "\\" not in str(rule)]
    return "\n".join(lines), [" ".join(tree.leaves()) for tree in trees("test")[:200]]


@pytest.mark.parametrize(("name", "source"), [("NLTK's ATIS grammar", atis_grammar), ("TOPv2", treebank_grammar)])
def test_charts(data, race, name, source):
    """NLTK refuses a sentence with an unknown word, so neither side gets one."""
    text, sentences = source(data)
    grammar, peer = Grammar(text), nltk.parse.LeftCornerChartParser(nltk.CFG.fromstring(text), max_time=None)
    known = [sentence for sentence in sentences if "lacks" not in (grammar.explain(sentence) or "")]

    def peer_accepts(sentence):
        chart = peer.chart_parse(sentence.split())
        return any(chart.select(start=0, end=chart.num_leaves(), lhs=peer.grammar().start(), is_complete=True))

    peers = {"NLTK left-corner": lambda: list(map(peer_accepts, known))}
    ours, theirs = race(
        "Building charts", name, lambda _: list(map(grammar.count, known)), peers,
        all_cores=False, rounds=2, items=len(known),
    )  # fmt: skip
    assert list(map(bool, ours.result)) == theirs["NLTK left-corner"].result


def test_parse_counts(data, figure):
    text, counts = atis_grammar(data)
    grammar = Grammar(text)
    right = sum(grammar.count(sentence) == count for sentence, count in counts.items())
    figure("Parse counts equal to those in NLTK's file", f"{right} of {len(counts)}")


def test_fragments(data, figure):
    train, dev = (read_corpus(data / "dstc2" / f"{part}.jsonl.gz") for part in ("train", "dev"))
    texts = [frame.text for frame in dev]
    seconds, model = median_time(lambda: FragmentModel.train(train), 3)
    figure("Fragment model: seconds to train on DSTC2", seconds)
    seconds, _ = median_time(lambda: model.score_batch(texts, threads=1), 5)
    figure("Fragment model: DSTC2 sentences a second, 1 thread", f"{len(texts) / seconds:,.0f}")
    plain = NGram.train(train, order=4, smoothing="interpolation").evaluate(texts).perplexity
    note = f"of each sentence with its one analysis; word 4-gram {plain:.2f}"
    figure("Fragment model: DSTC2 dev perplexity", model.evaluate(texts).perplexity, note)
