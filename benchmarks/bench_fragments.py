"""The fragment model with the written ATIS grammar, on PocketSphinx's N-best lists of flite's synthetic speech."""

import itertools
import subprocess
import wave
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pocketsphinx
import pytest
from timing import CORES

from atiscore import Database, FragmentModel, NGram, Reranker, read_corpus
from atiscore.domains._bundled import bundled
from atiscore.query import load_folder
from atiscore.query.understanding._derived import grammar_of

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
SENTENCES, HYPOTHESES = 400, 30
VOICES = ("rms", "slt", "awb")
NOISE = 10 ** (-20 / 20)  # white, 20 dB under the speech


def recognise(folder, numbered):
    decoder, lists = pocketsphinx.Decoder(lm=str(folder / "first-pass.arpa"), loglevel="FATAL"), []
    for number, text in numbered:
        path = folder / f"{number}.wav"
        subprocess.run(["flite", "-voice", VOICES[number % len(VOICES)], "-t", text, "-o", path], check=True)
        with wave.open(str(path)) as sound:
            samples = np.frombuffer(sound.readframes(sound.getnframes()), np.int16).astype(float)
        samples += np.random.default_rng(number).normal(0, NOISE * samples.std(), len(samples))
        decoder.start_utt()
        decoder.process_raw(samples.clip(-32768, 32767).astype(np.int16).tobytes(), full_utt=True)
        decoder.end_utt()
        found = [decoder.hyp(), *itertools.islice(decoder.nbest() or (), 20 * HYPOTHESES)]
        texts = list(dict.fromkeys(hypothesis.hypstr for hypothesis in found if hypothesis))[:HYPOTHESES]
        hypotheses = [{"text": heard, "score": -rank} for rank, heard in enumerate(texts)]
        lists.append({"id": str(number), "reference": text, "hypotheses": hypotheses})
    return lists


def test_reranking(figure, data, tmp_path):
    """Language models learn from train, and the weights from dev. Only sentences that it can pronounce are spoken."""
    train, dev, test = (read_corpus(data / "atis" / part) for part in ("train", "dev", "test"))
    NGram.train(train, order=2).write_arpa(tmp_path / "first-pass.arpa")
    pronounce = pocketsphinx.Decoder(lm=None, loglevel="FATAL").lookup_word
    spoken = [[f.text for f in part if all(map(pronounce, f.text.split()))][:SENTENCES] for part in (dev, test)]
    numbered = list(enumerate(spoken[0] + spoken[1]))
    with ProcessPoolExecutor(CORES) as pool:
        parts = pool.map(partial(recognise, tmp_path), [numbered[at : at + 50] for at in range(0, len(numbered), 50)])
        lists = list(itertools.chain.from_iterable(parts))
    weighing, scored = lists[: len(spoken[0])], lists[len(spoken[0]) :]

    load_folder(data / "atis-db", tmp_path / "atis.sqlite", known=bundled())
    written = FragmentModel.train(train, grammar=grammar_of(Database(tmp_path / "atis.sqlite")).grammar)
    ngram, induced = NGram.train(train, order=4), FragmentModel.train(train)
    for name, models in {
        "a word 4-gram": [ngram],
        "the written grammar's fragments": [written],
        "the 4-gram and the written grammar's fragments": [ngram, written],
        "the 4-gram and an induced grammar's fragments": [ngram, induced],
    }.items():
        scores = Reranker.train(weighing, models=models, sources=[]).evaluate(scored)
        detail = f"first hypothesis {100 * scores.first_word_error:.2f}, oracle {100 * scores.oracle_word_error:.2f}"
        figure(f"Word error with {name}", 100 * scores.word_error, f"{detail}; {scores.words:,} words")
