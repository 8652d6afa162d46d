# The parts of a trained tagger's scores, for one text at a time.

def explain_intent(SlotTagger tagger not None, Tokens tokens not None, Evidence evidence=None):
    """Each feature's Template, first word and last word as [features, 3], and what it adds to each intent's score as
    [features, intents]. The sentence's vector is one feature."""
    cdef Sentence sentence = Sentence()
    cdef FeatureBuffer features = sentence.features
    cdef WeightTable weights = tagger.intents
    cdef vector[float] scores
    cdef size_t i, count
    tagger.check(tokens, evidence)
    require(tagger.typed and tokens.count() == 1, "one typed text is needed")
    tagger.read(sentence, tokens, evidence, 0, NULL, 0)
    sentence.explaining = True
    typed_intent_features(sentence, features, tagger.slots.labels > 0, None)
    count = features.keys.size()
    for i in range(<size_t>sentence.vector_size):
        features.add_valued(sentence.sentence_vector[i], SENTENCE_DIMENSION, i)
    sentence.origins.push_back(Origin(SENTENCE_DIMENSION, -1, -1))
    features.look_up(weights)
    scores.assign((count + 1) * weights.width, 0)
    for i in range(features.keys.size()):
        weights.add_scaled(&features.found[i], &features.values[i], 1, features, &scores[min(i, count) * weights.width])
    return (
        new_array(sentence.origins.data(), 3 * (count + 1), np.int32).reshape(-1, 3),
        new_array(scores.data(), scores.size(), np.float32).reshape(count + 1, -1)[:, :weights.labels - 1],
    )


def explain_value(
    SlotTagger tagger not None, Tokens tokens not None, i32 context, tuple value, Evidence evidence=None
):
    """For the `value` (start, end, label): each group of features as (its Group, its word, its score)."""
    cdef Sentence sentence = Sentence()
    cdef FeatureBuffer features = sentence.features
    cdef Span span = Span(value[0], value[1], value[2])
    cdef vector[float] scores
    cdef i32 listed[MOST_GROUPS]
    cdef i32 at, group, words
    tagger.check(tokens, evidence)
    require(tokens.count() == 1 and 0 <= context < tagger.contexts.shape[0], "one text and its context are needed")
    tagger.read(sentence, tokens, evidence, 0, NULL, 0)
    tagger.check_value(span, 0, sentence.length)
    features.clear()
    word_features(sentence, features, tagger.contexts[context], tagger.typed)
    span_features(sentence, features)
    features.look_up(tagger.slots)
    groups = [listed[at] for at in range(groups_before(sentence, span.start, listed))]
    groups += [GROUPS_A_WORD * at + INSIDE for at in range(span.start, span.end)]
    groups += [GROUPS_A_WORD * at + CONTINUING for at in range(span.start + 1, span.end)]
    groups += [listed[at] for at in range(groups_after(sentence, span.end, listed))]
    parts = [(group % GROUPS_A_WORD, group // GROUPS_A_WORD, group) for group in groups]
    words = GROUPS_A_WORD * sentence.length
    parts.append((OF_LENGTH, span.start, words + min(span.end - span.start, <i32>LENGTHS) - 1))
    matched = list(dict.fromkeys([(member.start, member.end) for member in sentence.members]))
    if (span.start, span.end) in matched:
        parts.append((OF_LEXICON, span.start, words + LENGTHS + matched.index((span.start, span.end))))
    scores.resize(tagger.slots.width)
    found = []
    for kind, word, group in parts:
        features.score(tagger.slots, group, scores.data())
        found.append((kind, word, scores[span.slot]))
    return found
