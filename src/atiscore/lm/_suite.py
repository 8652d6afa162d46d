"""The default mixture: several kinds of model on one text."""

from ..core._errors import InputError
from ..corpus._lexicon import LexiconSource
from ._base import LanguageModel
from ._mixture import Mixture
from ._ngram import NGram
from ._phrased import ClassNGram
from ._texts import Text, sentences_of


def train_mixture(
    text: Text,
    *,
    dev: Text | None = None,
    lexicon: LexiconSource = None,
    threads: int | None = None,
    progress: bool = False,
) -> Mixture:
    """Train a set of models and interpolate them.

    Without `dev`, the weights come from models that have not seen every tenth sentence, and the models are then
    trained again on everything.
    """

    def members(sentences: list[str]) -> list[LanguageModel]:
        models: list[LanguageModel] = [
            NGram.train(sentences, order=5),
            NGram.train(sentences, smoothing="interpolation"),
        ]
        return models + ([ClassNGram.train(sentences, lexicon=lexicon, order=5)] if lexicon else [])

    sentences = list(sentences_of(text))
    if dev is not None:
        return Mixture.train(members(sentences), dev)
    if len(sentences) < 2:
        raise InputError("the text is too short to hold any out", "give more text, or dev text")
    step = min(10, len(sentences))
    trial = Mixture.train(members([s for n, s in enumerate(sentences, 1) if n % step]), sentences[step - 1 :: step])
    return Mixture._of(members(sentences), list(trial.weights))
