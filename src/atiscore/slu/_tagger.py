"""The discriminative slot and intent tagger."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from .._kernels import Tokens, join_tokens
from ..core._arrays import Array
from ..core._errors import InputError, StrPath, check_range, excerpt
from ..core._frame import Frame, Slot
from ..core._model import copied
from ..corpus._cuts import learn_cuts, no_cuts
from ..corpus._formats import Corpus, corpus_data, read_texts, training_data
from ..corpus._lexicon import LexiconSource
from ..corpus._tokenizer import Tokenizer, many
from ..metrics._frames import FrameScores, score_frames
from ..sources._source import Input
from ..values._reader import as_moment
from ._crf._course import Course, default_passes, second_share, train_tagger, update_tagger
from ._crf._decoding import TagDecoder
from ._crf._examples import TrainingData, intent_names, texts_of
from ._crf._lists import Listed, UserLists, user_lists
from ._crf._model import TABLES, CrfModel, empty_model
from ._explanations import Explanation
from ._legacy import tagger_format
from ._parser import Expected, Now, SlotModel, as_names, check_corpus
from ._slot_types import checked_types, with_values
from .pretrained._features import Pretrained, fit_pretrained


class Tagger(SlotModel):
    """A semi-Markov CRF for slots, given the intent of a log-linear classifier. The model to choose first."""

    kind = "tagger"

    def __init__(self, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        file_format = tagger_format(settings)
        current = file_format.read(settings)
        pretrained = Pretrained(current["pretrained"], arrays) if current["pretrained"] else None
        self._model = CrfModel(current, self._arrays, pretrained, file_format)
        self._decoder = TagDecoder(self._model)
        self._tokenizer = self._decoder.tokenizer
        if pretrained:
            self._batch_size = pretrained.batch_size

    @classmethod
    def train(
        cls,
        corpus: Corpus,
        *,
        dev: Corpus | None = None,
        lexicon: LexiconSource = None,
        synonyms: Mapping[str, str] | None = None,
        lookups: Listed = None,
        patterns: Listed = None,
        slot_types: Mapping[str, str] | None = None,
        language: str | None = None,
        day_first: bool | None = None,
        out_of_scope: Iterable[str] | StrPath | None = None,
        vectors: Input | None = None,
        encoder: StrPath | None = None,
        passes: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        progress: bool = False,
    ) -> "Tagger":
        """Train on aligned slots, unaligned ones, or a mix.

        Args:
            corpus: Corpus files, a data frame, or any iterable of frames, records or tuples. Other tools' files bring
                their own lookups, regexes and synonyms.
            dev: Held-out frames on which to calibrate the confidences. Without it a small corpus is cross-validated,
                and a tenth of a large one is held out of the first two thirds of the passes.
            lexicon: Phrases that are evidence for slots: a file, or a mapping from class names to phrases.
            synonyms: For a value, the `canonical` form that parses give it, in any slot. It overrides an entity's.
            lookups: For a slot's name, values that it may take. The corpus need not show the slot.
            patterns: For a slot's name, regular expressions that its values match. The corpus need not show the slot.
            slot_types: For a slot's name, one of `values.KINDS`. Parses give its value's standard form as `canonical`.
            language: That of those values, as for `values.read_value`. By default the corpus's own, if it is an export
                that states one, and otherwise English.
            day_first: As for `values.read_value`.
            out_of_scope: Sentences that should get no intent, or a file of them.
            vectors: Static word vectors, which the model then carries: a folder in model2vec's layout, a word2vec or
                GloVe text file, or "wordllama" for the weights in that package.
            encoder: The folder of a transformer in ONNX, with its tokenizer.json. The model names the folder.
            passes: Over the corpus. By default from 2 to 100: the smaller the corpus, the more. Over 300,000
                sentences, the second then takes only a part of them.
            seed: Fixes the random choices: the same seed gives the same result.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        given = training_data(corpus)
        frames = given.frames
        check_corpus(frames)
        check_range("seed", seed, 0)
        share = 1.0
        if passes is None:
            passes, share = default_passes(len(frames)), second_share(len(frames))
        check_range("passes", passes, 1)
        held_out = corpus_data(dev, "dev").frames if dev is not None else []
        if isinstance(out_of_scope, str | os.PathLike):
            out_of_scope = read_texts(out_of_scope)
        lists = user_lists(given, lexicon, synonyms, lookups, patterns)
        lists = replace(lists, types=checked_types(slot_types or {}, language, day_first, given))
        bare = intent_names(frames) + [Frame(text) for text in many(() if out_of_scope is None else out_of_scope)]
        cuts = learn_cuts(frames, no_cuts())
        tokens = Tokenizer(cuts).sentences(texts_of(frames + bare))
        has_slots = any(frame.slots for frame in frames)
        pretrained = fit_pretrained(vectors, encoder, tokens, len(frames), has_slots, threads)
        course = Course(empty_model(cuts, pretrained), passes, seed, threads, share)
        return cls(
            *train_tagger(course, TrainingData(frames, bare, tokens, lists), held_out or None, progress).stored()
        )

    def update(
        self,
        corrections: Corpus,
        *,
        lexicon: LexiconSource = None,
        synonyms: Mapping[str, str] | None = None,
        lookups: Listed = None,
        patterns: Listed = None,
        seed: int = 0,
    ) -> "Tagger":
        """A new model that has also learnt `corrections`, which may bring new words, slots and intents.

        It goes on from this model's weights until the corrections parse rightly, so it takes milliseconds for a few.
        Old sentences are not rehearsed: after many updates, train afresh.

        Args:
            corrections: Sentences with their right frames, as a corpus file or any iterable. There may be none, if
                lists are given.
            lexicon: Phrases to add to those that the model has.
            synonyms: As in `train`, and added to the model's.
            lookups: Likewise.
            patterns: Likewise.
            seed: Fixes the random choices: the same seed gives the same result.
        """
        given = corpus_data(corrections)
        lists = user_lists(given, lexicon, synonyms, lookups, patterns)
        if not given.frames and lists == UserLists():
            raise InputError("the corpus is empty", "add annotated sentences")
        return Tagger(*update_tagger(self._model, given.frames, lists, seed).stored())

    def evaluate(
        self,
        corpus: Corpus,
        *,
        expect: bool = False,
        threshold: float = 0.0,
        now: Now = None,
        threads: int | None = None,
    ) -> FrameScores:
        """The scores that `atiscore eval` prints, with the wrong sentences.

        Args:
            corpus: The references, in any form that `train` takes.
            expect: Tell the tagger each sentence's requested slots.
            threshold: As in `parse`.
            now: Likewise. It matters where a reference gives the `canonical` of a slot with a type.
            threads: How many threads to use. None means all cores.
        """
        frames = corpus_data(corpus, "test").frames
        return score_frames(
            frames, self.parse_corpus(frames, threads=threads, expect=expect, threshold=threshold, now=now)
        )

    def explain(self, text: str, *, expect: Iterable[str] | None = None, most: int | None = 6) -> list[Explanation]:
        """Why `parse` gives its intent and each of its outermost slots. A text that gets no answer has no reasons.

        Args:
            text: One sentence.
            expect: As in `parse`.
            most: How many reasons to give for each. None means all.
        """
        self._model.format.require("explain itself")
        expected = None if expect is None else [self._expected(expect)]
        return self._decoder.explain(self._tokenizer.sentences([text]), expected, most)

    def _with_values(self, frames: list[Frame], now: Now) -> list[Frame]:
        types = self._model.settings["slot_types"]
        if not types["kinds"]:
            return frames
        moment = as_moment(now)
        return [with_values(frame, types, moment) for frame in frames]

    @property
    def suggested_threshold(self) -> float:
        """The confidence that 95% of the right answers on held-out sentences reached, but at most 0.9."""
        return self._model.settings["threshold"]

    def _expected(self, names: Iterable[str]) -> tuple[str, ...]:
        self._model.format.require("expect slots")
        names = as_names(names)
        for name in names:
            if name not in self._slots:
                raise InputError(f"the slot {excerpt(name)} is unknown", f"expect some of {excerpt(self._slots, 200)}")
        return names

    def _decode(self, tokens: Tokens, k: int, expected: Expected = None) -> list[Frame]:
        return self._decoder.decode(tokens, k, expected)

    def info(self) -> dict[str, Any]:
        features = {name: sum(len(self._arrays[f"{name}.{p}"]) for p in ("keys", "dense_keys")) for name in TABLES}
        slope, offset = self._settings["calibration"]
        return {
            "kind": self.kind,
            "intents": list(self.intents),
            "slots": list(self._slots),
            "vocabulary": len(self._arrays["word_counts"]),
            "lexicon_entries": len(self._arrays["phrase_tallies"]),
            "unspelt_values": len(self._settings["unspelt"]),
            "synonyms": len(self._decoder.synonyms),
            "features": features,
            "calibration": {"slope": slope, "offset": offset},
            "training": copied(self._settings["training"]),
        } | self._model.format.facts(self._model.settings)


