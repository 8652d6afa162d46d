"""The course of a tagger's training: passes over the corpus, calibration, and later corrections."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core._arrays import Array
from ...core._errors import warn
from ...core._frame import Frame
from ...core._work import batches, map_shards, progress_bar
from ...corpus._cuts import learn_cuts
from ...metrics._frames import frame_is_right
from .._settings import TaggerReport, TaggerSettings
from ..pretrained._features import Pretrained
from ._calibration import Trial, calibrate
from ._decoding import TagDecoder
from ._learner import Trainer, TrainingData
from ._lists import Resources

_FOLDS = 5
_ENOUGH_TRIALS = 400  # cross-validation stops when it has held out so many sentences
_MOST_TO_CROSS_VALIDATE = 3000
_LEAST_TO_HOLD_OUT = 200
_MOST_HELD_OUT = 1000
_MOST_UPDATE_PASSES = 100
_MOST_STEPS, _LEAST_SECOND_SHARE = 600_000, 0.25
_BATCH = 128


class Trained(NamedTuple):
    settings: TaggerSettings
    arrays: Mapping[str, Array]


def default_passes(sentences: int, steps: int = 10_000) -> int:
    """Small corpora need more passes for the same number of steps, and very large ones fewer."""
    return min(int(np.clip(steps // sentences, 6, 100)), max(2, _MOST_STEPS // sentences))


def second_share(sentences: int) -> float:
    """How much of a very large corpus the second of its two default passes takes."""
    return float(np.clip(_MOST_STEPS / sentences - 1, _LEAST_SECOND_SHARE, 1))


@dataclass(frozen=True)
class Course:
    """What every model of one training starts from."""

    start: Trained
    pretrained: Pretrained | None
    passes: int
    seed: int
    threads: int | None
    later_share: float = 1.0  # of the sentences, in each pass after the first

    def trainer(self, data: TrainingData) -> Trainer:
        return Trainer(*self.start, data, self.pretrained, self.seed, self.threads)

    def sentences(self, size: int, done: int) -> Array:
        """Those of the pass that follows so many, as a mask."""
        if not done or self.later_share == 1:
            return np.ones(size, bool)
        return np.random.default_rng([self.seed, done]).random(size) < self.later_share

    def trials(self, trainer: Trainer, held_out: TrainingData) -> list[Trial]:
        decoder = TagDecoder(trainer.settings, trainer.arrays(), self.pretrained)

        def run(cases: list[tuple[Frame, bool]]) -> list[Trial]:
            tokens = decoder.tokenizer.sentences([frame.text for frame, _ in cases])
            parses, scores = decoder.decode(tokens, 1), decoder.intent_scores(tokens, None).tolist()
            return [
                Trial(
                    parse.confidence,
                    in_scope and frame_is_right(frame, parse, as_written=tokens.typed),
                    probability,
                    score,
                    in_scope and frame.intent in (None, parse.intent),
                )
                for (frame, in_scope), parse, (probability, score) in zip(cases, parses, scores, strict=True)
            ]

        cases = [(frame, True) for frame in held_out.frames] + [(Frame(text), False) for text in held_out.out_of_scope]
        return [trial for part in map_shards(run, batches(cases, _BATCH), self.threads) for trial in part]


def _folds(data: TrainingData, seed: int) -> list[tuple[TrainingData, TrainingData]]:
    """Each intent is spread evenly over the folds. One with a single example is never held out."""
    random, sizes = np.random.default_rng(seed), Counter(frame.intent for frame in data.frames)
    order = sorted(random.permutation(len(data.frames)).tolist(), key=lambda n: data.frames[n].intent or "")
    places = {n: rank % _FOLDS for rank, n in enumerate(order) if sizes[data.frames[n].intent] > 1}

    def part(fold: int, inside: bool) -> TrainingData:
        frames = [frame for n, frame in enumerate(data.frames) if (places.get(n) == fold) == inside]
        others = [text for n, text in enumerate(data.out_of_scope) if (n % _FOLDS == fold) == inside]
        return replace(data, frames=frames, out_of_scope=others, warns=False)

    folds, held_out = [], 0
    for fold in range(_FOLDS):
        if held_out < _ENOUGH_TRIALS and fold in places.values():
            folds.append((part(fold, False), part(fold, True)))
            held_out += len(folds[-1][1].frames)
    return folds


def _run_passes(course: Course, trainer: Trainer, advance: Callable[[int], object]) -> list[float]:
    losses = []
    for done in range(course.passes):
        losses.append(trainer.run_pass(course.sentences(trainer.size, done)))
        advance(1)
    return losses


def _run_holding_out(
    course: Course, trainer: Trainer, data: TrainingData, advance: Callable[[int], object]
) -> tuple[list[float], list[Trial]]:
    """A tenth of the corpus joins only the last third of the passes, once it has served for calibration."""
    count = min(len(data.frames) // 10, _MOST_HELD_OUT)
    held, losses, trials = np.zeros(trainer.size, bool), [], []
    held[np.random.default_rng(course.seed).choice(len(data.frames), count, replace=False)] = True
    for done in range(course.passes):
        wanted = course.sentences(trainer.size, done)
        wanted[held] = done >= course.passes * 2 // 3
        losses.append(trainer.run_pass(wanted))
        if done + 1 == course.passes * 2 // 3:
            trials = course.trials(trainer, TrainingData([data.frames[n] for n in np.flatnonzero(held)]))
        advance(1)
    return losses, trials


def _run_with_folds(
    course: Course, trainer: Trainer, folds: list[tuple[TrainingData, TrainingData]], advance: Callable[[int], object]
) -> tuple[list[float], list[Trial]]:
    """The folds' models are trained side by side, unless they share what is pretrained."""
    alone, losses = course if course.pretrained else replace(course, threads=1), list[float]()

    def job(fold: tuple[TrainingData, TrainingData] | None) -> list[Trial]:
        if fold is None:
            losses.extend(_run_passes(course, trainer, advance))
            return []
        other = alone.trainer(fold[0])
        _run_passes(course, other, advance)
        return alone.trials(other, fold[1])

    parts = list(map_shards(job, [None, *folds], 1 if course.pretrained else course.threads))
    return losses, [trial for part in parts for trial in part]


