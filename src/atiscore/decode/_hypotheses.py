"""N-best lists, and their records."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..core._errors import InputError, StrPath, excerpt, warn
from ..sources._documents import field

_LARGEST_SCORE = 1e100


class Hypothesis(NamedTuple):
    """A `text` that may have been said, and its `score`. Higher is better."""

    text: str
    score: float


class NBest(NamedTuple):
    """A recogniser's `hypotheses` for the utterance `id`, and the `reference` transcript if it is known."""

    id: str
    hypotheses: tuple[Hypothesis, ...]
    reference: str | None = None

    @property
    def prompt(self) -> str | None:
        """What the application said just before, if that is known. It is no item of the tuple."""
        return None

    def after(self, prompt: str | None) -> "NBest":
        """The same list as an answer to `prompt`, or to none."""
        return NBest(*self) if prompt is None else PromptedNBest(*self).marked(prompt)


class PromptedNBest(NBest):
    """Programs unpack lists, so the prompt stands beside the tuple."""

    _prompt: str

    def marked(self, prompt: str) -> NBest:
        self._prompt = prompt
        return self

    @property
    def prompt(self) -> str:
        return self._prompt

    def _replace(self, **changes: Any) -> NBest:  # type: ignore[override]
        return super()._replace(**changes).after(self._prompt)

    def __repr__(self) -> str:
        return f"{NBest(*self)!r}.after({self._prompt!r})"


Lists = StrPath | Iterable[NBest | Mapping[str, Any]]


def as_score(value: object) -> float:
    try:
        if isinstance(value, bool) or not abs(score := float(str(value))) < _LARGEST_SCORE:
            raise ValueError
    except ValueError:
        raise InputError(f"the score {excerpt(value)} is not a finite number", "mend it") from None
    return score


def possible_score(value: object) -> float:
    """As `as_score`, but minus infinity stands for what is impossible."""
    return -math.inf if str(value).lower() in ("-inf", "-infinity") else as_score(value)


def possible_cost(value: str) -> float:
    return math.inf if value.lower() in ("inf", "infinity") else as_score(value)


def with_possible(name: str, scored: Iterable[tuple[str, object]], reference: str | None) -> NBest:
    """The list without its impossible hypotheses."""
    every = [Hypothesis(text, possible_score(score)) for text, score in scored]
    possible = tuple(hypothesis for hypothesis in every if hypothesis.score > -math.inf)
    if len(possible) < len(every):
        warn(f"the list {excerpt(name)} loses {len(every) - len(possible)} of {len(every)} hypotheses as impossible")
    return NBest(name, possible, reference)


def from_record(record: Any, number: int) -> NBest:
    """HyPoradise's lists may lack scores, and then the order stands for them. So may one result of Vosk's."""
    keys = record.keys() if isinstance(record, dict) and "hypotheses" not in record else ()
    reference = field(record, "output" if "input" in keys else "reference", str, required=False)
    if "input" in keys:
        texts = [field({"input": text}, "input", str) for text in field(record, "input", list)]
        scores = field(record, "am_score", list, required=False) or range(0, -len(texts), -1)
        if len(scores) != len(texts):
            raise InputError(f"it has {len(texts)} hypotheses but {len(scores)} scores", "give each one score")
        pairs = list(zip(texts, scores, strict=True))
    elif "alternatives" in keys:
        items = field(record, "alternatives", list)
        pairs = [(field(item, "text", str).strip(), item.get("confidence")) for item in items]
    elif "text" in keys and set(keys) <= {"text", "result", "spk", "spk_frames"}:
        pairs = [(field(record, "text", str), 0)]
    else:
        pairs = [(field(item, "text", str), item.get("score")) for item in field(record, "hypotheses", list)]
    prompt = record.get("prompt")
    item = with_possible(str(record.get("id", number)), pairs, reference)
    return item.after(prompt) if isinstance(prompt, str) else item


def numbered_lists(records: Iterable[Any], first: int = 1) -> Iterator[NBest]:
    for number, record in enumerate(records, first):
        try:
            if isinstance(record, NBest):
                item = with_possible(record.id, record.hypotheses, record.reference).after(record.prompt)
            else:
                item = from_record(dict(record) if isinstance(record, Mapping) else record, number)
        except InputError as error:
            raise InputError(f"list {number}: {error.cause}", error.remedy) from None
        yield item
