"""From either kind of vector to the tagger's features: centred, scaled, and for words cut to fewer dimensions."""

import copy
import os
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypedDict

import numpy as np

from ..._kernels import Evidence, Tokens, pool_vectors, project_vectors, take_tokens
from ...core._arrays import Array
from ...core._errors import InputError, StrPath, located
from ...core._work import batches, map_shards
from ...sources._source import Input, as_source
from ._encoder import Encoder, checksum, find_encoder
from ._static import StaticVectors
from ._vector_files import read_vectors

_PREFIX = "pretrained."
_SAMPLE = 4000  # the most texts that the centres and the projection are fitted to
_BATCH = 64


class _Scaling(NamedTuple):
    word_dimensions: int
    sentence_length: float
    word_length: float


_SCALINGS = {"vectors": _Scaling(48, 11.0, 2.0), "encoder": _Scaling(128, 18.0, 2.5)}


class PretrainedSettings(TypedDict):
    kind: str  # vectors or encoder
    source: str  # what the vectors were read from, or the encoder's folder
    checksum: str  # of an encoder
    sentence_length: float  # of the sentence's vector, where the sparse features together have a length of 10


class Pretrained:
    def __init__(
        self, settings: PretrainedSettings, arrays: Mapping[str, Array], source: StaticVectors | Encoder | None = None
    ) -> None:
        """`arrays` may be all of a model's. `source` saves opening what is open already."""
        self.settings = settings
        self.arrays = {name: array for name, array in arrays.items() if name.startswith(_PREFIX)}
        own = {name.removeprefix(_PREFIX): array for name, array in self.arrays.items()}
        if source is None and settings["kind"] == "encoder":
            source = Encoder(find_encoder(settings["source"], settings["checksum"]))
        self._source = source or StaticVectors(own)
        self.batch_size = 16 if isinstance(self._source, Encoder) else 128
        self.size = self._source.size
        self._sentence_centre, self._word_centre = own["sentence_centre"], own["word_centre"]
        self._projection, self._length = own["projection"], float(settings["sentence_length"])
        self._centre_bytes = self._sentence_centre.astype(np.float32).tobytes()
        fitted = self._sentence_centre, self._word_centre, self._projection
        if any(len(array) != self._source.size or not (np.abs(array) < 1e3).all() for array in fitted):
            raise ValueError("the projection does not fit the vectors")
        if not 0 <= self._length < 1e3:
            raise ValueError("the vectors' length is out of range")

    def remembering(self) -> "Pretrained":
        """A copy for training, which encodes each text once."""
        source = self._source
        if isinstance(source, Encoder):
            source = copy.copy(source)
            source.memory = {}
        return Pretrained(self.settings, self.arrays, source)

    def prepare(self, parts: Iterable[Tokens], threads: int | None) -> None:
        """Fill an encoder's memory on several threads."""
        if isinstance(self._source, Encoder):
            list(map_shards(lambda tokens: len(self.features(tokens)), parts, threads))

    def add_to(self, evidence: Evidence, tokens: Tokens) -> None:
        if isinstance(self._source, StaticVectors) and not self._projection.size:
            evidence.pool_words(self._source.word_vectors(tokens), self._centre_bytes, self._length)
        else:
            evidence.set_vectors(*self.features(tokens))

    def features(self, tokens: Tokens) -> tuple[Array, Array]:
        """The vectors of the tokens, which are empty for a model without slots, and those of the texts."""
        with_words = self._projection.shape[1] > 0
        words, rows, offsets = self._source.encode(tokens, with_words)
        sentences = pool_vectors(rows, offsets, self._sentence_centre, self._length)
        if not with_words:
            return np.zeros((tokens.offsets()[-1], 0), np.float32), sentences
        return project_vectors(words, self._word_centre, self._projection), sentences


def fit_pretrained(
    vectors: Input | None, encoder: StrPath | None, tokens: Tokens, count: int, with_words: bool, threads: int | None
) -> Pretrained | None:
    """Open what the user names, and fit it to the first `count` texts. An encoder remembers every text it is given."""
    source: StaticVectors | Encoder
    if vectors is not None and encoder is not None:
        raise InputError("both vectors and an encoder are given", "choose one")
    if encoder is not None:
        arrays, source = {}, Encoder(encoder)
        source.memory = {}
        kind, name, digest = "encoder", os.path.abspath(encoder), checksum(encoder)
    elif vectors is not None:
        file = as_source(vectors)
        arrays = read_vectors(file)
        with located(file.path):
            source = StaticVectors(arrays)
        kind, name, digest = "vectors", os.path.basename(os.path.normpath(file.path)), ""
    else:
        return None
    dimensions, sentence_length, word_length = _SCALINGS[kind]
    origin = np.zeros(source.size, np.float32)

    def unit_vectors(batch: list[int]) -> tuple[Array, Array]:
        words, rows, offsets = source.encode(take_tokens(tokens, batch), with_words)
        return pool_vectors(words, np.arange(len(words) + 1), origin, 1), pool_vectors(rows, offsets, origin, 1)

    distinct = list({text: row for row, text in enumerate(tokens.texts[:count])}.values())
    sample = distinct[:: 1 + len(distinct) // _SAMPLE]
    encoded = list(map_shards(unit_vectors, batches(sample, _BATCH), threads))
    words, sentences = (np.concatenate(part) for part in zip(*encoded, strict=True))
    if not sentences.any():
        raise InputError("it has a vector for no word of the corpus", "use vectors of the corpus's language", name)
    arrays["sentence_centre"] = sentences.mean(axis=0)
    arrays["word_centre"], arrays["projection"] = origin, np.zeros((source.size, 0), np.float32)
    if with_words:
        arrays["word_centre"], directions = _principal_directions(np.unique(words, axis=0), dimensions)
        arrays["projection"] = np.ascontiguousarray(directions * word_length, np.float32)
    settings = PretrainedSettings(kind=kind, source=name, checksum=digest, sentence_length=sentence_length)
    return Pretrained(settings, {_PREFIX + key: array for key, array in arrays.items()}, source)


def _principal_directions(rows: Array, count: int) -> tuple[Array, Array]:
    """The mean, and the first principal components as columns, padded with zeros to a multiple of 8."""
    centre = rows.mean(axis=0)
    centred = rows - centre
    directions = np.linalg.eigh((centred.T @ centred).astype(float))[1][:, ::-1][:, :count]
    return centre, np.pad(directions, [(0, 0), (0, -directions.shape[1] % 8)])
