"""The CTC decoder, with its defaults, beside pyctcdecode, ctc-beam-decoder and flashlight, each tuned on dev."""

import json
import random
import time
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pytest
import spoken_commands
from corpora import linux_doc
from ctc_peers import flashlight, like_pyctcdecode
from processes import on_all_cores
from report import ROOT
from timing import command, interleave, median_time, run_measured

from atiscore import ClassNGram, CTCDecoder, NGram
from atiscore.corpus import read_lines
from atiscore.decode import LogitsProcessor, read_emissions
from atiscore.lm import train_mixture
from atiscore.metrics import score_transcripts
from atiscore.values import spoken_form

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
WIDE = (-20, -8)  # pruning of hypotheses and of labels, beside the default (-10, -5)
NEAR = 0.003  # flashlight's quick setting is the fastest whose dev word error is this near to its best
THOROUGH = {"beam": 100, "tried": 10, "threshold": 18}  # its other setting, with a beam as wide as ours


class Split(NamedTuple):
    emissions: list
    rows: list

    @property
    def seconds(self):
        return sum(row["seconds"] for row in self.rows)

    def error(self, texts):
        return score_transcripts([row["reference"] for row in self.rows], list(texts)).word_error


@cache
def split(folder, name):
    emissions = dict(read_emissions(folder / f"{name}.npz"))
    rows = list(map(json.loads, read_lines(folder / f"{name}.jsonl")))
    return Split([emissions[row["id"]].astype(np.float32) for row in rows], rows)


def labels_of(folder):
    return json.loads((folder / "labels.json").read_text())


def each(decode, utterances):
    return list(map(decode, utterances))


def texts_of(decoder, utterances, threads=1, **names):
    return [transcript.text for transcript in decoder.decode_batch(utterances, threads=threads, **names)]


def best_on(dev, build, **grid):
    trials = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return min(trials, key=lambda settings: dev.error(map(build(**settings), dev.emissions)))


def tuned_peers(folder, arpa, **names):
    """By name: the function that decodes, and its settings. The two that search alike are tuned by the faster."""
    dev, labels = split(folder, "dev"), labels_of(folder)
    compiled, plain = (
        partial(like_pyctcdecode, name, arpa, labels, **names) for name in ("ctc_beam_decoder", "pyctcdecode")
    )
    grid = {"alpha": (0.5, 0.8, 1.2), "beta": (0, 1.5), "unknown": (-16, -8)}
    grid |= {"hotword_weight": (10, 25)} if names else {}
    weights = best_on(dev, compiled, **grid)
    varied = ("alpha", "unknown", "hotword_weight") if names else ("alpha",)
    wide = best_on(dev, compiled, **{k: grid[k] if k in varied else [v] for k, v in weights.items()}, pruning=[WIDE])
    peers = {"pyctcdecode": (plain, weights), "ctc-beam-decoder": (compiled, weights)}
    peers["ctc-beam-decoder, wide"] = compiled, wide
    if not names:
        build = partial(flashlight, arpa, labels)
        weights = best_on(dev, partial(build, tried=10, threshold=25), weight=(1.5, 2, 3, 4), word_score=(-2, 0, 2))
        searches = [{"beam": b, "tried": n, "threshold": t} for b, n, t in product((50, 100), (5, 10, 32), (18, 35))]
        runs = [median_time(partial(each, build(**weights, **search), dev.emissions), 1) for search in searches]
        least = min(dev.error(texts) for _, texts in runs)
        near = [(seconds, n) for n, (seconds, texts) in enumerate(runs) if dev.error(texts) <= least + NEAR]
        peers["flashlight"] = build, weights | THOROUGH
        peers["flashlight, quick"] = build, weights | searches[min(near)[1]]
    return {name: (build(**settings), settings) for name, (build, settings) in peers.items()}


def described(settings):
    return ", ".join(f"{name} {value}" for name, value in settings.items())


@pytest.fixture(scope="module")
def commands():
    return spoken_commands.make(ROOT / "build" / "spoken-commands")


