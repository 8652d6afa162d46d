"""`atiscore train tree`."""

import json
from contextlib import nullcontext
from typing import Any

import click

from ..core import InputError, Model
from ..core._errors import warn
from ..core._plots import check_plot, plot
from ..corpus import Lexicon, read_lines
from ..lm import SMOOTHINGS
from ..query import Database
from ..sources import Options, Source
from ..translate import Translator
from ..translate._queries import column_names
from ..trees import MODELS, RECIPES, SYNTAXES, TreeModel
from ._contents import Content
from ._forms import read_pairs, read_trees
from ._guard import INPUT, Output
from ._train import train, trainer


def _read_grammar(path: str, encoding: str | None) -> dict[str, list[str]]:
    remedy = 'write a JSON object such as {"f": ["a", "b"]}'
    try:
        grammar = json.loads("\n".join(read_lines(path, encoding)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError("it is not JSON", remedy, path, getattr(error, "lineno", None)) from None
    if not isinstance(grammar, dict):
        raise InputError("it is not a grammar", remedy, path)
    return grammar


@train.command()
@trainer
@click.option("--model", type=click.Choice(MODELS), default=MODELS[0])
@click.option("--recipe", type=click.Choice(list(RECIPES)), default="tuned", help="How to train a tree-context model.")
@click.option("--prior", type=click.Choice(["4-gram", "trigram"]), default="4-gram", help="Under maximum entropy.")
@click.option("--syntax", type=click.Choice(SYNTAXES), help="Override the detected syntax.")
@click.option("--scope", "scopes", multiple=True, metavar="LABEL", help="It opens a scope.  [default: inferred]")
@click.option("--unordered", multiple=True, metavar="LABEL", help="Its children are sorted.  [default: inferred]")
@click.option("--prepare/--no-prepare", default=True, help="Sort children and tag entities.")
@click.option("--patterns", type=INPUT, metavar="FILE", help="Feature patterns, one a line.")
@click.option("--grammar", type=INPUT, metavar="FILE", help="A JSON object of labels and their legal children.")
@click.option("--min-count", type=float, metavar="N", help="Drop rarer features.")
@click.option("--l2", type=float, metavar="X", help="The inverse variance of the weights' prior.")
@click.option("--iterations", type=int, metavar="N")
@click.option("--order", type=int, default=3, metavar="N", help="Of a string model.")
@click.option("--smoothing", type=click.Choice(SMOOTHINGS), default="interpolation", help="Of a string model.")
@click.option(
    "--plot", "plot_path", type=Output(Content.PLOT), metavar="FILE", help="Draw the training objective by iteration."
)
def tree(
    corpora: list[Source],
    dev: Source | None,
    patterns: str | None,
    grammar: str | None,
    plot_path: str | None,
    lexicon: Lexicon | None,
    seed: int,
    **options: Any,
) -> Model:
    """A language model over the forms of a corpus."""
    if lexicon is not None:
        raise InputError("a tree model uses no lexicon", "leave out --lexicon")
    if plot_path:
        check_plot(plot_path)
        if options["model"] not in ("mixture", "maxent"):
            raise InputError(f"the {options['model']} model has no iterations to plot", "leave out --plot")
    encoding = corpora[0].options.encoding
    trees, options["syntax"] = read_trees(corpora, options["syntax"])
    model = TreeModel.train(
        trees,
        dev=read_trees([dev], options["syntax"])[0] if dev else None,
        patterns=Source(patterns, Options(encoding)) if patterns else None,
        grammar=_read_grammar(grammar, encoding) if grammar else None,
        scopes=options.pop("scopes") or None,
        unordered=options.pop("unordered") or None,
        **options,
    )
    if plot_path:
        with plot(plot_path, "iteration", "bits per item") as axes:
            axes.plot(model.info()["training"]["bits_per_item"])
    return model


@train.command()
@trainer
@click.option("--syntax", type=click.Choice([*SYNTAXES, "sql"]), help="Override the detected syntax of the forms.")
@click.option(
    "--db", "db_path", type=INPUT, metavar="FILE", help="For SQL, its database, whose values questions may name."
)
@click.option(
    "--unordered", multiple=True, metavar="LABEL", help="A label whose children are a set.  [default: inferred]"
)
@click.option(
    "--plot",
    "plot_path",
    type=Output(Content.PLOT),
    metavar="FILE",
    help="Draw held-out accuracy against the number of features.",
)
def translator(
    corpora: list[Source],
    dev: Source | None,
    syntax: str | None,
    db_path: str | None,
    unordered: tuple[str, ...],
    plot_path: str | None,
    **options: Any,
) -> Model:
    """Sentences to a formal language, from lines of a sentence, a tab and a form or SQL."""
    if plot_path:
        check_plot(plot_path)
    with Database(db_path, time_limit=600) if db_path else nullcontext() as database:
        columns = column_names(database) if database else None
        pairs, options["syntax"] = read_pairs(corpora, syntax, columns)
        held_out = read_pairs([dev], options["syntax"], columns)[0] if dev else None
        model = Translator.train(pairs, dev=held_out, database=database, unordered=unordered or None, **options)
    if plot_path and model.info()["training"].get("feature_counts"):
        model.plot_selection(plot_path)
    elif plot_path:
        warn("there is no plot: the corpus was too small or too easy for any features to be selected")
    return model
