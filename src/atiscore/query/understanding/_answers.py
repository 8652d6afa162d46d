"""From a question to rows, through the first interpretation that the database can answer."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ...core._tree import Tree
from ...trees._sql_writing import bound_sql
from ..database._database import Database, ResultSet
from ..database._errors import QueryError, TooSlow
from ..database._sql import Query
from ._chain import K_BEST, STAGES, Chain, Interpretation, Models
from ._pitfalls import check_negations
from ._restatement import restate, restate_query


class _Fields(NamedTuple):
    text: str
    form: str | None
    confidence: float
    query: Query | None
    rows: ResultSet
    rejected: tuple[tuple[str, str], ...]
    stage: str | None = None


class Answer(_Fields):
    """A question's answer. If it was not understood, `form`, `query` and `stage` are None.

    It is a tuple of the first seven attributes.

    Attributes:
        text: The question.
        form: What it was taken to mean.
        confidence: The serving stage's confidence in the form, from 0 to 1.
        query: The form as SQL, with its parameters and columns.
        rows: Every row that the query gave.
        rejected: Each form or stage that was passed over, with the reason.
        stage: What served: translator, fragments or templates.
        understood: The form in plain words, or None.
        ignored: The words of the question that the form does not use, and that are not known to be harmless.
        respelt: Each word that was taken for a slip of the keyboard, with what it was read as.
    """

    understood: str | None = None
    ignored: tuple[str, ...] = ()
    respelt: tuple[tuple[str, str], ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.query.columns if self.query else ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "text": self.text,
            "form": self.form,
            "sql": self.query.sql if self.query else None,
            "columns": list(self.columns),
            "rows": [[cell.hex() if isinstance(cell, bytes) else cell for cell in row] for row in self.rows],
            "parameters": self.query.parameters if self.query else {},
            "stage": self.stage,
            "confidence": self.confidence,
            "rejected": [{"form": form, "reason": reason} for form, reason in self.rejected],
            "understood": self.understood,
            "ignored": list(self.ignored),
            "respelt": dict(self.respelt),
        }


def _run(tree: Tree, is_sql: bool, database: Database) -> tuple[Query, ResultSet, str]:
    """A form's query, its rows, and the form in plain words."""
    if is_sql:
        sql, parameters = bound_sql(tree)
        columns, rows = database._select(sql, parameters)  # only SQLite knows them, since this is no form
        return Query(sql, dict(parameters), columns, None, 0), rows, restate_query(tree)
    description, query = database.domain._description, database.compile(tree)
    check_negations(description, tree)
    return query, database.execute(query.sql, query.parameters), restate(tree, description)


def first_answer(
    text: str, interpretations: Iterable[Interpretation], database: Database, respelt: tuple[tuple[str, str], ...] = ()
) -> Answer:
    """No rows is an answer, and a slow query is not a wrong one: after neither is another interpretation tried."""
    rejected = []
    for stage, tree, form, confidence, _, is_sql, ignored in interpretations:
        if tree is None:
            rejected.append((stage, form))
            continue
        try:
            query, rows, understood = _run(tree, is_sql, database)
        except QueryError as error:
            rejected.append((form, str(error)))
            if isinstance(error, TooSlow):
                break
        else:
            found = Answer(text, form, confidence, query, rows, tuple(dict.fromkeys(rejected)), stage)
            found.understood, found.ignored, found.respelt = understood, ignored, respelt
            return found
    return Answer(text, None, 0.0, None, [], tuple(dict.fromkeys(rejected)))


def answer(model: Models, database: Database, text: str, *, k: int = K_BEST, stages: Sequence[str] = STAGES) -> Answer:
    """Answer a question that stands alone.

    Args:
        model: A translator, a slot model, a list of one of each, or None for the description's grammar alone.
        database: What to answer from.
        text: The question.
        k: How many of its best forms the translator offers.
        stages: Those of translator, fragments and templates that may serve.
    """
    chain = Chain(model, database, stages, k)
    utterance = chain.prepare(text)
    return first_answer(text, chain.interpretations(utterance), database, utterance.respelt)