@pytest.mark.parametrize("name", ["earnings", "commands"])
def test_decoding(request, race, accuracy, figure, data, name, tmp_path):
    folder = data / "speech" / name if name == "earnings" else request.getfixturevalue("commands")
    test, lm = split(folder, "test"), NGram.train(folder / "lm.txt", order=4)
    lm.write_arpa(tmp_path / "m.arpa")
    decoder, peers = CTCDecoder(labels_of(folder), lm), tuned_peers(folder, tmp_path / "m.arpa")
    works = {label: (partial(each, decode), test.emissions) for label, (decode, _) in peers.items()}
    alone = {label: partial(*work) for label, work in works.items()}
    with on_all_cores(works) as parallel:
        ours = partial(texts_of, decoder, test.emissions)
        ours, theirs = race("Decoding", name, ours, alone, parallel=parallel, items=test.seconds, rounds=9)
    errors = {label: [test.error(runs.result)] for label, runs in theirs.items()}
    accuracy("Word error", name, [test.error(ours.result)], errors)
    scores, tuned = decoder.evaluate(folder / "test.npz"), decoder.tuned(folder / "dev.npz")
    detail = f"oracle of 10 hypotheses {100 * scores.oracle_word_error:.1f}"
    figure(f"{name}: greedy word error", f"{100 * scores.greedy_word_error:.1f}", detail)
    weights = {weight: tuned.info()["options"][weight] for weight in ("lm_weight", "word_bonus", "unknown_bonus")}
    figure(f"{name}: tuned on dev", f"{100 * tuned.evaluate(folder / 'test.npz').word_error:.1f}", described(weights))
    for label in ("ctc-beam-decoder, wide", "flashlight", "flashlight, quick"):
        figure(f"{name}: the settings of {label}", described(peers[label][1]))


def test_other_beams_and_models(figure, data):
    folder = data / "speech" / "earnings"
    test, decoder = split(folder, "test"), CTCDecoder(labels_of(folder), NGram.train(folder / "lm.txt", order=4))
    others = {f"beam {beam}": decoder.with_options(beam=beam) for beam in (25, 1000)}
    others["the default mixture"] = decoder.with_options(lm=train_mixture(folder / "lm.txt"))
    for label, other in others.items():
        seconds, texts = median_time(partial(texts_of, other, test.emissions), 1)
        figure(f"earnings: {label}", f"{100 * test.error(texts):.1f}", f"{test.seconds / seconds:,.0f}/s")


def made_up_names(count):
    chance = random.Random(0)

    def word():
        letters = ("bcdfghjklmnprstvwz", "aeiou", ["", "", "n", "r", "l", "s"])
        return "".join(chance.choice(own) for _ in range(chance.randint(2, 3)) for own in letters)

    return [f"{word()} {word()}" for _ in range(count)]


def test_names(figure, data, tmp_path):
    folder = data / "speech" / "contacts"
    test, contacts = split(folder, "test"), list(read_lines(folder / "contacts.txt"))
    words = NGram.train(folder / "lm.txt", order=4)
    classes = ClassNGram.train(folder / "lm.txt", order=4, lexicon={"person": read_lines(folder / "people.txt")})
    words.write_arpa(tmp_path / "m.arpa")
    plain, by_class = (partial(texts_of, CTCDecoder(labels_of(folder), lm), test.emissions) for lm in (words, classes))
    many = contacts + made_up_names(20_000 - len(contacts))
    works = {"no names": plain}
    for names in (contacts, many):
        works[f"{len(names):,} hot words"] = partial(plain, hotwords=names)
        works[f"{len(names):,} members of a class"] = partial(by_class, lexicon={"person": names})
    for label, (decode, _) in tuned_peers(folder, tmp_path / "m.arpa", hotwords=contacts).items():
        works[f"{label}, with {len(contacts)} hot words"] = partial(each, decode, test.emissions)
    wanted = [row["slots"].get("person") for row in test.rows]
    for label, runs in zip(works, interleave(*works.values()), strict=True):
        found = sum(
            name in contacts and f" {name} " in f" {text} " for name, text in zip(wanted, runs.result, strict=True)
        )
        detail = f"{found} names of {sum(name in contacts for name in wanted)}; {test.seconds / runs.seconds:,.0f}/s"
        figure(f"contacts: {label}", f"{100 * test.error(runs.result):.1f}", detail)
    decoder = CTCDecoder(labels_of(folder), words)
    first, again = (median_time(partial(decoder.stream, hotwords=many), 1)[0] for _ in range(2))
    figure("Taking 20,000 hot words", f"{1000 * first:.0f} ms", f"{1000 * again:.2f} ms when they are given again")


