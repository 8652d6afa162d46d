"""One utterance on its way through the CTC decoder."""

import math
from collections.abc import Iterator
from threading import Lock
from typing import Any

from .._kernels import BeamSearch
from ..core._errors import check_range
from ._ctc._names import NameList
from ._ctc._spelling import decoded
from ._hypotheses import Hypothesis
from ._settings import DecoderOptions
from ._transcripts import Transcript, Word


class DecoderStream:
    """One utterance, decoded as its frames arrive. `CTCDecoder.stream` makes one."""

    def __init__(self, names: NameList, options: DecoderOptions) -> None:
        """Programs call `CTCDecoder.stream`, which supplies the `names` to expect and its `options`."""
        self._names, self._alphabet, self._seconds = names, names.spellings.alphabet, options["frame_seconds"]
        self._lock = Lock()
        beam = options["beam"]
        # A wider beam is no use unless it may also reach further below the best hypothesis and the best label.
        reach = math.log10(max(beam, 100) / 100)
        self._search = BeamSearch(names.spellings.speller, names.kernel, beam, 18 + 15 * reach, 10 + 8 * reach)

    def feed(self, emissions: Any) -> None:
        """Take the next frames of `emissions`. Any number will do, and a faulty chunk changes nothing."""
        rows = self._alphabet.checked(emissions)
        with self._lock:
            self._search.feed(rows)

    def partial(self) -> str:
        """The best text so far. Its last word may be unfinished, and later frames may change the others."""
        with self._lock:
            return self._text(self._search.partial())

    def finish(self, *, nbest: int = 10, id: str = "") -> Transcript:
        """What `decode` gives for all the frames so far, with these `nbest` and `id`. More may still be fed."""
        words, texts = self._result(nbest)
        scores: dict[str, float] = {}
        for timed, score in texts:
            scores.setdefault(self._text([word[0] for word in timed]), score)
        transcript = Transcript(id, tuple(map(Hypothesis, scores, scores.values())))
        confidences = [_confidence(posterior, acoustic) for *_, posterior, acoustic in words]
        transcript.words = tuple(Word(*word, min(confidences[places])) for word, places in self._timed(words))
        return transcript

    def alignments(self, *, nbest: int = 10) -> list[tuple[Hypothesis, list[tuple[str, float, float]]]]:
        """Up to `nbest` hypotheses for the frames so far, each with every word's start and end in seconds."""
        return [
            (Hypothesis(self._text([word[0] for word in timed]), score), [word for word, _ in self._timed(timed)])
            for timed, score in self._result(nbest)[1]
        ]

    def _result(self, nbest: int) -> tuple[list[Any], list[tuple[list[Any], float]]]:
        check_range("nbest", nbest, 1, 100_000)
        with self._lock:
            return self._search.result(nbest)

    def _timed(self, words: list[Any]) -> Iterator[tuple[tuple[str, float, float], slice]]:
        """Each written word with its seconds, and its places among the spoken ones, which have frames."""
        for first, last, written in self._names.written_spans([word[0] for word in words]):
            start, end = words[first][1] * self._seconds, words[last - 1][2] * self._seconds
            yield (written, round(start, 6), round(end, 6)), slice(first, last)

    def _text(self, spellings: list[bytes]) -> str:
        if not self._names.rewrites:
            return decoded(self._alphabet.joiner.encode().join(spellings))
        return self._alphabet.joiner.join(written for _, _, written in self._names.written_spans(spellings))


def _confidence(posterior: float, acoustic: float) -> float:
    """From the word's share among its rivals in the search, and the mean log probability of its labels."""
    return round(posterior * math.exp(0.2 * acoustic), 4)
