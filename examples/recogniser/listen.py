"""From speech to frames with a real recogniser. The speech is synthetic: flite reads the requests aloud.

It needs the `flite` program and the `pocketsphinx` package. Run `python listen.py`.
"""

import subprocess
import tempfile
import wave
from collections.abc import Iterator
from pathlib import Path

import pocketsphinx

from atiscore import Frame, NGram, Tagger, demo
from atiscore.decode import parse_nbest, read_lattices

REQUESTS = (
    "show me flights from boston to denver on monday",
    "how much is a first class ticket to san francisco",
    "can i get a taxi in chicago",
)


def speak(text: str, path: Path) -> bytes:
    subprocess.run(["flite", "-voice", "rms", "-t", text, "-o", path], check=True)
    with wave.open(str(path)) as sound:
        return sound.readframes(sound.getnframes())


def listen(folder: Path) -> Iterator[tuple[str, str, Frame]]:
    """For each request: what was said, what the recogniser heard, and the frame of its rescored lattice."""
    frames = demo.corpus(3000)
    text = [frame.text for frame in frames]
    NGram.train(text, order=2).write_arpa(folder / "first-pass.arpa")
    model, tagger = NGram.train(text, order=5), Tagger.train(frames)
    decoder = pocketsphinx.Decoder(lm=str(folder / "first-pass.arpa"), loglevel="FATAL")
    for request in REQUESTS:
        decoder.start_utt()
        decoder.process_raw(speak(request, folder / "request.wav"), full_utt=True)
        decoder.end_utt()
        heard = decoder.hyp().hypstr
        decoder.get_lattice().write_htk(str(folder / "request.slf"))
        [lattice] = read_lattices(folder / "request.slf")
        yield request, heard, parse_nbest(tagger, lattice.rescore(model, lm_scale=9.5))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for said, heard, frame in listen(Path(scratch)):
            slots = ", ".join(f"{slot.name}={slot.value}" for slot in frame.slots)
            print(f"said:     {said}\nheard:    {heard}\nrescored: {frame.text}\nframe:    {frame.intent}({slots})\n")
