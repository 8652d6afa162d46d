"""`atiscore demo`."""

import time

import click

from ..demo import QUESTIONS, corpus
from ..slu import HVS
from ._parse import show_frames


@click.command()
def demo() -> None:
    """Train on a small bundled corpus and show some parses."""
    frames = [frame.unaligned() for frame in corpus()]
    began = time.perf_counter()
    model = HVS.train(frames)
    print(f"Trained a Hidden Vector State parser in {time.perf_counter() - began:.2f} s on {len(frames)} sentences.")
    print("They are synthetic, made from model-written templates, so this shows the output and not the accuracy.\n")
    for number, question in enumerate(QUESTIONS):
        print(show_frames(model, [model.parse(question)], tree=number == 0))
    print("Next, on your own data: atiscore train hvs CORPUS -o my.model")