def train_tagger(course: Course, data: TrainingData, dev: Sequence[Frame], progress: bool) -> Trained:
    is_typed, size = "typed" in course.start.settings, len(data.frames)
    folds = _folds(data, course.seed) if is_typed and not dev and size < _MOST_TO_CROSS_VALIDATE else []
    trainer, trials = course.trainer(data), list[Trial]()
    with progress_bar("Passes", course.passes * (1 + len(folds)), progress) as advance:
        if not dev and not folds and size >= _LEAST_TO_HOLD_OUT and course.passes > 1:
            losses, trials = _run_holding_out(course, trainer, data, advance)
        else:
            losses, trials = _run_with_folds(course, trainer, folds, advance)
            trials += course.trials(trainer, TrainingData(list(dev))) if dev else []

    settings = trainer.settings
    calibration = calibrate(trials, of_intents=is_typed and trainer.chooses_intents)
    settings["calibration"] = calibration.frame
    settings["training"] = TaggerReport(sentences=size, updates=0, seed=course.seed, loss_per_sentence=losses)
    if "typed" in settings:
        settings["typed"]["intent_calibration"] = calibration.intent
        settings["typed"]["threshold"] = calibration.threshold
        settings["typed"]["calibrated_on"] = len(trials)
    return Trained(settings, trainer.arrays())


def update_tagger(
    model: Trained, pretrained: Pretrained | None, frames: list[Frame], resources: Resources, seed: int
) -> Trained:
    """Go on from the model's weights until `frames` parse rightly."""
    settings = model.settings.copy()
    if "typed" in settings:
        settings["typed"] = {**settings["typed"], "cuts": learn_cuts(frames, settings["typed"]["cuts"])}
    trainer = Trainer(settings, model.arrays, TrainingData(frames, resources=resources), pretrained, seed, 1)
    report = settings["training"]
    trainer.settings["training"] = {**report, "updates": report["updates"] + len(frames)}
    wanted, done = np.ones(len(frames), bool), 0
    while wanted.any() and done < _MOST_UPDATE_PASSES:
        for _ in range(1 + done // 2):
            trainer.run_pass(wanted)
        done += 1 + done // 2
        decoder = TagDecoder(trainer.settings, trainer.arrays(), pretrained)
        tokens = decoder.tokenizer.sentences([frame.text for frame in frames])
        parses = decoder.decode(tokens, 1, [frame.expected for frame in frames])
        wanted = np.array([not frame_is_right(f, p, tokens.typed) for f, p in zip(frames, parses, strict=True)])
    if wanted.any():
        warn(f"{wanted.sum()} of {len(frames)} corrections still parse otherwise; do they contradict others?")
    return Trained(trainer.settings, trainer.arrays())
