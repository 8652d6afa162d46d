"""Word error on DSTC2, each knowledge source's part in it, and dialogue acts from N-best lists."""

import pytest
from corpora import overlap
from report import SEEDS, percent

from atiscore import HVS, Reranker, Tagger, read_corpus, score_frames
from atiscore.decode import parse_nbest, read_nbest
from atiscore.decode._reranker import SOURCES

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")


@pytest.fixture(scope="module")
def lists(data):
    return [list(read_nbest(data / f"dstc2/{part}.jsonl.gz")) for part in ("train", "dev", "test")]


@pytest.fixture(scope="module")
def model(lists):
    return Reranker.train(lists[0], dev=lists[1])


def word_error(lists, **options):
    return 100 * Reranker.train(lists[0], dev=lists[1], **options).evaluate(lists[2]).word_error


def test_word_error(figure, model, lists):
    scores = model.evaluate(lists[2])
    note = f"first hypothesis {100 * scores.first_word_error:.2f}, oracle {100 * scores.oracle_word_error:.2f}"
    figure("Word error", 100 * scores.word_error, note)
    note = f"first hypothesis {100 * scores.first_sentence_error:.2f}; McNemar p {scores.mcnemar_p:.1g}"
    figure("Sentence error", 100 * scores.sentence_error, note)
    unprompted = [[item.after(None) for item in part] for part in lists]
    figure("Word error without the prompts", word_error(unprompted))
    corrected = Reranker.train(lists[0], dev=lists[1], corrections=True)
    said = {item.reference for item in lists[0]}
    new = [item for item in lists[2] if item.reference not in said]
    detail = "on transcripts that training lacks, {:.2f} with them and {:.2f} without".format(
        *(100 * reranker.evaluate(new).word_error for reranker in (corrected, model))
    )
    figure("Word error with `--corrections`", 100 * corrected.evaluate(lists[2]).word_error, detail)
    figure("Word error with no source", word_error(lists, sources=[]))


@pytest.mark.parametrize("source", SOURCES)
def test_source(figure, lists, source):
    others = word_error(lists, sources=[other for other in SOURCES if other != source])
    figure(f"Word error with `{source}` alone", word_error(lists, sources=[source]), f"{others:.2f} with all but it")


def test_parser_likelihood(figure, data, lists):
    half = len(lists[0]) // 2
    parser = HVS.train(read_corpus(data / "dstc2/train.jsonl.gz")[:half])
    error = word_error([lists[0][half:], *lists[1:]], sources=[], models=[parser])
    figure("Word error with an HVS parser alone", error, "the parser and the weights on separate halves of train")


def test_overlap(figure, lists):
    train, _, test = ([item.reference for item in part] for part in lists)
    figure("Test transcripts that occur in training", overlap(train, test))


def test_acts(figure, data, model, lists):
    references = [frame.unaligned() for frame in read_corpus(data / "dstc2/test.jsonl.gz")]
    taggers = [Tagger.train(data / "dstc2/train.jsonl.gz", seed=seed) for seed in SEEDS]

    def act_f(parse, items):
        return percent(score_frames(references, [parse(t, item) for item in items]).slot_value.f for t in taggers)

    def parse_first(tagger, item):
        return tagger.parse(item.hypotheses[0].text if item.hypotheses else "")

    detail = f"{act_f(parse_nbest, lists[2])} from the list as it came"
    detail += f", {act_f(parse_first, lists[2])} from the first hypothesis"
    figure("Act F from the reranked list", act_f(parse_nbest, model.rerank_batch(lists[2])), detail)
