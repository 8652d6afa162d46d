"""The CTC decoder: from an acoustic model's emissions to words."""

import os
import warnings
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import groupby
from typing import Any, cast

from ..core._arrays import Array
from ..core._errors import AtiscoreWarning, InputError, StrPath, check_range, excerpt, warn
from ..core._model import Model, copied, embed, embedded, strings
from ..core._modelfile import Contents
from ..core._work import map_shards, progress_bar
from ..corpus._lexicon import Lexicon, LexiconSource
from ..lm import LanguageModel
from ..metrics import score_transcripts
from ..metrics._words import errors_of
from ..values import spoken_form
from ._checks import check_model
from ._ctc._emissions import read_emissions, read_references, with_references
from ._ctc._labels import Labels, blank_column, read_labels
from ._ctc._names import NameList, Weighted, name_list, plain_words, weighted
from ._ctc._spelling import PROBES, Alphabet, Spellings, decoded, encoded
from ._ctc._tuning import tuned
from ._settings import DecoderOptions, DecoderSettings
from ._stream import DecoderStream
from ._transcripts import DecodingScores, Transcript

Hotwords = Iterable[str] | Mapping[str, float]
Utterances = StrPath | Iterable[tuple[Any, str]]
Classes = tuple[tuple[str, Weighted], ...]
_NEW_MEMBERS = 0.5  # their share of a class
_LISTS_KEPT = 16  # of names, for the calls that give them again


