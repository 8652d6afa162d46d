"""With models from the Hugging Face Hub: audio through wav2vec 2.0 to a frame, and a token model inside Whisper."""

import json

import numpy as np
import pytest
from needs import need

from atiscore import CTCDecoder, Frame, InputError, NGram, Tagger
from atiscore.decode import AcousticModel, LogitsProcessor, read_references
from atiscore.metrics import score_transcripts

pytestmark = [pytest.mark.torch, pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")]
ACOUSTIC, WHISPER = "facebook/wav2vec2-base-960h", "openai/whisper-tiny"


@pytest.fixture(scope="module")
def earnings(data):
    return data / "speech" / "earnings"


@pytest.fixture(scope="module")
def acoustic():
    need("transformers")
    return AcousticModel(ACOUSTIC, chunk_seconds=4, context_seconds=2)


def test_from_audio_to_a_frame(run, earnings, tmp_path):
    need("transformers")
    NGram.train(earnings / "lm.txt", order=4).save(tmp_path / "lm")
    topics = {"time": ["for the full year", "in the last quarter"], "mood": ["we are happy", "happy with this"]}
    Tagger.train([Frame(text, intent) for intent in topics for text in topics[intent]]).save(tmp_path / "tagger")
    clips = sorted((earnings / "audio").glob("*.wav"))
    done = run("decode", "lm", *clips, "--acoustic", ACOUSTIC, "--parse", "tagger", "--json")
    rows, references = list(map(json.loads, done.stdout.splitlines())), read_references(earnings / "dev.jsonl")
    assert [row["id"] for row in rows] == [clip.stem for clip in clips]
    assert score_transcripts([references[row["id"]] for row in rows], [row["text"] for row in rows]).word_error < 0.35
    assert (rows[0]["frame"]["intent"], rows[2]["frame"]["intent"]) == ("mood", "time")


def test_any_rate_and_length_keep_their_frames(acoustic, earnings, tmp_path):
    soundfile, soxr = need("soundfile"), need("soxr")
    samples, rate = soundfile.read(earnings / "audio" / "sample_000002.wav", dtype="float32")
    soundfile.write(tmp_path / "stereo.flac", np.column_stack([soxr.resample(samples, rate, 44100)] * 2), 44100)
    chunks, whole = list(acoustic.chunks(tmp_path / "stereo.flac")), np.load(earnings / "dev.npz")["sample_000002"]
    emissions = np.concatenate(chunks)
    assert (len(chunks), acoustic.frame_seconds) == (2, 0.02)
    assert abs(len(emissions) - len(whole)) <= 1
    assert (emissions.argmax(axis=1)[: len(whole) - 1] == whole.argmax(axis=1)[:-1]).mean() > 0.85
    assert CTCDecoder(acoustic.labels, blank=acoustic.blank).decode(acoustic.emissions(np.zeros(0))).text == ""


def test_what_is_no_audio_or_no_model_is_named(acoustic, write, tmp_path):
    with pytest.raises(InputError, match=r"a\.wav: it cannot be read as audio"):
        acoustic.emissions(write("a.wav", b"RIFF and then nothing"))
    with pytest.raises(InputError, match="cannot be opened as a CTC model"):
        AcousticModel(tmp_path)


def test_a_token_model_steers_whisper(run, write, earnings, tmp_path):
    transformers, soundfile = need("transformers"), need("soundfile")
    processor = transformers.AutoProcessor.from_pretrained(WHISPER)
    whisper = transformers.WhisperForConditionalGeneration.from_pretrained(WHISPER)
    samples, rate = soundfile.read(earnings / "audio" / "sample_000003.wav")
    features = processor(samples, sampling_rate=rate, return_tensors="pt").input_features
    run("train", "ngram", write("text", "And for the fool year.\n" * 5), "--tokenizer", WHISPER, "-o", "tokens")
    steering = LogitsProcessor(NGram.load(tmp_path / "tokens"), processor.tokenizer, weight=1)

    def heard(**options):
        return processor.decode(whisper.generate(features, language="en", **options)[0], skip_special_tokens=True)

    assert "the full" in heard()
    assert "the fool" in heard(logits_processor=[steering])
    assert "the fool" in heard(logits_processor=[steering], num_beams=2)
    with pytest.raises(InputError, match="not the tokeniser's tokens"):
        LogitsProcessor(NGram.train(["zzqx qqzx"]), processor.tokenizer)
