"""`atiscore ask`."""

import os
import re
import sys
from typing import Any

import click

from .. import load
from ..core import InputError, Model
from ..core._errors import located
from ..query import STAGES, Answer, Conversation, Database, answer
from ..query.database._database import TIME_LIMIT
from ..query.understanding._chain import Models
from ..slu import SlotModel
from ..translate import Translator
from . import _options as shared
from ._answers import SHOWN, as_csv, show_answer, understanding
from ._contents import Content
from ._guard import INPUT, Command, Output
from ._inputs import answer_lines, input_batches, load_as, reporting
from ._printing import json_line, printable, say
from ._prompt import prompt, run_command

fallback_option = click.option(
    "--fallback", type=INPUT, metavar="MODEL", help="A slot model, for when the translator fails."
)


def answering_models(model: Model, path: str, fallback: str | None) -> list[Translator | SlotModel]:
    if not isinstance(model, Translator | SlotModel):
        raise InputError(f"a model of kind {model.kind} cannot answer", "use a translator or a slot model", path)
    if fallback and not isinstance(model, Translator):
        raise InputError("only a translator takes a fallback", "leave out --fallback", path)
    return [model, load_as(fallback, SlotModel, "be the fallback")] if fallback else [model]


asking_options = shared.together(
    click.option("--dialogue", is_flag=True, help="Answer each question in the light of the earlier ones."),
    click.option(
        "--state",
        type=Output(Content.DIALOGUE, renews="state"),
        metavar="FILE",
        help="Resume the dialogue from this file, if it exists, and keep it there.",
    ),
    fallback_option,
    click.option(
        "--stage", "stages", type=click.Choice(STAGES), multiple=True, help="Use only this stage; repeatable."
    ),
    click.option("--rows", type=click.IntRange(0), default=SHOWN, metavar="N", help="Rows in a table; 0 for all."),
    click.option("--form", is_flag=True, help="Show the form too, and the stages that were passed over."),
    click.option("--sql", is_flag=True, help="Show the query too."),
    click.option("--csv", "to_csv", is_flag=True, help="Print every row as CSV, and the rest on standard error."),
    click.option("--variant", metavar="NAME", help="A variant of the database's description."),
    click.option("--time-limit", type=float, default=TIME_LIMIT, metavar="SECONDS", help="For each query."),
    shared.json_option,
    shared.encoding_option,
)


@click.command(cls=Command)
@shared.model_argument
@shared.texts_argument
@click.option(
    "--db", "db_path", type=INPUT, required=True, metavar="FILE", help="A SQLite file, a CSV file or a workbook."
)
@asking_options
def ask(model_path: str, texts: tuple[str, ...], db_path: str, fallback: str | None, **options: Any) -> None:
    """Answer questions from a database, with a translator or a slot model. `db ask` needs neither."""
    if " " in model_path and not os.path.exists(model_path) and not re.search(r"[/\\]|\.[a-z]+$", model_path):
        ask_without_model(db_path, (model_path, *texts), fallback, **options)  # it is the first question
    else:
        _answer_all(answering_models(load(model_path), model_path, fallback), db_path, texts, **options)


def ask_without_model(db_path: str, texts: tuple[str, ...], fallback: str | None, **options: Any) -> None:
    _answer_all([load_as(fallback, SlotModel, "be the fallback")] if fallback else [], db_path, texts, **options)


def _answer_all(
    models: Models,
    db_path: str,
    texts: tuple[str, ...],
    *,
    dialogue: bool,
    state: str | None,
    stages: tuple[str, ...],
    rows: int,
    form: bool,
    sql: bool,
    to_csv: bool,
    variant: str | None,
    time_limit: float,
    as_json: bool,
    encoding: str | None,
) -> None:
    if to_csv and as_json:
        raise InputError("--csv and --json exclude each other", "leave one out")
    stages = stages or STAGES
    interactive = bool(dialogue or state) and not texts and not as_json and sys.stdin.isatty()

    def show(found: Answer) -> str:
        if as_json:
            return json_line(found.to_dict())
        if not to_csv:
            return show_answer(found, rows, sql, not interactive, form)
        said = "\n".join(understanding(found)) if found.query else show_answer(found, form=form)
        say(said)
        text = as_csv(found).removesuffix("\n") if found.query else ""
        return printable(text) if sys.stdout.isatty() else text

    with reporting():
        database = Database(db_path, variant=variant, time_limit=time_limit, encoding=encoding)
    with database:
        conversation = Conversation(models, database, stages=stages)
        if not (dialogue or state):
            answer_lines(texts, encoding, lambda own: [answer(models, database, t, stages=stages) for t in own], show)
            return
        if state and os.path.exists(state):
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