class CTCDecoder(Model):
    """A beam search over the emissions of a CTC acoustic model, with a language model inside it.

    Args:
        labels: Each column's label: a list, a mapping from labels to columns, or a file such as Hugging Face's
            vocab.json or SentencePiece's .vocab. They may be letters or subwords.
        lm: Any left-to-right model, over words or over the labels. With None, any spelling is as good as another.
        blank: The blank's label or column. By default it is known by its name, or else follows the labels.
        lm_weight: Times the model's natural logs.
        word_bonus: Added for each word.
        unknown_bonus: Added to the log10 probability of a word outside the vocabulary.
        name_credit: Added to the natural log probability of a hot word or new member, for each of its letters.
        beam: The most hypotheses that go on from a frame.
        closed: Give only words of the model, and the names of each call.
        boundaries: Score an utterance as a whole sentence, with its start and its end.
        tokens: Whether the model's words are the labels. By default its vocabulary tells.
        frame_seconds: From one frame to the next, for the words' times.
    """

    kind = "decoder"
    _settings: DecoderSettings

    def __init__(
        self,
        labels: Labels,
        lm: LanguageModel | None = None,
        *,
        blank: int | str | None = None,
        lm_weight: float = 1.4,
        word_bonus: float = 2.25,
        unknown_bonus: float = 1.5,
        name_credit: float = 1.0,
        beam: int = 100,
        closed: bool = False,
        boundaries: bool = True,
        tokens: bool | None = None,
        frame_seconds: float = 0.02,
    ) -> None:
        check_range("lm_weight", lm_weight, 0, 100)
        check_range("word_bonus", word_bonus, -100, 100)
        check_range("unknown_bonus", unknown_bonus, -100, 100)
        check_range("name_credit", name_credit, 0, 10)
        check_range("beam", beam, 1, 100_000)
        check_range("frame_seconds", frame_seconds, 1e-6, 100)
        if lm is not None:
            check_model(lm)
        self._lm = lm
        self._options = DecoderOptions(
            lm_weight=float(lm_weight), word_bonus=float(word_bonus), unknown_bonus=float(unknown_bonus),
            name_credit=float(name_credit), beam=int(beam), closed=bool(closed), boundaries=bool(boundaries),
            tokens=tokens, frame_seconds=float(frame_seconds),
        )  # fmt: skip
        names = read_labels(labels)
        self._alphabet = Alphabet(names, blank, lm, tokens)
        if closed and (lm is None or self._alphabet.by_token):
            raise InputError("a closed vocabulary needs a model over words", "train one on the words, of order 1")
        self._spellings = Spellings(self._alphabet, lm, self._options, warns=True)
        self._name_list = lru_cache(_LISTS_KEPT)(self._new_name_list)
        self._with_classes = lru_cache(_LISTS_KEPT)(self._new_spellings)
        parts, arrays = embed({} if lm is None else {"lm": lm})
        given = None if blank is None else blank_column(names, blank)
        settings = DecoderSettings(labels=names, blank=given, options=self._options, parts=parts, training={})
        super().__init__(settings, arrays)

    @classmethod
    def _build(cls, contents: Contents) -> "CTCDecoder":
        settings = cast(DecoderSettings, contents.settings)
        lm = embedded("lm", LanguageModel, settings["parts"], contents.arrays) if settings["parts"] else None
        decoder = cls(strings(settings["labels"]), lm, blank=settings["blank"], **settings["options"])
        decoder._settings["training"] = dict(settings["training"])
        return decoder

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (type(self), self._settings, self._arrays)

    @classmethod
    def train(cls, utterances: Utterances, labels: Labels, lm: LanguageModel, **options: Any) -> "CTCDecoder":
        """A decoder of `labels` and `lm`, with the constructor's `options`, that is `tuned` on `utterances`."""
        return cls(labels, lm, **options).tuned(utterances)

    def with_options(self, **changes: Any) -> "CTCDecoder":
        """A decoder like this one, but for `changes` to the constructor's arguments."""
        own: dict[str, Any] = {"labels": self._settings["labels"], "lm": self._lm, "blank": self._settings["blank"]}
        if "labels" in changes:
            own["blank"] = None
        return type(self)(**{**own, **self._options, **changes})

    def tuned(
        self,
        utterances: Utterances,
        *,
        hotwords: Hotwords = (),
        lexicon: LexiconSource = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> "CTCDecoder":
        """A decoder whose weights, starting from these, make fewer word errors on some utterances.

        Args:
            utterances: Pairs of emissions and a reference, or a .npz file with a .jsonl file of references beside it.
                They are held in memory. The language model should not have been trained on them.
            hotwords: As for `decode`. They are not kept, but with them `name_credit` is tuned too.
            lexicon: Likewise.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        if self._lm is None:
            raise InputError("a decoder without a language model has no weights to tune", "give it one")
        pairs, hot, classes = self._pairs(utterances), weighted(hotwords), _classes(lexicon)
        start = {"lm_weight": self._options["lm_weight"], "word_bonus": self._options["word_bonus"]}
        if not (self._options["closed"] or self._alphabet.by_token):
            start["unknown_bonus"] = self._options["unknown_bonus"]
        if hot[0] or classes:
            start["name_credit"] = self._options["name_credit"]

        def scores(decoder: CTCDecoder) -> DecodingScores:
            advance(1)
            return decoder._scores(pairs, decoder._name_list(hot, classes), 1, threads)

        with progress_bar("Weights", None, progress) as advance, warnings.catch_warnings():
            before = scores(self).word_error
            warnings.simplefilter("ignore", AtiscoreWarning)  # each trial would repeat those of the first
            best = self.with_options(**tuned(lambda weights: scores(self.with_options(**weights)).errors, start))
            after = scores(best).word_error
        best._settings["training"] = {"utterances": len(pairs), "word_error_before": before, "word_error": after}
        return best

    def decode(
        self, emissions: Any, *, hotwords: Hotwords = (), lexicon: LexiconSource = None, nbest: int = 10, id: str = ""
    ) -> Transcript:
        """The likeliest texts of one utterance.

        Args:
            emissions: An array or tensor of frames x labels: logits, log probabilities or probabilities.
            hotwords: Phrases to expect anywhere. A mapping gives their weights, where 1 is the usual.
            lexicon: New members for the model's classes, such as a user's contacts: a mapping or a file.
            nbest: The most hypotheses to give.
            id: The transcript's.
        """
        stream = self.stream(hotwords=hotwords, lexicon=lexicon)
        stream.feed(emissions)
        return stream.finish(nbest=nbest, id=id)

    def decode_batch(
        self,
        utterances: Iterable[Any] | Mapping[str, Any],
        *,
        hotwords: Hotwords = (),
        lexicon: LexiconSource = None,
        nbest: int = 10,
        threads: int | None = None,
    ) -> list[Transcript]:
        """`decode` for each of several utterances, in order.

        Args:
            utterances: Their emissions, or a mapping from ids to emissions. Otherwise the ids count from 1.
            hotwords: For all of them.
            lexicon: Likewise.
            nbest: The most hypotheses to give for each.
            threads: How many threads to use. None means all cores.
        """
        numbered = utterances.items() if isinstance(utterances, Mapping) else enumerate(utterances, 1)
        return self._decode_all(numbered, self._name_list(weighted(hotwords), _classes(lexicon)), nbest, threads)

    def stream(self, *, hotwords: Hotwords = (), lexicon: LexiconSource = None) -> DecoderStream:
        """Start an utterance whose frames come in chunks. `hotwords` and `lexicon` are as for `decode`."""
        return DecoderStream(self._name_list(weighted(hotwords), _classes(lexicon)), self._options)

    def evaluate(
        self,
        utterances: Utterances,
        *,
        hotwords: Hotwords = (),
        lexicon: LexiconSource = None,
        nbest: int = 10,
        threads: int | None = None,
    ) -> DecodingScores:
        """Decode some utterances, and compare with their references. Letter case does not count.

        Args:
            utterances: As for `tuned`.
            hotwords: As for `decode`.
            lexicon: Likewise.
            nbest: The hypotheses that the oracle chooses from.
            threads: How many threads to use. None means all cores.
        """
        pairs = self._pairs(utterances)
        ours = self._scores(pairs, self._name_list(weighted(hotwords), _classes(lexicon)), nbest, threads)
        greedy = score_transcripts(
            *zip(*((self._plain(text), self._greedy(rows)) for rows, text in pairs), strict=True)
        )
        return ours._replace(greedy_word_error=greedy.word_error)

    def info(self) -> dict[str, Any]:
        facts = {"kind": self.kind, "labels": len(self._settings["labels"]), "options": copied(self._options)}
        facts["training"] = copied(self._settings["training"])
        return facts if self._lm is None else facts | {"lm": self._lm.info()}

    def _pairs(self, given: Utterances) -> list[tuple[Array, str]]:
        if isinstance(given, str | os.PathLike):
            given = with_references(read_emissions(given), read_references(given, beside=True))
        pairs = [(self._alphabet.checked(emissions), reference) for emissions, reference in given]
        if not pairs:
            raise InputError("there are no utterances", "give emissions with their references")
        return pairs

    def _new_spellings(self, classes: tuple[str, ...]) -> Spellings:
        """Each class gets one new member, whose probability in a context stands for that of all the new ones."""
        assert self._lm is not None
        probes = {name: [PROBES[number]] for number, name in enumerate(classes)}
        return Spellings(self._alphabet, self._lm.with_members(probes, share=_NEW_MEMBERS), self._options, warns=False)

    def _new_name_list(self, hot: Weighted, classes: Classes) -> NameList:
        known = self._lm.class_names if self._lm is not None and not self._alphabet.by_token else ()
        members = {name: phrases for name, phrases in classes if name in known}
        others = {name: phrases for name, phrases in classes if name not in known}
        if others:
            remedy = f"its classes are {excerpt(list(known))}" if known else "a model with classes finds more"
            warn(f"the model has no class {excerpt(next(iter(others)))}, so those are hot words; {remedy}")
        check_range("the number of classes", len(members), 0, len(PROBES))
        spellings = self._with_classes(tuple(members)) if members else self._spellings
        return name_list(spellings, [hot, *others.values()], list(members.values()), self._options)

    def _decode_all(
        self, utterances: Iterable[tuple[object, Any]], names: NameList, nbest: int, threads: int | None
    ) -> list[Transcript]:
        def work(utterance: tuple[object, Any]) -> Transcript:
            name, emissions = utterance
            stream = DecoderStream(names, self._options)
            try:
                stream.feed(emissions)
            except InputError as error:
                raise InputError(f"utterance {name}: {error.cause}", error.remedy) from None
            return stream.finish(nbest=nbest, id=str(name))

        return list(map_shards(work, utterances, threads))

    def _plain(self, text: str) -> str:
        """A text as it is compared. Without spaces, each letter counts as a word."""
        language = self._alphabet.language
        return plain_words(self._alphabet, spoken_form(text, language) if language else text).lower()

    def _greedy(self, emissions: Array) -> str:
        best = (column for column, _ in groupby(emissions.argmax(axis=1).tolist()))
        return self._plain(decoded(encoded("".join(self._alphabet.texts[column] for column in best))))

    def _scores(
        self, pairs: list[tuple[Array, str]], names: NameList, nbest: int, threads: int | None
    ) -> DecodingScores:
        transcripts = self._decode_all(enumerate((rows for rows, _ in pairs), 1), names, nbest, threads)
        references = [self._plain(reference) for _, reference in pairs]
        texts = [[self._plain(text) for text, _ in transcript.hypotheses] for transcript in transcripts]
        best = score_transcripts(references, [own[0] for own in texts])
        least = sum(int(errors_of([text] * len(own), own).min()) for text, own in zip(references, texts, strict=True))
        return DecodingScores(*best, least / max(best.words, 1), 0.0)


def _unpickled(kind: type[CTCDecoder], settings: DecoderSettings, arrays: dict[str, Array]) -> CTCDecoder:
    return kind._build(Contents(kind.kind, settings, arrays))


def _classes(lexicon: LexiconSource) -> Classes:
    classes = Lexicon.read(lexicon) if isinstance(lexicon, str | os.PathLike) else lexicon or {}
    return tuple((name, weighted(phrases)) for name, phrases in classes.items())
