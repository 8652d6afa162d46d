"""`atiscore train fragments`."""

from typing import Any

import click

from ..core import InputError, Model
from ..core._errors import excerpt
from ..grammar import FragmentModel, Grammar
from ..lm import SMOOTHINGS
from . import _options as shared
from ._guard import INPUT
from ._train import train, trainer
from ._train_lm import take_texts, with_perplexity_shown


@train.command()
@trainer
@shared.text_format_option
@click.option("--grammar", type=INPUT, metavar="FILE", help="In NLTK's notation.  [default: induced from CORPUS]")
@click.option("--type", "types", multiple=True, metavar="CATEGORY=TYPE", help="Such as NP=nominal; repeat it.")
@click.option("--uniform", multiple=True, metavar="CLASS", help="Make its members equally likely; repeat it.")
@click.option("--order", type=int, default=4, metavar="N")
@click.option("--smoothing", type=click.Choice(SMOOTHINGS), default="interpolation")
@click.option("--min-count", type=int, default=2, metavar="N", help="Occurrences that an induced rule needs.")
def fragments(
    grammar: str | None, types: tuple[str, ...], progress: bool, threads: int | None, seed: int, **options: Any
) -> Model:
    """A language model over a grammar's fragments."""
    for pair in types:
        if "=" not in pair:
            raise InputError(f"--type is {excerpt(pair)}", "write a category and a type, as NP=nominal")
    options["types"] = dict(pair.split("=", 1) for pair in types) or None
    options["grammar"] = Grammar.read(grammar, options["corpora"][0].options.encoding) if grammar else None
    text, dev = take_texts(options)
    return with_perplexity_shown(FragmentModel.train(text, dev=dev, **options), dev)
