"""The compiled kernels: the one module that Python imports, and the place to start reading.

Each area is a Cython module under `_native/`. Its `__init__.pyx` names what it takes from other areas and lists its
files, one algorithm each. Its `__init__.pxd` is all that other areas can see. An area uses only those above it here.

Every entry point checks what Python hands it and then releases the GIL. The extension types are checked views of a
model's arrays or of a batch of input, so that a call on one sentence pays for no checks. Docstrings give shapes as
`name [rows, columns]`. Ragged rows are flat values and offsets, and `[rows + 1]` is such a list of offsets.
"""

# Types, argument checks, hashing, random numbers and vector code.
from ._native.base import AVX2, CountTable, return_free_memory

# Text to integers, and spans back to text.
from ._native.text import (
    Parses, Pattern, PhraseTrie, SHAPES, Tokens, Vocabulary, bind_values, count_lines, edit_distances, is_utf8,
)

# Forward, backward, Viterbi and k-best over a trellis whose steps may emit phrases.
from ._native.search import Network

# Conditional log-linear models: batch training, feature selection, and the online learner.
from ._native.maxent import EventTable, FeatureColumns, ScalingBuckets, WeightTable, ordered_dot, two_loop_direction

# Hidden Markov models with factored transitions: the HVS model and the flat tagger.
from ._native.hmm import OUTPUT_KEY_BITS, Bindings, Decoder, EmissionTable, Hmm, Observations, Observer

# The tagger: a log-linear intent classifier and a semi-Markov CRF for slots.
from ._native.crf import (
    Evidence, Examples, Gazetteer, Group, IntentPass, SlotPass, SlotTagger, Template, calibrated, explain_intent,
    explain_values, join_tokens, log_odds, pool_vectors, project_vectors, take_tokens,
)

# Language models: n-grams, phrase models, mixtures, ARPA text and word classes.
from ._native.lm import (
    Automaton, BoostedModel, BrownClustering, Conditionals, ExchangeClustering, Expansion, MixtureModel, NGramTable,
    PackedTable, PhraseModel, PythonStepper, SortedText, Stepper, count_indexed, expect_pairs, find_ngrams,
    index_children, index_overflow, link_suffixes, new_capsule, number_lines, number_sentences, number_text, pack_bits,
    pair_phrases, parse_arpa, print_arpa, print_scores, sort_order,
)

# From a CTC model's emissions to words.
from ._native.ctc import BeamSearch, Names, Speller, SpellingTrie

# Word lattices: their text, rescoring, the best word strings, posteriors and minimum-Bayes-risk decoding.
from ._native.lattices import (
    ArcTable, LatticeDraft, LatticeFault, align_slots, arc_posteriors, best_strings, rescored_arcs, sorted_arcs,
)

# Language models over trees.
from ._native.trees import TreeEvents, TreePatterns, TreePrior, TreeScorer, with_stops

# Sentences to forms: the composer, and the features of the direct model.
from ._native.translate import FORM_LIMITS, Composer, Correlates, TaggedSentences, form_phrases, sentence_phrases

# Charts, parse forests, repairs and fragment covers.
from ._native.grammar import ChartRules, CoverModel, Covers, ParseForest, Repairer

__all__ = [
    "AVX2", "ArcTable", "Automaton", "BeamSearch", "Bindings", "BoostedModel", "BrownClustering", "ChartRules",
    "Composer", "Conditionals", "Correlates", "CountTable", "CoverModel", "Covers", "Decoder", "EmissionTable",
    "EventTable", "Evidence", "Examples", "ExchangeClustering", "Expansion", "FORM_LIMITS", "FeatureColumns",
    "Gazetteer", "Group", "Hmm", "IntentPass", "LatticeDraft", "LatticeFault", "MixtureModel", "NGramTable", "Names",
    "Network", "OUTPUT_KEY_BITS", "Observations", "Observer", "PackedTable", "ParseForest", "Parses", "Pattern",
    "PhraseModel", "PhraseTrie", "PythonStepper", "Repairer", "SHAPES", "ScalingBuckets", "SlotPass", "SlotTagger",
    "SortedText", "Speller", "SpellingTrie", "Stepper", "TaggedSentences", "Template", "Tokens", "TreeEvents",
    "TreePatterns", "TreePrior", "TreeScorer", "Vocabulary", "WeightTable", "align_slots", "arc_posteriors",
    "best_strings", "bind_values", "calibrated", "count_indexed", "count_lines", "edit_distances", "expect_pairs",
    "explain_intent", "explain_values", "find_ngrams", "form_phrases", "index_children", "index_overflow", "is_utf8",
    "join_tokens", "link_suffixes", "log_odds", "new_capsule", "number_lines", "number_sentences", "number_text",
    "ordered_dot", "pack_bits", "pair_phrases", "parse_arpa", "pool_vectors", "print_arpa", "print_scores",
    "project_vectors", "rescored_arcs", "return_free_memory", "sentence_phrases", "sort_order", "sorted_arcs",
    "take_tokens", "two_loop_direction", "with_stops",
]