def train_recogniser(frames: list[Frame], lexicon: Mapping[str, list[str]], seed: int, threads: int | None) -> Tagger:
    """A finder of slots for another model, which needs no confidences. It gives gibberish no intent."""
    check_corpus(frames)
    course = Course(empty_model(no_cuts()), default_passes(len(frames), steps=20_000), seed, threads)
    course.start.settings["gibberish_limit"] = 0.7  # on dev data, it refuses few terse questions
    tokens = course.start.tokenizer().sentences(texts_of(frames))
    data = TrainingData(frames, [], tokens, UserLists(lexicon), warns=False)
    return Tagger(*train_tagger(course, data, dev=[]).stored())


def train_classifier(frames: list[Frame], tokens: Tokens, seed: int, threads: int | None) -> Tagger:
    """Of intents alone, over the `tokens` of a model that learns no cuts."""
    course = Course(empty_model(no_cuts()), default_passes(len(frames)), seed, threads)
    names = intent_names(frames)
    tokens = join_tokens(tokens, course.start.tokenizer().sentences(texts_of(names)))
    data = TrainingData([Frame(frame.text, frame.intent) for frame in frames], names, tokens, warns=False)
    return Tagger(*train_tagger(course, data, dev=None).stored())


def labels_of(tagger: Tagger) -> tuple[str | Slot, ...]:
    """All that the tagger can find: a label for each kind of spelt value, and a whole slot for each unspelt one."""
    return tagger._decoder.names
