"""Names that the training text lacks, given to a real recogniser without training again. The speech is synthetic.

It needs the `flite` program and the `pocketsphinx` package. Run `python new_names.py`.
"""

import math
import tempfile
from pathlib import Path

import numpy as np
import pocketsphinx
from listen import speak

from atiscore import ClassNGram, LanguageModel, Lexicon, NGram, demo

CITIES = (
    "lisbon, oslo, cairo, lima, perth, leeds, nairobi, buenos aires, cape town, hong kong, dublin, madrid, tel aviv, "
    "prague, seoul, quito, bern, cork, split, nice, lyon, porto, tunis, dakar, doha, delhi, hanoi, manila, osaka, "
    "san salvador, la paz, riga, minsk, turin, bergen, basel, ghent, derby, hull, bath"
)
REQUESTS = ("show me flights from boston to {}", "can i get a taxi in {}", "list flights from {} to denver on monday")


def models(cities: list[str]) -> dict[str, LanguageModel]:
    frames = demo.corpus(3000)
    text = [frame.text for frame in frames]
    words = NGram.train(text)
    return {
        "unchanged": words,
        "words of the vocabulary": NGram.train(text, vocabulary=[*words.vocabulary, *cities]),
        "boosted phrases": words.boost(cities),
        "members of a class": ClassNGram.train(text, lexicon=Lexicon.induce(frames)).with_members({"city": cities}),
    }


def with_noise(sound: bytes, decibels: float, seed: int) -> bytes:
    """White noise, so many decibels under the speech."""
    samples = np.frombuffer(sound, np.int16)
    noise = np.random.default_rng(seed).normal(0, samples.std() / 10 ** (decibels / 20), len(samples))
    return (samples + noise).clip(-32768, 32767).astype(np.int16).tobytes()


def names_heard(folder: Path, count: int | None = None, decibels: float = math.inf) -> dict[str, int]:
    """For each way of adding the cities: in how many of `count` requests, one for each city, it is heard."""
    cities = CITIES.split(", ")
    requests = [REQUESTS[number % len(REQUESTS)].format(city) for number, city in enumerate(cities[:count])]
    sounds = [with_noise(speak(text, folder / "request.wav"), decibels, seed) for seed, text in enumerate(requests)]
    right = {}
    for way, model in models(cities).items():
        model.approximate(order=3).write_arpa(folder / "model.arpa")
        decoder, right[way] = pocketsphinx.Decoder(lm=str(folder / "model.arpa"), loglevel="FATAL"), 0
        for city, sound in zip(cities, sounds, strict=False):
            decoder.start_utt()
            decoder.process_raw(sound, full_utt=True)
            decoder.end_utt()
            heard = decoder.hyp()
            right[way] += heard is not None and f" {city} " in f" {heard.hypstr} "
    return right


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for way, right in names_heard(Path(scratch)).items():
            print(f"{way}: {right} of {len(CITIES.split(', '))} cities heard")
