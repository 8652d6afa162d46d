"""Other CTC decoders. Each takes an ARPA file, labels and settings, and gives a function from emissions to text."""

from functools import partial
from importlib import import_module

import numpy as np

import atiscore


def like_pyctcdecode(module, arpa, labels, alpha, beta, unknown, pruning=(-10, -5), hotwords=None, hotword_weight=10):
    # Both need the labels in the case of the model.
    names = [{"<pad>": "", "|": " "}.get(label, label.lower()) for label in labels]
    decoder = import_module(module).build_ctcdecoder(names, str(arpa), alpha=alpha, beta=beta, unk_score_offset=unknown)
    options = {"beam_prune_logp": pruning[0], "token_min_logp": pruning[1]}
    return partial(decoder.decode, hotwords=hotwords, hotword_weight=hotword_weight, **options)


def flashlight(arpa, labels, weight, word_score, beam=100, tried=32, threshold=35):
    """Its lexicon decoder, over a trie of the model's words that is smeared with their unigram scores."""
    from flashlight.lib.text import decoder as peer
    from flashlight.lib.text.decoder.kenlm import KenLM
    from flashlight.lib.text.dictionary import Dictionary

    columns = {label.lower(): column for column, label in enumerate(labels)}
    words = ["<unk>", *(word for word in atiscore.load(arpa).vocabulary[3:] if columns.keys() >= set(word))]
    lm, trie = KenLM(str(arpa), Dictionary(words)), peer.Trie(len(labels), columns["|"])
    start = lm.start(False)
    for index, word in enumerate(words[1:], 1):
        trie.insert([columns[letter] for letter in word + "|"], index, lm.score(start, index)[1])
    trie.smear(peer.SmearingMode.MAX)
    criterion = peer.CriterionType.CTC
    options = peer.LexiconDecoderOptions(beam, tried, threshold, weight, word_score, -np.inf, 0, False, criterion)
    decoder = peer.LexiconDecoder(options, trie, lm, columns["|"], columns["<pad>"], 0, [], False)

    def decode(emissions, kept_alive=(lm, trie)):
        found = decoder.decode(emissions.ctypes.data, *emissions.shape)
        return " ".join(words[index] for index in found[0].words if index >= 0) if found else ""

    return decode
