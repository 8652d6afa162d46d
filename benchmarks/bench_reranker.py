"""Word error on DSTC2, each knowledge source's part in it, and dialogue acts from N-best lists."""

import pytest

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
    figure("Word error", 100 * scores.word_error, f"{note}; floor / aim 27.3 / 25.0")
    note = f"first hypothesis {100 * scores.first_sentence_error:.2f}; McNemar p {scores.mcnemar_p:.1g}"
    figure("Sentence error", 100 * scores.sentence_error, note)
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


def test_acts(figure, data, model, lists):
    tagger, references = Tagger.train(data / "dstc2/train.jsonl.gz"), read_corpus(data / "dstc2/test.jsonl.gz")

    def act_f(frames):
        return 100 * score_frames([reference.unaligned() for reference in references], frames).slot_value.f

    first = act_f(tagger.parse_batch(item.hypotheses[0].text if item.hypotheses else "" for item in lists[2]))
    plain, reranked = (
        act_f([parse_nbest(tagger, item) for item in part]) for part in (lists[2], model.rerank_batch(lists[2]))
    )
    figure(
        "Act F from the reranked list",
        reranked,
        f"{plain:.2f} from the list as it came, {first:.2f} from the first hypothesis",
    )