def test_a_large_model(figure, data, tmp_path):
    folder = data / "speech" / "earnings"
    test = split(folder, "test")
    text = [line.lower() for line in linux_doc().train] + list(read_lines(folder / "lm.txt"))
    spellable = str.maketrans("0123456789", "abcdefghij", "_")
    lm = NGram.train((line.translate(spellable) for line in text), order=5)
    lm.save(tmp_path / "m")
    built, decoder = median_time(partial(CTCDecoder, labels_of(folder), lm), 1)
    seconds, _ = median_time(partial(texts_of, decoder, test.emissions))
    cost = run_measured(command("decode", tmp_path / "m", folder / "test.npz", "--labels", folder / "labels.json"), 1)
    spelt = sum(word.isascii() and word.isalpha() for word in lm.vocabulary)
    name = f"A 5-gram of {lm.info()['training']['words']:,} words, of which {spelt:,} different ones can be spelt"
    detail = f"{built:.1f} s to make the decoder; the command takes {cost.seconds:.1f} s and {cost.megabytes:.0f} MB"
    figure(name, f"{test.seconds / seconds:,.0f}/s", detail)


def test_subword_labels(figure, data, tmp_path):
    """The emissions are synthetic: 25 frames a second, with each piece for one frame in four, under Gaussian noise."""
    from tokenizers import Tokenizer, models, pre_tokenizers, trainers

    folder, chance = data / "speech" / "earnings", np.random.default_rng(0)
    pieces = Tokenizer(models.BPE())
    pieces.pre_tokenizer = pre_tokenizers.Metaspace()
    pieces.train([str(folder / "lm.txt")], trainers.BpeTrainer(vocab_size=1000, show_progress=False))
    labels = [label.replace("\n", "·") for label in sorted(pieces.get_vocab(), key=pieces.token_to_id)]
    references, emissions = [row["reference"] for row in split(folder, "test").rows], {}
    for number, text in enumerate(references):
        columns = np.array([[piece, 1000, 1000, 1000] for piece in pieces.encode(text).ids]).ravel()
        logits = 3 * chance.standard_normal((len(columns), 1001), np.float32)
        logits[np.arange(len(columns)), columns] += np.where(columns == 1000, 20, 13)
        emissions[str(number)] = logits
    lm = NGram.train(folder / "lm.txt", order=4)
    decoder = CTCDecoder(labels, lm)
    decoder.save(tmp_path / "m")
    np.savez(tmp_path / "e.npz", **emissions)
    seconds, _ = median_time(partial(texts_of, decoder, emissions))
    scores = decoder.evaluate(zip(emissions.values(), references, strict=True))
    cost = run_measured(command("decode", tmp_path / "m", tmp_path / "e.npz"), 1)
    detail = f"word error {100 * scores.word_error:.1f}, greedy {100 * scores.greedy_word_error:.1f}"
    rate = sum(map(len, emissions.values())) / 25 / seconds
    figure("1,000 subword labels", f"{rate:,.0f}/s", f"{detail}; the command takes {cost.megabytes:.0f} MB")


def test_an_hour(figure, data):
    folder = data / "speech" / "earnings"
    decoder = CTCDecoder(labels_of(folder), NGram.train(folder / "lm.txt", order=4))
    stream, emissions = decoder.stream(), np.concatenate(split(folder, "test").emissions * 8)[:180_000]
    began = time.perf_counter()
    for chunk in np.split(emissions, 7200):
        stream.feed(chunk)
    seconds = time.perf_counter() - began
    detail = f"{len(stream.finish().words):,} words"
    figure("An hour in chunks of half a second", f"{3600 / seconds:,.0f}/s", detail)


def test_whisper(figure):
    import soxr
    import transformers

    name, references = "openai/whisper-tiny", spoken_commands.sentences(40, 3)
    processor = transformers.AutoProcessor.from_pretrained(name)
    whisper = transformers.WhisperForConditionalGeneration.from_pretrained(name)
    clips = [soxr.resample(samples, rate, 16000) for samples, rate in spoken_commands.speech(references, 3)]
    features = processor(clips, sampling_rate=16000, return_tensors="pt").input_features
    lm = NGram.train((line.capitalize() + "." for line in spoken_commands.sentences(2000, 0)), order=5, tokenizer=name)
    steering, spent = LogitsProcessor(lm, processor.tokenizer), []

    def timed(input_ids, scores):
        seconds, steered = median_time(partial(steering, input_ids, scores), 1)
        spent.append(seconds)
        return steered

    def error(processors):
        ids = whisper.generate(features, language="en", max_new_tokens=30, logits_processor=processors)
        texts = processor.batch_decode(ids, skip_special_tokens=True)
        return 100 * score_transcripts(references, list(map(spoken_form, texts))).word_error

    seconds, steered = median_time(partial(error, [timed]), 1)
    detail = f"{error([]):.1f} without; the model takes {sum(spent) / seconds:.1%} of the time"
    figure("commands: whisper-tiny with a token 5-gram, on 40", f"{steered:.1f}", detail)
