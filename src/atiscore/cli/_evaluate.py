"""`atiscore eval`."""

from collections.abc import Iterable
from typing import Any

import click

from .._loading import load
from ..core import Frame, InputError
from ..decode import Reranker
from ..lm import Multigram, Perplexity, SentenceModel
from ..lm._text_files import TextFile
from ..lm._texts import sentences_of
from ..metrics import FrameScores, Tally, score_frames
from ..query._evaluation import evaluate as evaluate_answers
from ..slu import SlotModel
from ..translate import Translator
from ..trees import TreeModel
from ._ask import answering_models, fallback_option
from ._common import (
    any_format_option,
    corpora_argument,
    describe,
    encoding_option,
    json_line,
    json_option,
    model_argument,
    read_corpora,
    skip_bad_option,
    sources,
    table,
    take_options,
    threads_option,
    threshold_option,
)
from ._forms import read_pairs, read_trees
from ._rescore import read_lists


def score_corpus(
    model: SlotModel, frames: list[Frame], threads: int | None, expect: bool = False, threshold: float = 0.0
) -> FrameScores:
    expected = [frame.expected for frame in frames] if expect else None
    if expected and all(names is None for names in expected):
        raise InputError("the corpus has no requested_slots", "leave out --expect")
    texts = [frame.text for frame in frames]
    return score_frames(frames, model.parse_batch(texts, threads=threads, expect=expected, threshold=threshold))


def percent(fraction: float | None) -> str:
    return "-" if fraction is None else f"{100 * fraction:.2f}"


def _rates(tally: Tally) -> list[str]:
    return [percent(tally.precision), percent(tally.recall), percent(tally.f)]


def frame_summary(scores: FrameScores) -> str:
    rows = [
        ("sentences", scores.sentences),
        *zip(("slot/value precision", "slot/value recall", "slot/value F"), _rates(scores.slot_value), strict=True),
        ("conlleval F1", percent(scores.conlleval.f if scores.conlleval else None)),
        ("intent accuracy", percent(scores.intent_accuracy)),
        ("frame accuracy", percent(scores.frame_accuracy)),
        ("exact trees", percent(scores.exact_tree_accuracy)),
    ]
    return table(rows, "<>")


@click.command("eval")
@model_argument
@corpora_argument
@json_option
@click.option("--perplexity", is_flag=True, help="Score a generative slot model as a language model.")
@click.option("--db", "database", metavar="FILE", help="Compare answers with those of the corpus's reference SQL.")
@click.option("--expect", is_flag=True, help="Tell a tagger each sentence's requested_slots.")
@threshold_option
@fallback_option
@any_format_option
@skip_bad_option
@threads_option
@encoding_option
def evaluate(
    model_path: str,
    corpora: tuple[str, ...],
    as_json: bool,
    perplexity: bool,
    database: str | None,
    expect: bool,
    threshold: float,
    fallback: str | None,
    format: str | None,
    threads: int | None,
    **reading: Any,
) -> None:
    """Score a model against a reference corpus."""
    model = load(model_path, encoding=reading["encoding"])
    files = sources(corpora, take_options(reading), model_path)
    if (expect or threshold) and (database or perplexity or not isinstance(model, SlotModel)):
        raise InputError("--expect and --threshold serve only slots and intents", "leave them out")
    if fallback and not database:
        raise InputError("--fallback serves only answers", "add --db FILE")
    facts: dict[str, Any]
    if database:
        if len(corpora) > 1:
            raise InputError("--db takes one corpus", "evaluate them one at a time")
        models = answering_models(model, model_path, fallback)
        facts = evaluate_answers(models, files[0], database)
    elif isinstance(model, SlotModel) and not perplexity:
        references = read_corpora(files, "test", format).frames
        _show_slot_scores(score_corpus(model, references, threads, expect, threshold), as_json)
        return
    elif isinstance(model, Reranker):
        facts = model.evaluate(read_lists(files))._asdict()
    elif isinstance(model, Translator):
        facts = model.evaluate(read_pairs(files, model.syntax)[0])._asdict()
    elif isinstance(model, TreeModel):
        facts = _tree_facts(model.evaluate(read_trees(files, model.syntax)[0], threads=threads))
    elif isinstance(model, SentenceModel):
        text = sentences_of([TextFile(source, "test", format) for source in files])
        facts = _perplexities(model, text, threads)
    else:
        raise InputError(f"a model of kind {model.kind} has no perplexity", "leave out --perplexity", model_path)
    print(json_line(facts) if as_json else describe(facts))


def _tree_facts(result: Perplexity) -> dict[str, Any]:
    return {
        "items": result.sentences,
        "nodes": result.words,
        "oov": result.oov,
        "log10": result.log10,
        "bits_per_item": result.bits_per_sentence,
    }


def _perplexities(model: SentenceModel, text: Iterable[str], threads: int | None) -> dict[str, Any]:
    if not isinstance(model, Multigram):
        return model.evaluate(text, threads=threads)._asdict()
    sentences = list(text)
    best = model.best_perplexity(sentences)
    return model.evaluate(sentences, threads=threads)._asdict() | {"best_segmentation_perplexity": best}


def _show_slot_scores(scores: FrameScores, as_json: bool) -> None:
    if as_json:
        print(json_line(scores.to_dict()))
        return
    print(frame_summary(scores))
    if scores.per_slot:
        rows = [(name, *_rates(tally), tally.reference) for name, tally in scores.per_slot.items()]
        print("\n" + table([("slot", "P", "R", "F", "count"), *rows], "<>>>>"))
