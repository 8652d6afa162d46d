"""From a question to rows, through the first interpretation that the database can answer."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..database._database import Database, ResultSet
from ..database._errors import QueryError, TooSlow
from ..database._sql import Query
from ._chain import K_BEST, STAGES, Chain, Interpretation, Models


class Answer(NamedTuple):
    """A question's answer. If it was not understood, `form`, `query` and `stage` are None.

    Attributes:
        text: The question.
        form: What it was taken to mean.
        confidence: The serving stage's confidence in the form, from 0 to 1.
        query: The form as SQL, with its parameters and columns.
        rows: Every row that the query gave.
        rejected: Each form or stage that was passed over, with the reason.
        stage: What served: translator, fragments or templates.
    """

    text: str
    form: str | None
    confidence: float
    query: Query | None
    rows: ResultSet
    rejected: tuple[tuple[str, str], ...]
    stage: str | None = None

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
            "stage": self.stage,
            "confidence": self.confidence,
            "rejected": [{"form": form, "reason": reason} for form, reason in self.rejected],
        }


def first_answer(text: str, interpretations: Iterable[Interpretation], database: Database) -> Answer:
    """No rows is an answer, and a slow query is not a wrong one: after neither is another interpretation tried."""
    rejected = []
    for stage, tree, form, confidence in interpretations:
        if tree is None:
            rejected.append((stage, form))
            continue
        try:
            query = database.compile(tree)
            rows = database.execute(query.sql, query.parameters)
        except QueryError as error:
            rejected.append((form, str(error)))
            if isinstance(error, TooSlow):
                break
        else:
            return Answer(text, form, confidence, query, rows, tuple(dict.fromkeys(rejected)), stage)
    return Answer(text, None, 0.0, None, [], tuple(dict.fromkeys(rejected)))


def answer(model: Models, database: Database, text: str, *, k: int = K_BEST, stages: Sequence[str] = STAGES) -> Answer:
    """Answer a question that stands alone.

    Args:
        model: A translator, a slot model, or a list of one of each.
        database: What to answer from.
        text: The question.
        k: How many of its best forms the translator offers.
        stages: Those of translator, fragments and templates that may serve.
    """
    chain = Chain(model, database, stages, k)
    return first_answer(text, chain.interpretations(chain.prepare(text)), database)
