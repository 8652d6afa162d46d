# The features of the direct translation model (Papineni et al., section 2.1): phrases of a sentence, phrases
# of a form, and which pairs of them fire on which candidates.
#
# A phrase is a key: its family in the top bits, then up to three symbols of 20 bits, each plus one.

cdef enum:
    IN_ORDER, ANY_ORDER, FAR_APART  # the families

cdef inline i64 phrase_key(i64 family, i64 a, i64 b=-1, i64 c=-1) noexcept nogil:
    return family << 60 | (a + 1) << 40 | (b + 1) << 20 | (c + 1)


cdef inline i64 unordered_key(i64 a, i64 b) noexcept nogil:
    return phrase_key(ANY_ORDER, min(a, b), max(a, b))


cdef int close_row(vector[i64]& keys, vector[i64]& offsets) except -1 nogil:
    """Sort the last row, and keep one of each key."""
    sort(keys.begin() + offsets.back(), keys.end())
    keys.erase(unique(keys.begin() + offsets.back(), keys.end()), keys.end())
    offsets.push_back(keys.size())
    return 0


def sentence_phrases(const i32[::1] words, const i64[::1] offsets):
    """Each sentence's keys: the empty phrase, n-grams up to 3, near pairs in any order, and far pairs in order.

    words [words]; offsets [sentences + 1]. Returns [keys] and [sentences + 1].
    """
    check_offsets(offsets, words.shape[0], "the sentences")
    check_ids(words, 0, (1 << 20) - 1, "the words")
    cdef vector[i64] keys, cuts = [0]
    cdef Py_ssize_t sentence, at, other, end
    cdef i32 a, b
    with nogil:
        for sentence in range(offsets.shape[0] - 1):
            keys.push_back(0)
            end = offsets[sentence + 1]
            for at in range(offsets[sentence], end):
                keys.push_back(phrase_key(IN_ORDER, words[at]))
                for other in range(at + 1, min(at + 7, end)):
                    a, b = words[at], words[other]
                    if other == at + 1:
                        keys.push_back(phrase_key(IN_ORDER, a, b))
                    if other == at + 2:
                        keys.push_back(phrase_key(IN_ORDER, a, words[at + 1], b))
                    if other <= at + 2:
                        keys.push_back(unordered_key(a, b))
                    if other >= at + 2:
                        keys.push_back(phrase_key(FAR_APART, a, b))
            close_row(keys, cuts)
    return new_array(keys.data(), keys.size(), np.int64), new_array(cuts.data(), cuts.size(), np.int64)


def form_phrases(const i32[::1] labels, const i32[::1] depths, const i64[::1] offsets, const u8[::1] unordered):
    """Each form's keys: chains of up to three nodes going down, and pairs of siblings in any order.

    Also a hash of each form that ignores the order of the children of nodes marked `unordered`.

    labels [nodes]; depths [nodes]; offsets [forms + 1]; unordered [nodes]. Returns [keys], [forms + 1] and
    [forms].
    """
    check_offsets(offsets, labels.shape[0], "the forms")
    check_ids(labels, 0, (1 << 20) - 1, "the labels")
    check_ids(depths, 0, DEEPEST_FORM + 1, "the depths")
    require(labels.shape[0] == depths.shape[0] == unordered.shape[0], "the nodes differ in size")
    cdef vector[i64] keys, cuts = [0]
    cdef vector[u64] hashes
    cdef i64 above[DEEPEST_FORM + 3]
    cdef u64 sums[DEEPEST_FORM + 2]
    cdef u64 chains[DEEPEST_FORM + 2]
    cdef u64 value
    cdef Py_ssize_t form, at, other, depth
    with nogil:
        memset(above, 0, sizeof(above))
        for form in range(offsets.shape[0] - 1):
            for at in range(offsets[form], offsets[form + 1]):
                depth = depths[at]
                above[depth] = labels[at]
                keys.push_back(phrase_key(IN_ORDER, labels[at]))
                if depth > 0:
                    keys.push_back(phrase_key(IN_ORDER, above[depth - 1], labels[at]))
                if depth > 1:
                    keys.push_back(phrase_key(IN_ORDER, above[depth - 2], above[depth - 1], labels[at]))
                for other in range(at + 1, offsets[form + 1]):
                    if depths[other] < depth:
                        break
                    if depths[other] == depth:
                        keys.push_back(unordered_key(labels[at], labels[other]))
            close_row(keys, cuts)
            memset(sums, 0, sizeof(sums))
            memset(chains, 0, sizeof(chains))
            for at in reversed(range(offsets[form], offsets[form + 1])):
                depth = depths[at]
                value = combine(sums[depth + 1] if unordered[at] else chains[depth + 1], labels[at])
                sums[depth + 1] = chains[depth + 1] = 0
                sums[depth] += value
                chains[depth] = combine(chains[depth], value)
            hashes.push_back(sums[0])
    return (
        new_array(keys.data(), keys.size(), np.int64), new_array(cuts.data(), cuts.size(), np.int64),
        new_array(hashes.data(), hashes.size(), np.uint64),
    )


