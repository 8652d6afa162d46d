"""What the CTC decoder answers."""

from typing import Any, NamedTuple

from ._hypotheses import NBest


class Word(NamedTuple):
    """A word of a transcript, or a name of several words.

    Attributes:
        word: As it is written.
        start: In seconds, the start of its first label's frame.
        end: The end of its last label's frame.
        confidence: An estimate of the probability that it is right.
    """

    word: str
    start: float
    end: float
    confidence: float


class Transcript(NBest):
    """An `NBest`, with its `id`, `hypotheses` and `reference`, that also has the `words` of its first hypothesis."""

    words: tuple[Word, ...] = ()

    @property
    def text(self) -> str:
        return self.hypotheses[0].text

    def to_dict(self) -> dict[str, Any]:
        """A record that `read_nbest` takes."""
        record: dict[str, Any] = {"id": self.id, "text": self.text}
        record["words"] = [word._asdict() for word in self.words]
        record["hypotheses"] = [hypothesis._asdict() for hypothesis in self.hypotheses]
        return record if self.reference is None else record | {"reference": self.reference}

    def _replace(self, **changes: Any) -> NBest:  # type: ignore[override]
        """The words belong to the hypotheses, and so a list that is reranked is a plain one."""
        if "hypotheses" in changes:
            return NBest(*self)._replace(**changes)
        changed = super()._replace(**changes)
        changed.words = self.words
        return changed


class DecodingScores(NamedTuple):
    """Error rates as fractions.

    Attributes:
        sentences: How many utterances were scored.
        words: The number of words in their references.
        errors: Substitutions, insertions and deletions.
        word_error: Of the best hypotheses.
        sentence_error: Of the best hypotheses.
        oracle_word_error: Of the hypotheses with the fewest errors.
        greedy_word_error: Of each frame's likeliest label, with no search.
    """

    sentences: int
    words: int
    errors: int
    word_error: float
    sentence_error: float
    oracle_word_error: float
    greedy_word_error: float
