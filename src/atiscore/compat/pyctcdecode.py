"""pyctcdecode's `build_ctcdecoder` and its decoder, over `atiscore.decode.CTCDecoder`."""

import json
import math
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from .._loading import load
from ..core._errors import InputError, StrPath
from ..core._files import write_lines
from ..core._work import map_shards
from ..decode import CTCDecoder, pyctcdecode_lm
from ..lm import LanguageModel, NGram
from ..sources._documents import read_document
from ..sources._source import Source

__all__ = ["BeamSearchDecoderCTC", "build_ctcdecoder"]

Beam = tuple[str, Any, list[tuple[str, tuple[int, int]]], float, float]
_UNKNOWN_OFFSET, _HOTWORD_WEIGHT = -10.0, 10.0  # pyctcdecode's defaults, which stand for ours
_MODEL_ENDINGS = (".arpa", ".bin", ".binary")


class BeamSearchDecoderCTC:
    """What `build_ctcdecoder` gives. Its methods take pyctcdecode's arguments.

    `logits` is frames x labels, and `logits_list` has several. `beam_width` also sets how far the search looks, so
    `beam_prune_logp`, `token_min_logp` and `prune_history` have no effect. `hotwords` may be phrases, and
    `hotword_weight` scales their credit. A `pool` is not used, but with one a batch runs on threads.
    """

    def __init__(self, labels: list[str], model: LanguageModel | None) -> None:
        """Programs call `build_ctcdecoder`, which passes its `labels` and the `model` that it opened."""
        self._labels, self._model = list(labels), model
        self._decoder = CTCDecoder(self._labels, model, frame_seconds=1)
        self._defaults = self._decoder.info()["options"]
        self._variants: dict[tuple[int, float], CTCDecoder] = {}
        letters = "".join(label for label in self._labels if len(label) == 1)
        self._case = str.upper if letters.isupper() else str.lower if letters.islower() else str

    def reset_params(
        self,
        alpha: float | None = None,
        beta: float | None = None,
        unk_score_offset: float | None = None,
        lm_score_boundary: bool | None = None,
    ) -> None:
        """Change those of `alpha`, `beta`, `unk_score_offset` and `lm_score_boundary` that are given."""
        options = {"lm_weight": alpha, "word_bonus": beta, "boundaries": lm_score_boundary}
        if unk_score_offset is not None:
            options["unknown_bonus"] = self._defaults["unknown_bonus"] + unk_score_offset - _UNKNOWN_OFFSET
        if changes := {name: value for name, value in options.items() if value is not None}:
            self._decoder, self._variants = self._decoder.with_options(**changes), {}

    def decode_beams(
        self,
        logits: Any,
        beam_width: int = 100,
        beam_prune_logp: float = -10.0,
        token_min_logp: float = -5.0,
        prune_history: bool = False,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = _HOTWORD_WEIGHT,
        lm_start_state: None = None,
    ) -> list[Beam]:
        """Best first: the text, None for a state, each word with its frames, the acoustic score and the whole score.

        `logits`, `beam_width`, `beam_prune_logp`, `token_min_logp`, `prune_history`, `hotwords` and `hotword_weight`
        are as the class says. `lm_start_state` must be None.
        """
        if lm_start_state is not None:
            raise InputError("lm_start_state is not supported", "use CTCDecoder.stream to go on with an utterance")
        stream = self._variant(beam_width, hotword_weight).stream(hotwords=hotwords or ())
        stream.feed(logits)
        beams: list[Beam] = []
        for (text, score), words in stream.alignments(nbest=beam_width):
            frames = [(self._case(word), (round(start), round(end))) for word, start, end in words]
            beams.append((self._case(text), None, frames, score - self._language_score(text), score))
        return beams

    def decode(
        self,
        logits: Any,
        beam_width: int = 100,
        beam_prune_logp: float = -10.0,
        token_min_logp: float = -5.0,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = _HOTWORD_WEIGHT,
        lm_start_state: None = None,
    ) -> str:
        """The best text. `logits`, `beam_width`, `beam_prune_logp`, `token_min_logp`, `hotwords`, `hotword_weight` and
        `lm_start_state` are as for `decode_beams`."""
        if lm_start_state is not None:
            raise InputError("lm_start_state is not supported", "use CTCDecoder.stream to go on with an utterance")
        return self._case(
            self._variant(beam_width, hotword_weight).decode(logits, hotwords=hotwords or (), nbest=1).text
        )

    def decode_batch(self, pool: object, logits_list: Iterable[Any], *arguments: Any, **options: Any) -> list[str]:
        """`decode` of each of `logits_list`, with its `arguments` and `options`, on threads if there is a `pool`."""
        return list(map_shards(lambda logits: self.decode(logits, *arguments, **options), logits_list, _threads(pool)))

    def decode_beams_batch(
        self, pool: object, logits_list: Iterable[Any], *arguments: Any, **options: Any
    ) -> list[list[tuple[Any, ...]]]:
        """The same for `decode_beams`, with `pool`, `logits_list`, `arguments` and `options`. A beam has no state."""
        found = map_shards(lambda logits: self.decode_beams(logits, *arguments, **options), logits_list, _threads(pool))
        return [[(text, *rest) for text, _, *rest in beams] for beams in found]

    def save_to_dir(self, filepath: StrPath) -> None:
        """Write pyctcdecode's files in the folder `filepath`."""
        is_bpe = any(label.startswith(("##", "▁")) for label in self._labels)
        write_lines(Path(filepath, "alphabet.json"), [json.dumps({"labels": self._labels, "is_bpe": is_bpe})])
        if self._model is not None:
            options, folder = self._decoder.info()["options"], Path(filepath, "language_model")
            offset = options["unknown_bonus"] - self._defaults["unknown_bonus"] + _UNKNOWN_OFFSET
            folder.mkdir(exist_ok=True)
            weights = {"alpha": options["lm_weight"], "beta": options["word_bonus"], "unk_score_offset": offset}
            pyctcdecode_lm(self._model, score_boundary=options["boundaries"], **weights).save_to_dir(folder)

    @classmethod
    def load_from_dir(cls, filepath: StrPath, unigram_encoding: str | None = None) -> "BeamSearchDecoderCTC":
        """Open the folder `filepath`, which either library wrote. `unigram_encoding` is that of its list of words."""
        labels, folder = (
            read_document(Source(Path(filepath, "alphabet.json")))["labels"],
            Path(filepath, "language_model"),
        )
        if not folder.is_dir():
            return build_ctcdecoder(labels)
        models = sorted(path for path in folder.iterdir() if path.suffix in _MODEL_ENDINGS)
        if len(models) != 1:
            raise InputError(f"it has {len(models)} language models", "keep one .arpa or .bin file there", folder)
        weights = read_document(Source(folder / "attrs.json"))
        weights["lm_score_boundary"] = weights.pop("score_boundary")
        unigrams = (folder / "unigrams.txt").read_text(unigram_encoding or "utf-8").split()
        return build_ctcdecoder(labels, models[0], unigrams, **weights)

    def cleanup(self) -> None:
        """There is nothing to do, since models are not kept in the class."""

    @classmethod
    def clear_class_models(cls) -> None:
        """As `cleanup`."""

    def _variant(self, beam: int, hotword_weight: float) -> CTCDecoder:
        credit = self._defaults["name_credit"] * min(max(hotword_weight / _HOTWORD_WEIGHT, 0), 2)
        if (beam, credit) == (self._defaults["beam"], self._defaults["name_credit"]):
            return self._decoder
        if (beam, credit) not in self._variants:
            self._variants[beam, credit] = self._decoder.with_options(beam=beam, name_credit=credit)
        return self._variants[beam, credit]

    def _language_score(self, text: str) -> float:
        if self._model is None:
            return 0.0
        options = self._decoder.info()["options"]
        log10 = self._model.score(text, options["boundaries"], options["boundaries"])
        return float(options["lm_weight"] * math.log(10) * log10 + options["word_bonus"] * len(text.split()))


