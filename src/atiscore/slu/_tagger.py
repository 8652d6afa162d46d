"""The discriminative slot and intent tagger."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._kernels import Tokens, calibrated
from ..core._arrays import Array
from ..core._errors import InputError, check_range, warn
from ..core._frame import Frame, Slot
from ..core._model import copied, strings
from ..core._work import progress_bar
from ..corpus._formats import Corpus, corpus_frames
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..corpus._tokenizer import normal_forms
from ..metrics._frames import frame_is_right
from ._alignments import intent_names, make_examples
from ._calibration import fit_calibration
from ._parser import SlotModel
from ._settings import TaggerReport, TaggerSettings
from ._tagging import TABLES, Trainer, build_tagger, empty_model

# Parsing keeps the values whose best path is within this many nats of the best of all.
_BEAM = 7.0
_LEAST_TO_CALIBRATE = 200
_NAME_COPIES = 2
_MOST_HELD_OUT = 1000
_MOST_UPDATE_PASSES = 100


class Tagger(SlotModel):
    """A semi-Markov CRF for slots, given the intent of a log-linear classifier. The model to choose first."""

    kind = "tagger"
    _settings: TaggerSettings

    def __init__(self, settings: TaggerSettings, arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        self._tagger = build_tagger(settings, arrays)[0]
        self._names: tuple[str | Slot, ...] = (
            *settings["labels"],
            *(Slot(name, value) for name, value in settings["unspelt"]),
        )
        self._contexts = {label: len(self._intents) + n for n, label in enumerate(settings["containers"])}
        self._synonyms = {pair[0]: pair[1] for pair in map(strings, settings["synonyms"])}
        self._slope, self._offset = map(float, settings["calibration"])
        if not (0 < self._slope < 100 and abs(self._offset) < 100):
            raise ValueError("the calibration is out of range")
        self._depth = max((name.count(".") for name in self._slots), default=0)

    @classmethod
    def train(
        cls,
        corpus: Corpus,
        *,
        dev: Corpus | None = None,
        lexicon: LexiconSource = None,
        synonyms: Mapping[str, str] | None = None,
        passes: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        progress: bool = False,
    ) -> "Tagger":
        """Train on aligned slots, unaligned ones, or a mix.

        Args:
            corpus: A corpus file, or any iterable of frames or native records.
            dev: Held-out frames on which to calibrate the confidences. Without it, a tenth of the corpus is held out of
                the first two thirds of the passes.
            lexicon: Phrases that are evidence for slots: a file, or a mapping from class names to phrases.
            synonyms: For a value, the `canonical` form that parses give it.
            passes: Over the corpus. By default from 2 to 100: the smaller the corpus, the more.
            seed: Fixes the random choices: the same seed gives the same result.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        frames = corpus_frames(corpus)
        if not any(frame.intent or frame.slots for frame in frames):
            raise InputError("the corpus has neither slots nor intents", "annotate it")
        if not Tokens(frame.text for frame in frames).longest:
            raise InputError("the corpus has no words", "add sentences")
        check_range("seed", seed, 0)
        passes = _default_passes(len(frames)) if passes is None else passes
        check_range("passes", passes, 1)
        held_out = corpus_frames(dev) if dev is not None else []
        names = intent_names(frames) * _NAME_COPIES
        examples, named = make_examples(frames + names), slice(len(frames), len(frames) + len(names))
        examples[named] = [example._replace(alignments=[]) for example in examples[named]]  # for the intents only
        trainer = Trainer(*empty_model(), examples, as_lexicon(lexicon), seed)
        _describe(trainer.settings, frames, synonyms or {})

        def calibrate(references: list[Frame]) -> list[float]:
            parses = cls(trainer.settings, trainer.arrays()).parse_batch((f.text for f in references), threads=threads)
            right = list(map(frame_is_right, references, parses))
            return fit_calibration([frame.confidence for frame in parses], right)

        wanted = np.ones(len(frames) + len(names), bool)
        if not held_out and len(frames) >= _LEAST_TO_CALIBRATE and passes > 1:
            count = min(len(frames) // 10, _MOST_HELD_OUT)
            wanted[np.random.default_rng(seed).choice(len(frames), count, replace=False)] = False
        losses, calibration = [], [1.0, 0.0]
        with progress_bar("Passes", passes, progress) as advance:
            for done in range(1, passes + 1):
                losses.append(trainer.run_pass(wanted, threads))
                if done == passes * 2 // 3 and not wanted.all():
                    calibration = calibrate([frames[number] for number in np.flatnonzero(~wanted)])
                    wanted[:] = True
                advance(1)
        calibration = calibrate(held_out) if held_out else calibration
        report = TaggerReport(sentences=len(frames), updates=0, seed=seed, loss_per_sentence=losses)
        return cls({**trainer.settings, "calibration": calibration, "training": report}, trainer.arrays())

    def update(self, corrections: Corpus, *, lexicon: LexiconSource = None, seed: int = 0) -> "Tagger":
        """A new model that has also learnt `corrections`, which may bring new words, slots and intents.

        It goes on from this model's weights until the corrections parse rightly, so it takes milliseconds for a few.
        Old sentences are not rehearsed: after many updates, train afresh.

        Args:
            corrections: Sentences with their right frames, as a corpus file or any iterable.
            lexicon: Phrases to add to those that the model has.
            seed: Fixes the random choices: the same seed gives the same result.
        """
        frames = corpus_frames(corrections)
        examples = make_examples(frames, self._settings["containers"])
        trainer = Trainer(self._settings, self._arrays, examples, as_lexicon(lexicon), seed)
        _describe(trainer.settings, frames, {})
        report = self._settings["training"]
        trainer.settings["training"] = {**report, "updates": report["updates"] + len(frames)}
        wanted, done = np.ones(len(frames), bool), 0
        while True:
            for _ in range(1 + done // 2):
                trainer.run_pass(wanted, 1)
            done += 1 + done // 2
            model = Tagger(trainer.settings, trainer.arrays())
            parses = model.parse_batch(frame.text for frame in frames)
            wanted = ~np.array(list(map(frame_is_right, frames, parses)))
            if not wanted.any():
                return model
            if done >= _MOST_UPDATE_PASSES:
                warn(f"{wanted.sum()} of {len(frames)} corrections still parse otherwise; do they contradict others?")
                return model

    def _decode(self, tokens: Tokens, k: int) -> list[Frame]:
        simple = k == 1 and not self._contexts
        beam = _BEAM + 4 * math.log(k)
        scaling = (self._slope, self._offset) if simple else (1.0, 0.0)
        frames = self._tagger.parse(tokens, k, beam, *scaling).frames(Frame, Slot, self._intents, self._names)
        if self._contexts:
            frames = self._parse_insides(frames)
        if k > 1:
            frames = self._rank(frames, k)
        elif not simple:
            frames = [f._replace(confidence=calibrated(f.confidence, self._slope, self._offset)) for f in frames]
        return [self._with_synonyms(frame) for frame in frames] if self._synonyms else frames

    def _rank(self, frames: list[Frame], k: int) -> list[Frame]:
        """The other frames share what calibration leaves over from the best, as their probabilities do."""
        best, *others = frames
        confidence = calibrated(best.confidence, self._slope, self._offset)
        share = (1 - confidence) / max(1 - best.confidence, 1e-9)
        others.sort(key=lambda frame: -frame.confidence)
        others = [frame._replace(confidence=min(frame.confidence * share, confidence)) for frame in others[: k - 1]]
        return [best._replace(confidence=confidence), *others]

    def _parse_insides(self, frames: list[Frame]) -> list[Frame]:
        """Go down the stack a level at a time, parsing the value of each slot that may hold others."""
        slots, confidences = [list(frame.slots) for frame in frames], [frame.confidence for frame in frames]
        level = [
            (n, slot, slot.name, slot.start) for n, row in enumerate(slots) for slot in row if slot.start is not None
        ]
        for _ in range(self._depth):
            level = [entry for entry in level if entry[2] in self._contexts]
            contexts = np.array([self._contexts[label] for _, _, label, _ in level], np.int32)
            parses = self._tagger.parse_inside(Tokens(slot.value for _, slot, _, _ in level), contexts, _BEAM)
            insides = parses.frames(Frame, Slot, (None,) * len(self._arrays["allowed"]), self._names)
            below = []
            for (number, parent, _, origin), inside in zip(level, insides, strict=True):
                confidences[number] *= inside.confidence
                for label, value, start, _, _ in inside.slots:
                    start = origin + (start or 0)
                    slots[number].append(slot := Slot(f"{parent.name}.{label}", value, start, start + len(value)))
                    below.append((number, slot, label, start))
            level = below
        for row in slots:
            row.sort(key=lambda slot: math.inf if slot.start is None else slot.start)
        return [Frame(f.text, f.intent, tuple(row), c) for f, row, c in zip(frames, slots, confidences, strict=True)]

    def _with_synonyms(self, frame: Frame) -> Frame:
        forms = normal_forms(slot.value for slot in frame.slots)
        found = (self._synonyms.get(" ".join(form)) for form in forms)
        return frame._replace(slots=tuple(s._replace(canonical=c) for s, c in zip(frame.slots, found, strict=True)))

    def info(self) -> dict[str, Any]:
        features = {name: sum(len(self._arrays[f"{name}.{p}"]) for p in ("keys", "dense_keys")) for name in TABLES}
        return {
            "kind": self.kind,
            "intents": list(self.intents),
            "slots": list(self._slots),
            "vocabulary": len(self._arrays["word_counts"]),
            "lexicon_entries": len(self._arrays["phrase_tallies"]),
            "unspelt_values": len(self._settings["unspelt"]),
            "synonyms": len(self._synonyms),
            "features": features,
            "calibration": {"slope": self._slope, "offset": self._offset},
            "training": copied(self._settings["training"]),
        }


def labels_of(tagger: Tagger) -> tuple[str | Slot, ...]:
    """All that the tagger can find: a label for each kind of spelt value, and a whole slot for each unspelt one."""
    return tagger._names


def _default_passes(sentences: int) -> int:
    """Small corpora need more passes for the same number of steps, and very large ones fewer."""
    return min(int(np.clip(20_000 // sentences, 6, 100)), max(2, 600_000 // sentences))


def _describe(settings: TaggerSettings, frames: Iterable[Frame], synonyms: Mapping[str, str]) -> None:
    """Add the full names of the slots, and the synonyms."""
    slots = [slot for frame in frames for slot in frame.slots]
    pairs = sorted({*synonyms.items(), *((s.value, s.canonical) for s in slots if s.canonical is not None)})
    forms = normal_forms(value for value, _ in pairs)
    known = {pair[0]: pair[1] for pair in settings["synonyms"]}
    known |= {" ".join(form): canonical for form, (_, canonical) in zip(forms, pairs, strict=True)}
    settings["synonyms"] = [list(pair) for pair in sorted(known.items())]
    settings["slots"] = sorted({*settings["slots"], *(slot.name for slot in slots)})
