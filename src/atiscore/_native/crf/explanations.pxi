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


def explain_values(
    SlotTagger tagger not None, Tokens tokens not None, i32 context, list values, Evidence evidence=None
):
    """For each of a path's `values` (start, end, label): all that it adds to the path's score, and its groups of
    features, each as (its Group, its word, its score). The text is read once, however many values it has."""
    cdef Sentence sentence = Sentence()
    cdef Segmenter segmenter = Segmenter(sentence, tagger.slots, tagger.longest)
    cdef vector[Span] path
    cdef i32 number, before
    tagger.check(tokens, evidence)
    require(tokens.count() == 1 and 0 <= context < tagger.contexts.shape[0], "one text and its context are needed")
    tagger.read(sentence, tokens, evidence, 0, NULL, 0)
    for start, end, label in values:
        tagger.check_value(Span(start, end, label), 0, sentence.length)
        path.push_back(Span(start, end, label))
    if path.empty():
        return []
    tagger.score(segmenter, context, 0)
    totals = []
    for number in range(<i32>path.size()):
        before = min(number, 1)  # a value's score depends on no earlier value but the last
        totals.append(
            segmenter.path_score(&path[number - before], before + 1)
            - segmenter.path_score(&path[number - before], before)
        )
    sentence.features.clear()
    word_features(sentence, sentence.features, tagger.contexts[context], tagger.typed)
    span_features(sentence, sentence.features)
    sentence.features.look_up(tagger.slots)
    matched = {}
    for member in sentence.members:
        matched.setdefault((member.start, member.end), len(matched))
    return [(totals[number], value_groups(tagger, sentence, path[number], matched)) for number in range(len(totals))]


cdef list value_groups(SlotTagger tagger, Sentence sentence, Span span, dict matched):
    """`matched` numbers the spans that the lexicon has."""
    cdef vector[float] scores
    cdef i32 listed[MOST_GROUPS]
    cdef i32 at, group, words
    groups = [listed[at] for at in range(groups_before(sentence, span.start, listed))]
    groups += [GROUPS_A_WORD * at + INSIDE for at in range(span.start, span.end)]
    groups += [GROUPS_A_WORD * at + CONTINUING for at in range(span.start + 1, span.end)]
    groups += [listed[at] for at in range(groups_after(sentence, span.end, listed))]
    parts = [(group % GROUPS_A_WORD, group // GROUPS_A_WORD, group) for group in groups]
    words = GROUPS_A_WORD * sentence.length
    parts.append((OF_LENGTH, span.start, words + min(span.end - span.start, <i32>LENGTHS) - 1))
    if (span.start, span.end) in matched:
        parts.append((OF_LEXICON, span.start, words + LENGTHS + matched[span.start, span.end]))
    scores.resize(tagger.slots.width)
    found = []
    for kind, word, group in parts:
        sentence.features.score(tagger.slots, group, scores.data())
        found.append((kind, word, scores[span.slot]))
    return found