def _threads(pool: object) -> int | None:
    return 1 if pool is None else None


def build_ctcdecoder(
    labels: list[str],
    kenlm_model_path: StrPath | None = None,
    unigrams: Collection[str] | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    unk_score_offset: float | None = None,
    lm_score_boundary: bool | None = None,
) -> BeamSearchDecoderCTC:
    """A decoder with pyctcdecode's methods. A weight that is not given has the default of `CTCDecoder`.

    Args:
        labels: Those of the columns of the logits.
        kenlm_model_path: An ARPA file, or any of atiscore's left-to-right models. KenLM's binaries cannot be read.
        unigrams: An n-gram model's other words then count as unknown.
        alpha: The weight of the model's natural logs.
        beta: Added for each word.
        unk_score_offset: What it differs from -10 by is added to the log10 of an unknown word.
        lm_score_boundary: Whether the start and the end of the sentence are scored.
    """
    model = None if kenlm_model_path is None else load(os.fspath(kenlm_model_path))
    if not isinstance(model, LanguageModel | None):
        raise InputError(f"a model of kind {model.kind} cannot score word by word", "use another", kenlm_model_path)
    if unigrams and isinstance(model, NGram) and not set(unigrams).issuperset(model.vocabulary[3:]):
        model = model.filter([word for word in unigrams if word in model], others="dropped")
    decoder = BeamSearchDecoderCTC(labels, model)
    decoder.reset_params(alpha, beta, unk_score_offset, lm_score_boundary)
    return decoder
