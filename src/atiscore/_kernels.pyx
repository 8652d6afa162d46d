"""The compiled kernels: a table of contents. Each included file holds one algorithm.

Every entry point checks what Python hands it and then releases the GIL. The extension types are checked,
private copies of a model's arrays or of a batch of input, so that a call on one sentence pays for no checks.
"""

include "_native/common.pxi"
include "_native/hashing.pxi"

# Text to integers, and spans back to text
include "_native/strings.pxi"
include "_native/tokens.pxi"
include "_native/phrases.pxi"
include "_native/bindings.pxi"
include "_native/frames.pxi"

# Hidden Markov models with factored transitions: the HVS model and the flat tagger
include "_native/readings.pxi"
include "_native/network.pxi"
include "_native/trellis.pxi"
include "_native/kbest.pxi"
include "_native/outputs.pxi"
include "_native/hmm.pxi"
include "_native/decoder.pxi"

# Conditional log-linear models
include "_native/events.pxi"
include "_native/scaling.pxi"
include "_native/quasinewton.pxi"
include "_native/selection.pxi"

# The discriminative tagger
include "_native/rows.pxi"
include "_native/sheet.pxi"
include "_native/templates.pxi"
include "_native/segments.pxi"
include "_native/tagger.pxi"
include "_native/learning.pxi"

# Language models
include "_native/words.pxi"
include "_native/counting.pxi"
include "_native/ngrams.pxi"
include "_native/phrased.pxi"
include "_native/arpa.pxi"
include "_native/multigrams.pxi"
include "_native/merges.pxi"
include "_native/exchange.pxi"

# Translation
include "_native/composer.pxi"
include "_native/workshop.pxi"
include "_native/correlates.pxi"

# Tree language models
include "_native/tree_events.pxi"
include "_native/tree_patterns.pxi"
include "_native/tree_scoring.pxi"

# Grammars and recogniser output
include "_native/chart.pxi"
include "_native/forest.pxi"
include "_native/cover.pxi"
include "_native/edits.pxi"
