"""`atiscore eval`."""

import os
from collections.abc import Iterable
from typing import Any

import click

from .. import load
from ..core import InputError
from ..core._streams import STANDARD
from ..decode import CTCDecoder, Reranker, evaluate_rescoring
from ..lm import Multigram, Perplexity, SentenceModel
from ..metrics import score_frames
from ..ngrams._numbering import sentences_of
from ..ngrams._text_files import TextFile
from ..query import evaluate_answers
from ..slu import SlotModel
from ..sources import Source
from ..translate import Translator
from ..trees import TreeModel
from . import _options as shared
from ._ask import answering_models, fallback_option
from ._decode import decoding_scores, members_option, references_option, sound_options
from ._forms import read_pairs, read_trees
from ._guard import INPUT, Command
from ._inputs import read_corpora, sources, take_options
from ._printing import describe, json_line
from ._rescore import read_lists
from ._slot_scores import check_old_errors, errors_option, frame_details, report_option, write_errors, write_report


@click.command("eval", cls=Command)
@shared.model_argument
@shared.corpora_argument
@shared.json_option
@click.option("--perplexity", is_flag=True, help="Score a generative slot model as a language model.")
@click.option(
    "--db", "database", type=INPUT, metavar="FILE", help="Compare answers with those of the corpus's reference SQL."
)
@click.option("--expect", is_flag=True, help="Tell a tagger each sentence's requested_slots.")
@shared.threshold_option
@shared.now_option
@errors_option
@report_option
@fallback_option
@sound_options
@members_option
@references_option
@click.option("--lm-scale", type=float, metavar="X", help="For a language model on N-best lists.  [default: 1]")
@click.option("--word-penalty", type=float, metavar="X", help="Likewise.  [default: 0]")
@shared.any_format_option
@shared.skip_bad_option
@shared.threads_option
@shared.scheduler_option
@shared.encoding_option
def evaluate(
    model_path: str,
    corpora: tuple[str, ...],
    as_json: bool,
    perplexity: bool,
    database: str | None,
    expect: bool,
    threshold: float,
    now: str | None,
    errors: str | None,
    report: str | None,
    fallback: str | None,
    format: str | None,
    threads: int | None,
    scheduler: str | None,
    **reading: Any,
) -> None:
    """Score a model against a reference corpus.

    For a decoder CORPUS is emissions. For a language model it is text, N-best lists, or emissions with --labels.
    """
    sound = {name: reading.pop(name) for name in ("labels", "acoustic", "hotwords", "lexicon", "references")}
    weights = {name: value for name in ("lm_scale", "word_penalty") if (value := reading.pop(name)) is not None}
    model = load(model_path, encoding=reading["encoding"])
    files = sources(corpora, take_options(reading), model_path)
    is_frames = isinstance(model, SlotModel) and not (database or perplexity)
    if (expect or threshold or now or errors or report) and not is_frames:
        cause = "--expect, --threshold, --now, --errors and --report serve only slots and intents"
        raise InputError(cause, "leave them out")
    if fallback and not database:
        raise InputError("--fallback serves only answers", "add --db FILE")
    is_perplexity = isinstance(model, SentenceModel) and (perplexity or not isinstance(model, SlotModel))
    if scheduler and (database or not is_perplexity):
        raise InputError("--scheduler serves only perplexity", "leave it out")
    has_lists = is_perplexity and not perplexity and format is None and _holds_lists(files[0])
    if weights and not has_lists:
        raise InputError("--lm-scale and --word-penalty serve only N-best lists", "leave them out")
    facts: dict[str, Any]
    if isinstance(model, CTCDecoder) or any(sound.values()):
        facts = decoding_scores(model, files, threads, **sound)
    elif has_lists and isinstance(model, SentenceModel):
        facts = evaluate_rescoring(model, read_lists(files), **weights)._asdict()
    elif database:
        if len(corpora) > 1:
            raise InputError("--db takes one corpus", "evaluate them one at a time")
        models = answering_models(model, model_path, fallback)
        facts = evaluate_answers(models, files[0], database)
    elif isinstance(model, SlotModel) and not perplexity:
        references = read_corpora(files, "test", format).frames
        check_old_errors(errors, references)
        parses = model.parse_corpus(references, threads=threads, expect=expect, threshold=threshold, now=now)
        scores = score_frames(references, parses)
        print(json_line(scores.to_dict()) if as_json else frame_details(scores))
        if errors:
            write_errors(errors, scores.errors)
        if report:
            pairs = list(zip(references, parses, strict=True))
            write_report(report, f"{model_path} on {', '.join(corpora)}", pairs, scores)
        return
    elif isinstance(model, Reranker):
        facts = model.evaluate(read_lists(files))._asdict()
    elif isinstance(model, Translator):
        facts = model.evaluate(read_pairs(files, model.syntax, model.columns)[0])._asdict()
    elif isinstance(model, TreeModel):
        facts = _tree_facts(model.evaluate(read_trees(files, model.syntax)[0], threads=threads, scheduler=scheduler))
    elif isinstance(model, SentenceModel):
        text = sentences_of([TextFile(source, "test", format) for source in files])
        facts = _perplexities(model, text, threads, scheduler)
    else:
        raise InputError(f"a model of kind {model.kind} has no perplexity", "leave out --perplexity", model_path)
    print(json_line(facts) if as_json else describe(facts))


def _holds_lists(source: Source) -> bool:
    if source.is_folder or not (source.path == STANDARD or os.path.exists(source.path)):  # as FILE#test does not
        return False
    head = source.stream.head.lstrip(b"\xef\xbb\xbf \t\r\n")
    return head.startswith((b"{", b"[")) and b'"hypotheses"' in next(source.stream.chunks(), b"")


def _tree_facts(result: Perplexity) -> dict[str, Any]:
    return {
        "items": result.sentences,
        "nodes": result.words,
        "oov": result.oov,
        "log10": result.log10,
        "bits_per_item": result.bits_per_sentence,
    }


def _perplexities(
    model: SentenceModel, text: Iterable[str], threads: int | None, scheduler: str | None
) -> dict[str, Any]:
    if not isinstance(model, Multigram):
        return model.evaluate(text, threads=threads, scheduler=scheduler)._asdict()
    sentences = list(text)
    best = model.best_perplexity(sentences)
    facts = model.evaluate(sentences, threads=threads, scheduler=scheduler)._asdict()
    return facts | {"best_segmentation_perplexity": best}
