"""Cross-validation: how good a tagger will be, whether more data would help, and which labels to check."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core._errors import AtiscoreWarning, InputError, check_range, warn
from ..core._folds import NO_FOLD, fold_numbers
from ..core._frame import Frame
from ..core._work import progress_bar
from ..corpus._data import CorpusData
from ..corpus._formats import Corpus, training_data
from ..metrics._frames import FrameScores, score_frames
from ._tagger import Tagger

_SHARES = (0.25, 0.5)  # of each fold's training sentences, besides all of them


@dataclass(frozen=True)
class Validation:
    """Every score is of sentences that the model which parsed them had not seen.

    Attributes:
        folds: How many parts the corpus was cut into.
        scores: Over all of them.
        curve: (training sentences, scores) for a quarter, a half and all of each fold's training sentences.
        parses: Each scored sentence's (reference, parse).
        suspects: The pairs that differ, the most confident parse first. These are the likeliest to be mislabelled.
    """

    folds: int
    scores: FrameScores
    curve: tuple[tuple[int, FrameScores], ...]
    parses: tuple[tuple[Frame, Frame], ...]
    suspects: tuple[tuple[Frame, Frame], ...]

    def to_dict(self) -> dict[str, Any]:
        keys = ("intent_accuracy", "frame_accuracy", "slot_value")
        curve = [{"sentences": size} | {key: part.to_dict()[key] for key in keys} for size, part in self.curve]
        suspects = [{"reference": wanted.to_dict(), "parse": got.to_dict()} for wanted, got in self.suspects]
        return self.scores.to_dict() | {"folds": self.folds, "curve": curve, "suspects": suspects}


def _share_of(frames: Sequence[Frame], share: float, seed: int) -> list[Frame]:
    """So much of each intent, and at least one sentence."""
    sizes, taken, kept = Counter(frame.intent for frame in frames), Counter[str | None](), []
    for number in np.random.default_rng(seed).permutation(len(frames)):
        frame = frames[number]
        if taken[frame.intent] < share * sizes[frame.intent]:
            taken[frame.intent] += 1
            kept.append(frame)
    return kept


def cross_validate(
    corpus: Corpus, *, folds: int = 5, curve: bool = True, seed: int = 0, progress: bool = False, **options: Any
) -> Validation:
    """Train a tagger without each part of the corpus in turn, and score it on that part.

    Args:
        corpus: As for `Tagger.train`.
        folds: The number of parts, each with its share of every intent.
        curve: Whether to train on a quarter and a half of the sentences too.
        seed: Fixes the parts and the training.
        progress: Whether to show a progress bar, if standard error is a terminal.
        options: Those of `Tagger.train`.
    """
    check_range("folds", folds, 2, 1000)
    data = training_data(corpus)
    intents = [frame.intent or "" for frame in data.frames]
    places = fold_numbers((frame.text for frame in data.frames), folds, seed=seed, strata=intents).tolist()
    numbers = sorted(set(places) - {NO_FOLD})
    if len(numbers) < 2:
        raise InputError("no intent has two different sentences", "add more")
    if alone := places.count(NO_FOLD):
        warn(f"{alone} sentences are the only ones of their intents, so they are trained on but not scored")
    shares = (*_SHARES, 1.0) if curve else (1.0,)
    pairs: dict[float, list[tuple[Frame, Frame]]] = {share: [] for share in shares}
    sizes = Counter[float]()
    with progress_bar("Models", len(numbers) * len(shares), progress) as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", AtiscoreWarning)  # each part would repeat those of the whole
        for number in numbers:
            held_out = [frame for frame, place in zip(data.frames, places, strict=True) if place == number]
            rest = [frame for frame, place in zip(data.frames, places, strict=True) if place != number]
            for share in shares:
                part = replace(data, frames=rest if share == 1 else _share_of(rest, share, seed))
                model = _train_share(part, seed, options) if share < 1 else Tagger.train(part, seed=seed, **options)
                parses = model.parse_corpus(held_out, threads=options.get("threads")) if model else None
                pairs[share] += zip(held_out, parses or [Frame(f.text, None, (), 0) for f in held_out], strict=True)
                sizes[share] += len(part.frames)
                advance(1)
    points = tuple((round(sizes[s] / len(numbers)), score_frames(*zip(*pairs[s], strict=True))) for s in shares)
    scores = points[-1][1]
    suspects = sorted((pair for pair in scores.errors if pair[1].confidence), key=lambda pair: -pair[1].confidence)
    return Validation(len(numbers), scores, points, tuple(pairs[1.0]), tuple(suspects))


def _train_share(part: CorpusData, seed: int, options: dict[str, Any]) -> Tagger | None:
    """The curve needs no confidences, and one dev sentence spares it their cross-validation."""
    try:
        return Tagger.train(part, dev=part.frames[:1], seed=seed, **options)
    except InputError:  # a small share may happen to have no annotation, or no words
        return None
