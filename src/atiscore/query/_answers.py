"""From a question to rows, through the best form that the database can answer."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from ..translate._translator import Translation, Translator
from ._database import Database, Rows
from ._errors import QueryError, TooSlow
from ._sql import Query

K_BEST = 8


class Answer(NamedTuple):
    """`form` and `query` are None if no form served. `rejected` has each better form with the reason it did not."""

    text: str
    form: str | None
    confidence: float
    query: Query | None
    rows: Rows
    rejected: tuple[tuple[str, str], ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return self.query.columns if self.query else ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "text": self.text,
            "form": self.form,
            "sql": self.query.sql if self.query else None,
            "columns": list(self.columns),
            "rows": list(map(list, self.rows)),
            "parameters": self.query.parameters if self.query else {},
            "confidence": self.confidence,
            "rejected": [{"form": form, "reason": reason} for form, reason in self.rejected],
        }


def first_answer(text: str, translations: Iterable[Translation], database: Database) -> Answer:
    """No rows is an answer, and a slow query is not a wrong one: neither passes the turn to the next form."""
    rejected = []
    for translation in translations:
        if translation.tree is None or translation.form is None:
            continue
        try:
            query = database.compile(translation.tree)
            rows = database.execute(query.sql, query.parameters)
        except QueryError as error:
            rejected.append((translation.form, str(error)))
            if isinstance(error, TooSlow):
                break
        else:
            return Answer(text, translation.form, translation.confidence, query, rows, tuple(rejected))
    return Answer(text, None, 0.0, None, [], tuple(rejected))


def answer(model: Translator, database: Database, text: str, *, k: int = K_BEST) -> Answer:
    """Answer with the first of the `k` best forms that compiles."""
    return first_answer(text, model.parse_kbest(text, k), database)
