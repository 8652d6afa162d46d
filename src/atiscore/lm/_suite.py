"""The default mixture: several kinds of model on one text."""

from collections.abc import Callable
from functools import partial
from itertools import compress

from ..core._errors import InputError
from ..core._folds import every_tenth
from ..core._work import progress_bar
from ..corpus._lexicon import LexiconSource
from ..ngrams._numbering import Text, sentences_of
from ._base import LanguageModel
from ._class_ngram import ClassNGram
from ._mixture import Mixture
from ._multigram import Multigram
from ._ngram import NGram


def train_mixture(
    text: Text,
    *,
    dev: Text | None = None,
    lexicon: LexiconSource = None,
    spoken: bool | str = False,
    threads: int | None = None,
    progress: bool = False,
) -> Mixture:
    """Train a 5-gram, class 5-grams of three sizes and a multigram, and interpolate them.

    Args:
        text: A file, or any iterable of sentences, frames or `Path`s.
        dev: Held-out text that sets the weights. Without it, they come from models that have not seen every tenth
            sentence, and the models are then trained again on everything.
        lexicon: Adds a 5-gram over these classes: a file, or a mapping from names to phrases.
        spoken: Train on the text's `spoken_form`, in English or in the language of this code. The model then scores
            sentences, and takes names, in that form.
        threads: How many threads to use. None means all cores.
        progress: Whether to show a progress bar, if standard error is a terminal.
    """

    def members(sentences: list[str]) -> list[LanguageModel]:
        size = len({word for sentence in sentences for word in sentence.split()})
        jobs: list[Callable[..., LanguageModel]] = [partial(NGram.train, sentences, order=5)]
        counts = sorted({min(max(size // share, 1), 1000) for share in (16, 40, 100)}, reverse=True)
        jobs += [partial(ClassNGram.train, sentences, classes=count, order=5) for count in counts]
        jobs += [partial(Multigram.train, sentences, order=2, threads=threads)]
        jobs += [partial(ClassNGram.train, sentences, lexicon=lexicon, order=5)] if lexicon else []
        models = []
        with progress_bar("Models", len(jobs), progress) as advance:
            for job in jobs:
                models.append(job(spoken=spoken))
                advance(1)
        return models

    sentences = list(sentences_of(text))
    if dev is not None:
        return Mixture.train(members(sentences), dev)
    if len(sentences) < 2:
        raise InputError("the text is too short to hold any out", "give more text, or dev text")
    held = every_tenth(len(sentences))
    trial = Mixture.train(members(list(compress(sentences, ~held))), list(compress(sentences, held)))
    return Mixture.train(members(sentences), weights=trial.weights)
