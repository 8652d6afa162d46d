import pytest
from hypothesis import given
from hypothesis import strategies as st
from seqeval import metrics as seqeval
from seqeval.scheme import IOB2, IOBES

from atiscore import Frame, Slot, score_frames
from atiscore.metrics import score_tags

tags = st.sampled_from(["O", "B-a", "I-a", "B-b.c", "I-b.c"])
closed_tags = st.sampled_from(["O", "B-a", "I-a", "E-a", "S-a", "B-b", "I-b", "E-b", "S-b"])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("strict", [False, True])
@given(st.lists(st.lists(st.tuples(tags, tags), min_size=1), min_size=1))
def test_chunk_scores_agree_with_seqeval(strict, sentences):
    references, predictions = ([[pair[side] for pair in pairs] for pairs in sentences] for side in (0, 1))
    mode = {"mode": "strict", "scheme": IOB2} if strict else {}
    tally = score_tags(references, predictions, strict=strict)
    assert tally.precision == pytest.approx(seqeval.precision_score(references, predictions, **mode))
    assert tally.recall == pytest.approx(seqeval.recall_score(references, predictions, **mode))
    assert tally.f == pytest.approx(seqeval.f1_score(references, predictions, **mode))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("strict", [False, True])
@given(st.lists(st.lists(st.tuples(closed_tags, closed_tags), min_size=1)))
def test_bioes_scores_agree_with_seqeval(strict, sentences):
    references, predictions = ([["S-a"], *([pair[side] for pair in pairs] for pairs in sentences)] for side in (0, 1))
    mode = {"mode": "strict", "scheme": IOBES} if strict else {}
    tally = score_tags(references, predictions, strict=strict)
    assert tally.precision == pytest.approx(seqeval.precision_score(references, predictions, **mode))
    assert tally.recall == pytest.approx(seqeval.recall_score(references, predictions, **mode))


def test_trees_need_every_node_but_chunks_only_the_outermost():
    outer, inner = Slot("to", "a bar", 0, 5), Slot("to.kind", "bar", 2, 5)
    reference = Frame("a bar !", "go", (outer, inner))
    scores = score_frames([reference] * 2, [reference._replace(slots=slots) for slots in [(inner, outer), (outer,)]])
    assert (scores.exact_tree_accuracy, scores.conlleval) == (0.5, (2, 2, 2))
    punctuated = reference._replace(slots=(Slot("to", "a bar !", 0, 7), inner))
    assert score_frames([punctuated], [reference]).exact_tree_accuracy == 0
    assert score_frames([reference], [reference._replace(intent="stay")]).exact_tree_accuracy == 0
    assert score_frames([reference], [Frame("")]).exact_tree_accuracy == 0
    assert score_frames([reference.unaligned(), Frame("")], [reference, Frame("")]).exact_tree_accuracy is None


def test_pairs_ignore_position_but_chunks_do_not():
    text = "Rome to rome at 5"
    reference = Frame(text, "go", (Slot("city", "Rome", 0, 4), Slot("time", "5", 16, 17)))
    scores = score_frames([reference], [Frame(text, "stay", (Slot("city", "rome", 8, 12),))])
    assert scores.slot_value == (1, 1, 2)
    assert scores.slot_value.f == pytest.approx(2 / 3)
    assert scores.conlleval == (0, 1, 2)
    assert scores.per_slot == {"city": (1, 1, 1), "time": (0, 0, 1)}
    assert (scores.intent_accuracy, scores.frame_accuracy) == (0, 0)


def test_what_the_references_cannot_judge_is_none():
    frame = Frame("to rome", None, (Slot("city", "rome"),))
    scores = score_frames([frame], [frame])
    assert (scores.conlleval, scores.intent_accuracy, scores.frame_accuracy) == (None, None, 1)
