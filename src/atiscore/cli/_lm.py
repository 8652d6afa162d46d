"""`atiscore lm`: making one language model out of another."""

from typing import Any

import click

from ..core import InputError
from ..core._compression import suffix_of
from ..corpus import Lexicon
from ..lm import LanguageModel, NGram
from ..ngrams._numbering import listed_words, sentences_of
from ..ngrams._text_files import text_file
from ..sources import Options, Source
from . import _options as shared
from ._contents import Content
from ._guard import INPUT, Group, Output
from ._inputs import load_as, reporting, sources
from ._printing import say

dev_option = click.option("--dev", type=INPUT, metavar="CORPUS", help="Report the perplexity lost on this text.")
output_option = shared.output_option(Output(Content.MODEL, renews="model_path"))
limit_options = shared.together(
    click.option("--order", type=int, metavar="N", help="The most words in an n-gram."),
    click.option("--size", type=int, metavar="N", help="Keep at most this many n-grams, of all orders together."),
    click.option("--threshold", type=float, default=0.0, metavar="X", help="An entropy threshold, such as 1e-8."),
)


def held_out(dev: str | None, model_path: str, encoding: str | None) -> list[str] | None:
    """It is read before the work, so that a fault in it loses none."""
    if dev is None:
        return None
    [source] = sources([dev], Options(encoding), model_path)
    sentences = list(sentences_of(text_file(source, "dev")))
    if not sentences:
        raise InputError("the text is empty", "give it a sentence on each line", source.name)
    return sentences


def report(output: str, before: LanguageModel, after: LanguageModel, dev: list[str] | None = None) -> None:
    counts = after.info().get("ngrams") if isinstance(after, NGram) else None
    size = f"{sum(counts):,} n-grams up to order {len(counts)}" if counts else after.kind
    say(f"Wrote {output} ({size}).")
    if dev:
        old, new = (model.evaluate(dev).perplexity for model in (before, after))
        say(f"Perplexity on the dev text: {old:.2f} before, {new:.2f} after ({new / old - 1:+.1%}).")


def _write(model: LanguageModel, output: str) -> None:
    if suffix_of(output) != ".arpa":
        model.save(output)
    elif isinstance(model, NGram):
        model.write_arpa(output)
    else:
        remedy = "give the file another ending, and then run `atiscore export --approximate`"
        raise InputError("ARPA can hold only a plain n-gram model", remedy, output)


def _ngram(path: str, encoding: str | None) -> NGram:
    model = load_as(path, LanguageModel, "be changed as a language model", encoding)
    if not isinstance(model, NGram):
        remedy = "make one from it with `atiscore export --approximate`"
        raise InputError(f"a model of kind {model.kind} is not a plain n-gram model", remedy, path)
    return model


@click.group(cls=Group)
def lm() -> None:
    """Change a language model without its text. The output is ARPA if its name ends in .arpa."""


@lm.command()
@shared.model_argument
@output_option
@limit_options
@dev_option
@shared.encoding_option
def prune(model_path: str, output: str, dev: str | None, encoding: str | None, **limits: Any) -> None:
    """Drop the n-grams that matter least."""
    if not limits["threshold"] and limits["size"] is None and limits["order"] is None:
        raise InputError("nothing says how far to prune", "give --threshold, --size or --order")
    sentences, model = held_out(dev, model_path, encoding), _ngram(model_path, encoding)
    smaller = model.prune(**limits)
    _write(smaller, output)
    report(output, model, smaller, sentences)


@lm.command("filter")
@shared.model_argument
@output_option
@click.option(
    "--vocabulary", type=INPUT, required=True, metavar="FILE", help="The words to keep: a list, a text, or words.txt."
)
@click.option(
    "--others",
    type=click.Choice(["unknown", "dropped"]),
    default="unknown",
    help="Whether the other words' probability goes to <unk>.",
)
@shared.encoding_option
def filter_words(model_path: str, output: str, vocabulary: str, others: str, encoding: str | None) -> None:
    """Keep only the n-grams of some words."""
    [source] = sources([vocabulary], Options(encoding), model_path)
    words, model = listed_words(source.lines()), _ngram(model_path, encoding)
    smaller = model.filter(words, others=others)
    _write(smaller, output)
    report(output, model, smaller)


@lm.command()
@shared.model_argument
@output_option
@shared.encoding_option
def convert(model_path: str, output: str, encoding: str | None) -> None:
    """Rewrite an ARPA file as a model file, which opens far faster, or the reverse."""
    model = _ngram(model_path, encoding)
    _write(model, output)
    report(output, model, model)


@lm.command()
@shared.model_argument
@output_option
@click.option("--bits", type=int, default=8, metavar="N", help="For a probability. A back-off weight gets two fewer.")
@dev_option
@shared.encoding_option
def compact(model_path: str, output: str, bits: int, dev: str | None, encoding: str | None) -> None:
    """Quantise and bit-pack a model, to about a quarter of its size."""
    if suffix_of(output) == ".arpa":
        raise InputError("ARPA is text, and cannot be compact", "give the file another ending", output)
    sentences, model = held_out(dev, model_path, encoding), _ngram(model_path, encoding)
    smaller = model.compact(bits=bits)
    smaller.save(output)
    report(output, model, smaller, sentences)


@lm.command()
@shared.model_argument
@output_option
@click.option("--lexicon", type=INPUT, metavar="FILE", help="New members: a class, a tab and a phrase on each line.")
@click.option("--member-share", type=float, metavar="X", help="Their part of each class.  [default: by their number]")
@click.option("--boost", type=INPUT, metavar="FILE", help="Phrases to expect anywhere, one on each line.")
@click.option("--boost-share", type=float, default=0.01, metavar="X", help="How likely one is to start at any word.")
@shared.encoding_option
def adapt(
    model_path: str,
    output: str,
    lexicon: str | None,
    member_share: float | None,
    boost: str | None,
    boost_share: float,
    encoding: str | None,
) -> None:
    """Add members to a model's classes, or boost phrases."""
    if lexicon is None and boost is None:
        raise InputError("there is nothing to add", "give --lexicon or --boost")
    sources([model_path], Options(encoding), lexicon, boost)
    adapted = model = load_as(model_path, LanguageModel, "be adapted", encoding)
    with reporting():
        if lexicon is not None:
            adapted = adapted.with_members(Lexicon.read(lexicon, encoding), share=member_share)
        if boost is not None:
            adapted = adapted.boost(sentences_of(text_file(Source(boost, Options(encoding)))), share=boost_share)
    _write(adapted, output)
    report(output, model, adapted)
