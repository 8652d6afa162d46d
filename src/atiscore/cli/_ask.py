"""`atiscore ask`."""

import os
import sys

import click

from .._loading import load
from ..core import InputError, Model
from ..core._errors import located
from ..core._files import check_writable
from ..query import Answer, Conversation, Database, answer
from ..query.database._database import TIME_LIMIT
from ..query.understanding._chain import STAGES
from ..slu import SlotModel
from ..translate import Translator
from ._answers import SHOWN, show_answer
from ._common import (
    answer_lines,
    encoding_option,
    input_batches,
    json_line,
    json_option,
    load_as,
    model_argument,
    texts_argument,
)
from ._prompt import prompt, run_command

fallback_option = click.option("--fallback", metavar="MODEL", help="A slot model, for when the translator fails.")


def answering_models(model: Model, path: str, fallback: str | None) -> list[Translator | SlotModel]:
    if not isinstance(model, Translator | SlotModel):
        raise InputError(f"a model of kind {model.kind} cannot answer", "use a translator or a slot model", path)
    if fallback and not isinstance(model, Translator):
        raise InputError("only a translator takes a fallback", "leave out --fallback", path)
    return [model, load_as(fallback, SlotModel, "be the fallback")] if fallback else [model]


@click.command()
@model_argument
@texts_argument
@click.option("--db", "db_path", required=True, metavar="FILE", help="A database from `atiscore db load`.")
@click.option("--dialogue", is_flag=True, help="Answer each question in the light of the earlier ones.")
@click.option("--state", metavar="FILE", help="Resume the dialogue from this file, if it exists, and keep it there.")
@fallback_option
@click.option("--stage", "stages", type=click.Choice(STAGES), multiple=True, help="Use only this stage; repeatable.")
@click.option("--rows", type=click.IntRange(0), default=SHOWN, metavar="N", help="Rows in a table; 0 for all.")
@click.option("--sql", is_flag=True, help="Show the query too.")
@click.option("--variant", metavar="NAME", help="A variant of the database's description.")
@click.option("--time-limit", type=float, default=TIME_LIMIT, metavar="SECONDS", help="For each query.")
@json_option
@encoding_option
def ask(
    model_path: str,
    texts: tuple[str, ...],
    db_path: str,
    dialogue: bool,
    state: str | None,
    fallback: str | None,
    stages: tuple[str, ...],
    rows: int,
    sql: bool,
    variant: str | None,
    time_limit: float,
    as_json: bool,
    encoding: str | None,
) -> None:
    """Answer questions from a database, with a translator or a slot model."""
    models, stages = answering_models(load(model_path), model_path, fallback), stages or STAGES
    interactive = bool(dialogue or state) and not texts and not as_json and sys.stdin.isatty()

    def show(found: Answer) -> str:
        return json_line(found.to_dict()) if as_json else show_answer(found, rows, sql, echo=not interactive)

    with Database(db_path, variant=variant, time_limit=time_limit) as database:
        conversation = Conversation(models, database, stages=stages)
        if not (dialogue or state):
            answer_lines(texts, encoding, lambda own: [answer(models, database, t, stages=stages) for t in own], show)
            return
        if state:
            check_writable(state)
            if os.path.exists(state):
                conversation.restore(state)

        def respond(line: str) -> str:
            if not line.lstrip().startswith("/"):
                reply = show(conversation.ask(line))
            else:
                reply = run_command(conversation, line)
                if as_json:
                    blank = Answer(line, None, 1.0, None, [], (), "command").to_dict()
                    reply = json_line(blank | {"reply": reply.strip(), "legs": conversation.legs})
            if state:
                conversation.save(state)
            return reply

        if interactive:
            prompt(respond)
            return
        for number, line in enumerate(texts or (line for lines in input_batches(encoding) for line in lines), 1):
            with located("the arguments" if texts else "standard input", number):
                print(respond(line), flush=True)
