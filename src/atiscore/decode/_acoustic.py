"""From audio to emissions, by a CTC model from Hugging Face."""

import io
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core._arrays import Array
from ..core._errors import InputError, StrPath, excerpt, located, optional
from ..sources import Input, Source, as_source

_BLOCK = 1 << 16  # samples, read at once
_PROBES = (2, 6)  # seconds of sound, whose frames tell the model's rate


def _samples(given: Input, rate: int) -> Iterator[Array]:
    """Blocks of one channel at `rate`."""
    soundfile, soxr = optional("soundfile", "torch"), optional("soxr", "torch")
    source = as_source(given)
    stream = source.stream
    with located(source.name):
        file = stream.file if stream.is_regular and not stream.compression else io.BytesIO(b"".join(stream.chunks()))
        file.seek(0)
        try:
            with soundfile.SoundFile(file) as sound:
                resampler = soxr.ResampleStream(sound.samplerate, rate, 1)
                while len(block := sound.read(_BLOCK, "float32", always_2d=True)):
                    yield resampler.resample_chunk(block.mean(axis=1))
                yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)
        except soundfile.LibsndfileError as error:
            cause = f"it cannot be read as audio ({error.error_string.rstrip('.').lower()})"
            raise InputError(cause, "give WAV, FLAC, Ogg or MP3") from None


def _opened(name: str) -> tuple[Any, Any, Any]:
    """The network, its feature extractor and its tokeniser."""
    transformers = optional("transformers", "torch")
    remedy = "name one such as facebook/wav2vec2-base-960h, or its folder"
    verbosity = transformers.logging.get_verbosity()
    transformers.logging.set_verbosity_error()  # its report on the weights is checked here
    try:
        model, report = transformers.AutoModelForCTC.from_pretrained(
            name, trust_remote_code=False, output_loading_info=True
        )
        extractor = transformers.AutoFeatureExtractor.from_pretrained(name, trust_remote_code=False)
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = f"it cannot be opened as a CTC model ({excerpt(' '.join(str(error).split()), 160)})"
        raise InputError(cause, remedy, name) from None
    finally:
        transformers.logging.set_verbosity(verbosity)
    if untrained := [key for key in report["missing_keys"] if "masked_spec_embed" not in key]:  # that serves training
        raise InputError(f"it has no weights for {untrained[0]}, so it was not trained to transcribe", remedy, name)
    return model.float().eval(), extractor, tokenizer


class AcousticModel:
    """A CTC model that transformers can open, such as facebook/wav2vec2-base-960h. It needs the extra `torch`.

    Args:
        name: On the Hugging Face Hub, or a folder. Code that comes with a model is never run.
        chunk_seconds: Longer audio is taken in chunks of this length.
        context_seconds: What the model also hears on each side of a chunk.

    Attributes:
        labels: For a `CTCDecoder`.
        blank: Its column.
        frame_seconds: From one frame to the next.
        rate: The samples a second that the model takes.
    """

    def __init__(self, name: StrPath, *, chunk_seconds: float = 20.0, context_seconds: float = 3.0) -> None:
        if not (1 <= chunk_seconds <= 3600 and 0.1 <= context_seconds <= 3600):
            raise InputError("the chunks or their context are out of range", "give at least 1 and 0.1 seconds")
        self._torch = optional("torch", "torch")
        self._model, self._extractor, tokenizer = _opened(os.fspath(name))
        self.rate: int = self._extractor.sampling_rate
        short, long = (self._run(np.zeros(seconds * self.rate, np.float32)) for seconds in _PROBES)
        self._stride = round((_PROBES[1] - _PROBES[0]) * self.rate / (len(long) - len(short)))
        self.frame_seconds: float = self._stride / self.rate
        self._chunk = math.ceil(chunk_seconds / self.frame_seconds)
        self._context = math.ceil(context_seconds / self.frame_seconds)
        columns = {column: label for label, column in tokenizer.get_vocab().items()}
        space = getattr(tokenizer, "word_delimiter_token", None)
        self.labels = [columns.get(column, "<none>") for column in range(long.shape[1])]
        self.labels = ["|" if label == space else label for label in self.labels]
        self.blank: int = self._model.config.pad_token_id

    def _run(self, samples: Array) -> Array:
        if not np.isfinite(samples).all():
            raise InputError("the audio has a sample that is not a finite number", "record or convert it again")
        padded = np.pad(samples, (0, max(self.rate // 10 - len(samples), 0)))  # the convolutions need some to cover
        with self._torch.inference_mode():
            inputs = self._extractor(padded, sampling_rate=self.rate, return_tensors="pt")
            emissions: Array = self._model(**inputs).logits[0].log_softmax(-1).numpy()
        return emissions

    def chunks(self, audio: Input | Any, *, rate: int | None = None) -> Iterator[Array]:
        """The emissions of `audio` in pieces, for a decoder's `stream`. Memory does not grow with a file's length.

        Args:
            audio: A file at any rate, whose channels are averaged, or an array of one channel's samples.
            rate: The samples a second of an array. By default it is the model's.
        """
        heard, before = np.zeros(0, np.float32), 0  # so many frames of what is heard are only context
        for block in self._blocks(audio, rate):
            heard = np.append(heard, block)
            while len(heard) >= (size := (before + self._chunk + self._context) * self._stride):
                yield self._run(heard[:size])[before : before + self._chunk]
                dropped = max(before + self._chunk - self._context, 0)
                heard, before = heard[dropped * self._stride :], before + self._chunk - dropped
        yield self._run(heard)[before:]

    def emissions(self, audio: Input | Any, *, rate: int | None = None) -> Array:
        """All the `chunks` of `audio` at `rate`, as one array of frames x labels."""
        return np.concatenate(list(self.chunks(audio, rate=rate)))

    def _blocks(self, audio: Input | Any, rate: int | None) -> Iterator[Array]:
        if isinstance(audio, str | os.PathLike | Source):
            return _samples(audio, self.rate)
        samples = np.asarray(audio, np.float32)
        if samples.ndim != 1 or not (rate is None or rate > 0):
            raise InputError(f"the samples have the shape {samples.shape}", "give one channel, at a rate above 0")
        if rate not in (None, self.rate):
            samples = optional("soxr", "torch").resample(samples, rate, self.rate)
        return (samples[start : start + _BLOCK] for start in range(0, len(samples), _BLOCK))
