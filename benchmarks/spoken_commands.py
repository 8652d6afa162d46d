"""A narrow, model-written command language, and synthetic speech of it: piper in noise, heard by wav2vec 2.0."""

import json
import random
import re
from pathlib import Path

import numpy as np

from atiscore.decode import AcousticModel

ACOUSTIC = "facebook/wav2vec2-base-960h"
VOICES = [
    "en/en_US/john/medium/en_US-john-medium",
    "en/en_GB/cori/high/en_GB-cori-high",
    "en/en_US/ljspeech/medium/en_US-ljspeech-medium",
]
SIGNAL_TO_NOISE = (0, 12)  # decibels
RULES = {
    "command": "{please}{action}|{action}|{action} please|{action}",
    "please": "please |could you |can you ",
    "action": "turn {state} the {device}|turn the {device} {state}|switch {state} the {room} {device}"
    "|{move} the {cover}"
    "|{move} the {cover} in the {room}|dim the {room} lights to {level} percent|set the thermostat to {level} degrees"
    "|set a timer for {level} {unit}|{media} the {playing}|turn the volume {way}|turn the heat {way} in the {room}"
    "|is the {device} {state}|lock the {door} door|unlock the {door} door|add {item} to my shopping list",
    "state": "on|off",
    "way": "up|down",
    "device": "lamp|lights|fan|heater|kettle|radio|television|humidifier|dishwasher|sprinkler|router|air conditioner",
    "room": "kitchen|bedroom|hall|garage|study|nursery|bathroom|living room|basement|patio",
    "move": "open|close|raise|lower",
    "cover": "blinds|curtains|shutters|awning",
    "level": "five|ten|twelve|fifteen|sixteen|nineteen|twenty|twenty two|thirty|forty five|fifty|sixty|ninety",
    "unit": "seconds|minutes",
    "media": "pause|resume|stop|skip|mute",
    "playing": "music|podcast|song|video",
    "door": "front|back|side|garage",
    "item": "milk|eggs|rice|batteries|oat milk|coffee|tofu|detergent|bananas|pesto",
}


def sentences(count, seed):
    chance = random.Random(seed)

    def expand(name):
        return re.sub(r"\{(\w+)\}", lambda match: expand(match[1]), chance.choice(RULES[name].split("|")))

    return [expand("command") for _ in range(count)]


def speech(texts, seed):
    """Each text's samples and their rate."""
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice, SynthesisConfig

    files = [
        [hf_hub_download("rhasspy/piper-voices", voice + end) for end in (".onnx", ".onnx.json")] for voice in VOICES
    ]
    voices, chance = [PiperVoice.load(*pair) for pair in files], np.random.default_rng(seed)
    for number, text in enumerate(texts):
        chunks = list(
            voices[number % len(voices)].synthesize(text, SynthesisConfig(length_scale=chance.uniform(0.7, 1.1)))
        )
        clean = np.pad(np.concatenate([chunk.audio_float_array for chunk in chunks]), 4000)
        noise = np.convolve(chance.standard_normal(len(clean)), np.hanning(8), "same")
        yield (
            clean + noise / noise.std() * clean.std() * 10 ** (-chance.uniform(*SIGNAL_TO_NOISE) / 20),
            chunks[0].sample_rate,
        )


def make(folder: Path, count=90):
    """Laid out as the folders of the speech corpora are. Piper draws noise of its own, so no two sets are the same."""
    if not (folder / "lm.txt").exists():
        folder.mkdir(parents=True, exist_ok=True)
        model = AcousticModel(ACOUSTIC)
        (folder / "labels.json").write_text(json.dumps(model.labels))
        for seed, split in enumerate(("dev", "test"), 1):
            texts = sentences(count, seed)
            heard = {
                str(n): model.emissions(samples, rate=rate) for n, (samples, rate) in enumerate(speech(texts, seed))
            }
            np.savez(folder / f"{split}.npz", **heard)
            rows = (
                {"id": n, "reference": texts[int(n)], "seconds": len(heard[n]) * model.frame_seconds} for n in heard
            )
            (folder / f"{split}.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
        (folder / "lm.txt").write_text("\n".join(sentences(2000, 0)) + "\n")
    return folder
