"""`atiscore demo`."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import click

from ..demo import QUESTIONS, corpus, write_database
from ..demo._timetable import ASKED, FOLLOW_UPS, questions
from ..query import Conversation, Database, answer
from ..slu import HVS, Tagger
from ..translate import Translator
from ._answers import show_answer
from ._guard import Command
from ._parse import show_frames

M = TypeVar("M")


def _timed(name: str, data: str, train: Callable[[], M]) -> M:
    began = time.perf_counter()
    model = train()
    print(f"Trained {name} in {time.perf_counter() - began:.2f} s on {data}.\n", flush=True)
    return model


@click.command(cls=Command)
def demo() -> None:
    """Train on a small bundled corpus, show some parses, and answer from a database."""
    print("The data is synthetic, made from model-written templates, so this shows the output and not the accuracy.\n")
    frames, pairs = corpus(), questions()
    tagger = _timed("a slot tagger", f"{len(frames)} sentences", lambda: Tagger.train(frames))
    for question in QUESTIONS[1:]:
        print(show_frames(tagger, [tagger.parse(question)], tree=False))
    unaligned = [frame.unaligned() for frame in frames]
    hvs = _timed("a Hidden Vector State parser", "the same, without alignments", lambda: HVS.train(unaligned))
    print(show_frames(hvs, [hvs.parse(QUESTIONS[0])], tree=True))
    translator = _timed("a translator", f"{len(pairs)} questions and their forms", lambda: Translator.train(pairs))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "demo.sqlite")
        print(f"It answers from a made-up timetable of {sum(write_database(path).values()):,} rows.\n")
        with Database(path) as database:
            for question in ASKED:
                print(show_answer(answer(translator, database, question)))
            print("In a conversation, a question may lean on those before it.\n")
            conversation = Conversation(translator, database)
            for question in FOLLOW_UPS:
                print(show_answer(conversation.ask(question)))
    print("Next, on your own data: atiscore train tagger CORPUS -o my.model")
