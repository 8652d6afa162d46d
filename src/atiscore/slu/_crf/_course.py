"""The course of a tagger's training: passes over the corpus, calibration, and later corrections."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._kernels import take_tokens
from ...core._arrays import Array
from ...core._errors import warn
from ...core._folds import NO_FOLD, first_copies, fold_numbers, sentence_numbers
from ...core._frame import Frame
from ...core._work import batches, map_shards, progress_bar
from ...metrics._frames import frame_is_right
from .._settings import TaggerReport
from ._calibration import Trial, calibrate
from ._decoding import TagDecoder
from ._evidence import expected_slots
from ._examples import TrainingData, texts_of
from ._learner import Learner
from ._lists import UserLists
from ._model import CrfModel

_FOLDS = 5
_ENOUGH_TRIALS = 400  # cross-validation stops when it has held out so many sentences
_MOST_TO_CROSS_VALIDATE = 3000  # different sentences
_MOST_ROWS_TO_CROSS_VALIDATE = 10_000  # with their copies, which cost as much to learn
_LEAST_TO_HOLD_OUT = 200
_MOST_HELD_OUT = 1000
_MOST_UPDATE_PASSES = 100
_MOST_STEPS, _LEAST_SECOND_SHARE = 600_000, 0.25
_BATCH = 128

Advance = Callable[[int], object]
Fold = tuple[TrainingData, TrainingData]  # to learn from, and held out


def default_passes(sentences: int, steps: int = 10_000) -> int:
    """Small corpora need more passes for the same number of steps, and very large ones fewer."""
    return min(int(np.clip(steps // sentences, 6, 100)), max(2, _MOST_STEPS // sentences))


def second_share(sentences: int) -> float:
    """How much of a very large corpus the second of its two default passes takes."""
    return float(np.clip(_MOST_STEPS / sentences - 1, _LEAST_SECOND_SHARE, 1))


@dataclass(frozen=True)
class Course:
    """What every model of one training starts from."""

    start: CrfModel
    passes: int
    seed: int
    threads: int | None
    later_share: float = 1.0  # of the sentences, in each pass after the first

    def sentences(self, size: int, done: int) -> Array:
        """Those of the pass that follows so many, as a mask."""
        if not done or self.later_share == 1:
            return np.ones(size, bool)
        return np.random.default_rng([self.seed, done]).random(size) < self.later_share


def _trials(model: CrfModel, held_out: TrainingData, threads: int | None) -> list[Trial]:
    """Its bare texts are those that are out of scope."""
    decoder = TagDecoder(model)

    def run(rows: list[int]) -> list[Trial]:
        tokens = take_tokens(held_out.tokens, rows)
        parses, scores = decoder.decode(tokens, 1), decoder.intent_scores(tokens, None).tolist()
        trials = []
        for row, parse, (probability, score) in zip(rows, parses, scores, strict=True):
            in_scope = row < len(held_out.frames)
            is_right = in_scope and frame_is_right(held_out.frames[row], parse)
            has_right_intent = in_scope and held_out.frames[row].intent in (None, parse.intent)
            trials.append(Trial(parse.confidence, is_right, probability, score, has_right_intent))
        return trials

    parts = map_shards(run, batches(range(len(held_out.tokens.texts)), _BATCH), threads)
    return [trial for part in parts for trial in part]


def _held_out(data: TrainingData, wanted: Array) -> TrainingData:
    """The texts of the mask `wanted`, once each: a copy is no new evidence."""
    rows = np.flatnonzero(wanted)
    return data.part(rows[first_copies(data.tokens.texts[row] for row in rows)])


def _folds(data: TrainingData, seed: int) -> list[Fold]:
    """Each intent is spread evenly over the folds, and one with a single sentence is never held out."""
    texts = texts_of(data.frames)
    of_frames = fold_numbers(texts, _FOLDS, seed=seed, strata=[frame.intent or "" for frame in data.frames])
    of_names = np.full(len(data.bare) - len(data.out_of_scope), NO_FOLD)
    places = np.concatenate([of_frames, of_names, fold_numbers(data.out_of_scope, _FOLDS)])
    folds: list[Fold] = []
    for fold in range(of_frames.max() + 1):
        if sum(len(held_out.frames) for _, held_out in folds) < _ENOUGH_TRIALS:
            folds.append((data.part(np.flatnonzero(places != fold)), _held_out(data, places == fold)))
    return folds


def _run_passes(course: Course, learner: Learner, advance: Advance) -> None:
    for done in range(course.passes):
        learner.run_pass(course.sentences(learner.size, done))
        advance(1)


def _run_holding_out(
    course: Course, learner: Learner, data: TrainingData, sentences: Array, advance: Advance
) -> list[Trial]:
    """A tenth of the sentences join only the last third of the passes, once they have served for calibration."""
    count = sentences.max() + 1
    chosen = np.random.default_rng(course.seed).choice(count, min(count // 10, _MOST_HELD_OUT), replace=False)
    held = np.pad(np.isin(sentences, chosen), (0, len(data.bare)))
    joining = course.passes * 2 // 3
    trials = []
    for done in range(course.passes):
        if done == joining:
            trials = _trials(learner.model(), _held_out(data, held), course.threads)
        wanted = course.sentences(learner.size, done)
        wanted[held] = done >= joining
        learner.run_pass(wanted)
        advance(1)
    return trials


def _run_with_folds(course: Course, learner: Learner, folds: list[Fold], advance: Advance) -> list[Trial]:
    """The folds' models are trained side by side, unless they share what is pretrained."""
    side_by_side, threads_each = (1, course.threads) if course.start.pretrained else (course.threads, 1)

    def job(fold: Fold | None) -> list[Trial]:
        if fold is None:
            _run_passes(course, learner, advance)
            return []
        rest, held_out = fold
        other = Learner(course.start, rest, course.seed, threads_each)
        _run_passes(course, other, advance)
        return _trials(other.model(), held_out, threads_each)

    return [trial for part in map_shards(job, [None, *folds], side_by_side) for trial in part]


