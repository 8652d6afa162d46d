"""atiscore.compat.pyctcdecode. Its signatures are compared with pyctcdecode's where that is installed."""

import inspect

import pytest
from needs import need
from speech import LETTERS, said

from atiscore import InputError, NGram
from atiscore.compat.pyctcdecode import BeamSearchDecoderCTC, build_ctcdecoder

pytestmark = pytest.mark.filterwarnings("ignore:too few rare")
DOUBTFUL = said("water the fern", "water the farn")


@pytest.fixture
def files(tmp_path):
    model = NGram.train(["water the fern", "water the rose"])
    model.write_arpa(tmp_path / "m.arpa")
    model.save(tmp_path / "m.bin")
    return tmp_path / "m.arpa", tmp_path / "m.bin"


def test_either_file_decodes_in_the_case_of_the_labels(files):
    assert [build_ctcdecoder(LETTERS, path).decode(DOUBTFUL, beam_width=5) for path in files] == ["WATER THE FERN"] * 2
    assert build_ctcdecoder(LETTERS).decode(DOUBTFUL) == "WATER THE FARN"
    assert build_ctcdecoder(LETTERS, files[0], ["water", "the", "x"], alpha=0.1).decode(DOUBTFUL) == "WATER THE FARN"


def test_beams_batches_and_weights(files):
    decoder = build_ctcdecoder(LETTERS, files[0], alpha=0.5, beta=1)
    (text, state, frames, acoustic, whole), second, *_ = decoder.decode_beams(DOUBTFUL)
    assert (text, state, frames) == ("WATER THE FERN", None, [("WATER", (0, 9)), ("THE", (12, 17)), ("FERN", (20, 27))])
    assert acoustic == pytest.approx(-2.127, abs=0.01)
    assert whole > second[-1]
    assert decoder.decode_beams_batch(None, [DOUBTFUL])[0][0] == (text, frames, acoustic, whole)
    assert (
        decoder.decode_batch(object(), [DOUBTFUL] * 3, hotwords=["FARN"], hotword_weight=20) == ["WATER THE FARN"] * 3
    )
    decoder.reset_params(lm_score_boundary=False)
    assert decoder.decode_beams(DOUBTFUL)[0][3:] == (
        pytest.approx(acoustic, abs=0.01),
        decoder.decode_beams(DOUBTFUL)[0][4],
    )
    decoder.reset_params(alpha=0)
    assert decoder.decode(DOUBTFUL) == "WATER THE FARN"
    with pytest.raises(InputError, match="lm_start_state"):
        decoder.decode(DOUBTFUL, lm_start_state=1)


def test_a_folder_reads_back(files, tmp_path):
    decoder = build_ctcdecoder(LETTERS, files[1], alpha=0.4, unk_score_offset=-12)
    decoder.save_to_dir(tmp_path)
    assert BeamSearchDecoderCTC.load_from_dir(tmp_path).decode_beams(DOUBTFUL) == decoder.decode_beams(DOUBTFUL)


def test_it_takes_the_arguments_and_the_folder_of_pyctcdecode(files, tmp_path):
    peer = need("pyctcdecode")
    pairs = [(build_ctcdecoder, peer.build_ctcdecoder)]
    for name in ("decode", "decode_beams", "reset_params", "save_to_dir", "load_from_dir"):
        pairs.append((getattr(BeamSearchDecoderCTC, name), getattr(peer.BeamSearchDecoderCTC, name)))
    for ours, theirs in pairs:
        assert list(inspect.signature(ours).parameters) == list(inspect.signature(theirs).parameters)
    labels, clear = [label.lower() for label in LETTERS], said("water the rose")
    theirs = peer.build_ctcdecoder(labels, str(files[0]))
    (tmp_path / "saved").mkdir()
    theirs.save_to_dir(str(tmp_path / "saved"))
    ours = BeamSearchDecoderCTC.load_from_dir(tmp_path / "saved")
    assert ours.decode_beams(clear)[0][2] == theirs.decode_beams(clear)[0][2]
