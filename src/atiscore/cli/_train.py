"""`atiscore train`, and the options of every kind."""

import time
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, cast

import click

from ..core import InputError, Model
from ..core._compression import suffix_of
from ..corpus import Lexicon
from ..sources import Source
from . import _options as shared
from ._contents import Content
from ._guard import INPUT, Output
from ._inputs import reporting, sources, take_options
from ._lazy import LazyGroup
from ._printing import say

if TYPE_CHECKING:
    from ..ngrams._training import TrainedNGram

_KINDS = {
    "_decode": ("decoder",),
    "_rescore": ("reranker",),
    "_train_fragments": ("fragments",),
    "_train_lm": ("ngram", "multigram", "mixture"),
    "_train_slots": ("tagger", "hvs", "fst"),
    "_train_trees": ("tree", "translator"),
}


@click.group(cls=LazyGroup, modules={kind: (module, kind) for module, kinds in _KINDS.items() for kind in kinds})
def train() -> None:
    """Train a model of one of the kinds below."""


def trainer(fit: Callable[..., "Model | TrainedNGram"]) -> Callable[..., None]:
    """Add the options of every kind to a function that returns a model, and save what it returns.

    The function gets its corpora and its dev corpus as sources, which know how they are to be read.
    """

    @shared.corpora_argument
    @shared.output_option(Output(Content.MODEL, renews="update"))
    @click.option("--dev", type=INPUT, metavar="CORPUS", help="Held-out data.")
    @shared.lexicon_option
    @shared.threads_option
    @shared.seed_option
    @shared.encoding_option
    @shared.skip_bad_option
    @wraps(fit)
    def command(corpora: tuple[str, ...], output: str, dev: str | None, lexicon: str | None, **options: Any) -> None:
        as_arpa = suffix_of(output) == ".arpa"
        if as_arpa and (fit.__name__ != "ngram" or lexicon or options["classes"] is not None):
            remedy = "give the file another ending; `atiscore export --approximate` makes ARPA of a language model"
            raise InputError("ARPA can hold only a plain n-gram model", remedy, output)
        began, reading = time.perf_counter(), take_options(options)
        files, held_out = sources(corpora, reading, dev, lexicon), Source(dev, reading) if dev else None
        if held_out:
            held_out.stream.keeps_all = True
        with reporting():
            classes = Lexicon.read(lexicon, reading.encoding) if lexicon else None
            model = fit(corpora=files, dev=held_out, lexicon=classes, progress=True, **options)
        if as_arpa:
            cast("TrainedNGram", model).write_arpa(output)
        else:
            model.save(output)
        say(f"Wrote {output} ({model.kind}) in {time.perf_counter() - began:.1f} s.")

    return command