def train_tagger(course: Course, data: TrainingData, dev: list[Frame] | None, progress: bool = False) -> CrfModel:
    """Confidences are calibrated on `dev`, and not at all if it is empty. If it is None, `data` gives the sentences."""
    size = len(data.frames)
    sentences = sentence_numbers(texts_of(data.frames))
    is_small = sentences.max() + 1 < _MOST_TO_CROSS_VALIDATE and size < _MOST_ROWS_TO_CROSS_VALIDATE
    folds = _folds(data, course.seed) if dev is None and is_small else []
    learner = Learner(course.start, data, course.seed, course.threads)
    with progress_bar("Passes", course.passes * (1 + len(folds)), progress) as advance:
        if dev is None and not folds and size >= _LEAST_TO_HOLD_OUT and course.passes > 1:
            trials = _run_holding_out(course, learner, data, sentences, advance)
        else:
            trials = _run_with_folds(course, learner, folds, advance)
    model = learner.model()
    if dev:
        trials = _trials(model, TrainingData(dev, [], model.tokenizer().sentences(texts_of(dev))), course.threads)
    calibrate(model.settings, trials)
    report = TaggerReport(sentences=size, updates=0, seed=course.seed, loss_per_sentence=learner.losses)
    model.settings["training"] = report
    return model


def update_tagger(model: CrfModel, frames: list[Frame], lists: UserLists, seed: int) -> CrfModel:
    """Go on from the model's weights until `frames` parse rightly."""
    settings, frames, lists = model.format.learnable(model.settings, frames, lists)
    settings["training"] = {**settings["training"], "updates": settings["training"]["updates"] + len(frames)}
    model = model._replace(settings=settings, pretrained=model.pretrained and model.pretrained.remembering())
    tokens = model.tokenizer().sentences(texts_of(frames))
    learner = Learner(model, TrainingData(frames, [], tokens, lists), seed, threads=1)
    wanted = np.ones(len(frames), bool)
    done = 0
    while wanted.any() and done < _MOST_UPDATE_PASSES:
        for _ in range(1 + done // 2):
            learner.run_pass(wanted)
        done += 1 + done // 2
        parses = TagDecoder(learner.model()).decode(tokens, 1, expected_slots(frames, tokens))
        pairs = zip(frames, parses, strict=True)
        wanted = np.array([not frame_is_right(*pair, model.format.values_as_written) for pair in pairs])
    if wanted.any():
        warn(f"{wanted.sum()} of {len(frames)} corrections still parse otherwise; do they contradict others?")
    return learner.model()
