"""The arguments and options that several commands share."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import click

from ..corpus import FORMATS
from ._guard import INPUT, Output

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

model_argument = click.argument("model_path", metavar="MODEL", type=INPUT)
texts_argument = click.argument("texts", metavar="[TEXT]...", nargs=-1)
corpora_argument = click.argument("corpora", metavar="CORPUS...", type=INPUT, nargs=-1, required=True)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
encoding_option = click.option("--encoding", metavar="NAME", help="The input's code page, if it is not Unicode.")
skip_bad_option = click.option("--skip-bad", is_flag=True, help="Count broken lines in a warning, and go on.")
mapped_option = click.option("--mapped", is_flag=True, help="Map the model file. Nothing may then write over it.")
_text_column = click.option("--text-column", metavar="NAME|N", help="The sentences' heading, key or number.")
_intent_column = click.option("--intent-column", metavar="NAME|N", help="Likewise for the intents.")
_language = click.option(
    "--language",
    metavar="CODE",
    help="Of an export with several. A tagger also learns to read numbers and dates in it.",
)
seed_option = click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="For random choices.")
threshold_option = click.option(
    "--threshold", type=click.FloatRange(0, 1), default=0.0, help="Give no intent and no slots under this confidence."
)
now_option = click.option("--now", metavar="DATETIME", help="When the sentences are said, as 2030-01-31T09:00.")
threads_option = click.option("--threads", type=click.IntRange(1, 1024), metavar="N", help="[default: all cores]")
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster.")
lexicon_option = click.option("--lexicon", type=INPUT, metavar="FILE", help="A class, a tab and a phrase on each line.")


def output_option(output: Output) -> Decorator:
    return click.option("-o", "--output", type=output, required=True, metavar="FILE", help="The file to write.")


def together(*options: Decorator) -> Decorator:
    """Several options as one, in the order of the help."""
    return lambda command: reduce(lambda decorated, option: option(decorated), reversed(options), command)


def _format(*choices: str) -> Decorator:
    return click.option("--format", type=click.Choice(choices), help="Override the detected format.")


# How to read an annotated corpus, a text, or either.
format_option = together(_format(*FORMATS), _text_column, _intent_column, _language)
text_format_option = together(_format("text", *FORMATS), _text_column)
any_format_option = together(text_format_option, _intent_column, _language)