cdef struct TargetFeature:
    i32 feature
    i32 target


@cython.final
cdef class Correlates:
    """Features as rows (kind, source key, target key). Kind 0 fires when both phrases are there; kind 1, a
    spurious phrase, when the target is there with none of its `informants`; kind 2, a missing one, when an
    informant is there and the target is not. `informants` has rows (source key, target key)."""

    cdef KeyIndex sources, targets
    cdef vector[vector[TargetFeature]] pairs  # by source
    cdef vector[vector[i32]] informs          # by source
    cdef vector[TargetFeature] absences[2]    # the spurious and the missing

    def __cinit__(self, const i64[:, ::1] features, const i64[:, ::1] informants):
        """features [features, 3]; informants [informants, 2]."""
        cdef i32 i, source, target
        require(features.shape[1] == 3 and informants.shape[1] == 2, "ill-shaped features")
        self.sources, self.targets = KeyIndex(), KeyIndex()
        self.pairs.resize(features.shape[0] + informants.shape[0])
        self.informs.resize(self.pairs.size())
        for i in range(features.shape[0]):
            require(0 <= features[i, 0] <= 2, "a feature is of no kind")
            source, target = self.sources.add(features[i, 1]), self.targets.add(features[i, 2])
            if features[i, 0]:
                self.absences[features[i, 0] - 1].push_back(TargetFeature(i, target))
            else:
                self.pairs[source].push_back(TargetFeature(i, target))
        for i in range(informants.shape[0]):
            source, target = self.sources.add(informants[i, 0]), self.targets.add(informants[i, 1])
            self.informs[source].push_back(target)

    def match(
        self, const i64[::1] source_keys, const i64[::1] source_offsets, const i64[::1] target_keys,
        const i64[::1] target_offsets, const i64[::1] first_form,
    ):
        """Each candidate's features, with offsets. One that fires on all of a sentence's candidates cannot tell
        them apart, and is left out. A sentence has at most 64 candidates, so a set of them is one word.

        source_offsets [sentences + 1] cuts source_keys [keys], target_offsets [forms + 1] cuts target_keys
        [keys], and first_form [sentences + 1] cuts the forms. Returns [firings] and [forms + 1].
        """
        check_offsets(source_offsets, source_keys.shape[0], "the sentences")
        check_offsets(target_offsets, target_keys.shape[0], "the forms")
        check_offsets(first_form, target_offsets.shape[0] - 1, "the candidates")
        require(first_form.shape[0] == source_offsets.shape[0] and np.diff(first_form).max(initial=0) <= 64, "too many")
        cdef vector[u64] holders, firing
        cdef vector[u8] informed
        cdef vector[i32] fired, features
        cdef vector[i64] cuts = [0]
        cdef Py_ssize_t sentence, form, at
        cdef size_t i
        cdef i32 number, kind, target
        cdef u64 everyone, mask
        with nogil:
            for sentence in range(first_form.shape[0] - 1):
                holders.assign(self.targets.keys.size(), 0)
                informed.assign(holders.size(), 0)
                everyone = 0
                for form in range(first_form[sentence], first_form[sentence + 1]):
                    everyone |= 1ULL << (form - first_form[sentence])
                    for at in range(target_offsets[form], target_offsets[form + 1]):
                        number = self.targets.find(target_keys[at])
                        if number >= 0:
                            holders[number] |= 1ULL << (form - first_form[sentence])
                fired.clear()
                firing.clear()
                for at in range(source_offsets[sentence], source_offsets[sentence + 1]):
                    number = self.sources.find(source_keys[at])
                    if number >= 0:
                        for pair in self.pairs[number]:
                            if holders[pair.target] and holders[pair.target] != everyone:
                                fired.push_back(pair.feature)
                                firing.push_back(holders[pair.target])
                        for target in self.informs[number]:
                            informed[target] = 1
                for kind in range(2):
                    for pair in self.absences[kind]:
                        mask = everyone & ~holders[pair.target] if kind else holders[pair.target]
                        if informed[pair.target] == kind and mask and mask != everyone:
                            fired.push_back(pair.feature)
                            firing.push_back(mask)
                for form in range(first_form[sentence + 1] - first_form[sentence]):
                    for i in range(fired.size()):
                        if firing[i] >> form & 1:
                            features.push_back(fired[i])
                    cuts.push_back(features.size())
        return new_array(features.data(), features.size(), np.int32), new_array(cuts.data(), cuts.size(), np.int64)
