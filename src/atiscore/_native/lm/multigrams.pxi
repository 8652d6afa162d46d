# Forward-backward and Viterbi for bi-multigrams (Deligne & Sagisaka, the appendix).
#
# Text is flat, with <s> and </s> around each sentence. The phrase of l + 1 words that ends at word t is
# "(t, l)", and pairs[t, l, m] numbers its pair with the phrase (t - l - 1, m) before it, or is -1.

cdef enum:
    LONGEST_PHRASE = 8


def pair_phrases(const i32[:, ::1] phrases):
    """From each (t, l)'s phrase or -1: `pairs`, and each pair's left and right phrase, and its occurrences.

    phrases [words, n]. Returns [words, n, n], and [distinct pairs] three times.
    """
    cdef Py_ssize_t length = phrases.shape[0], n = phrases.shape[1], t, size, before
    require(0 < n <= LONGEST_PHRASE, "the phrases are too long")
    table = np.full((length, n, n), -1, np.int32)
    cdef i32[:, :, ::1] pairs = table
    cdef CountTable counts = CountTable()
    cdef u64 key
    with nogil:
        for t in range(length):
            if phrases[t, 0] == BEGIN:
                continue
            for size in range(min(n, t)):
                if phrases[t, size] < 0:
                    continue
                for before in range(n):
                    if phrases[t - size - 1, before] >= 0:
                        key = pack(phrases[t - size - 1, before], phrases[t, size])
                        counts.add(key, 1)
                        pairs[t, size, before] = counts.index.find(key)
    keys, occurrences = counts.arrays()
    return table, (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32), occurrences


def expect_pairs(const i32[:, :, ::1] pairs, const i64[::1] offsets, const double[::1] bigrams, bint best):
    """The log likelihood of some sentences, and each pair's expected count (Table 7) or, if `best`, those of the
    best segmentations (Eq. 5). A sentence with no path adds nothing.

        alpha[t, l] = sum_m alpha[t - l - 1, m] * P(pairs[t, l, m])
        beta[t - l - 1, m] += beta[t, l] * P(pairs[t, l, m])

    alpha[t, l] is divided by the scales up to t, and beta is the derivative of the log likelihood along it.

    pairs [words, n, n]; offsets [sentences + 1]; bigrams [distinct pairs], their probabilities. The counts are
    [distinct pairs].
    """
    cdef Py_ssize_t n = pairs.shape[1], sentence, t, size, before, length
    check_offsets(offsets, pairs.shape[0], "the sentences")
    check_ids(np.asarray(pairs).reshape(-1), -1, bigrams.shape[0], "the pairs")
    require(0 < n == pairs.shape[2] <= LONGEST_PHRASE, "the pairs are ill-shaped")
    totals = np.zeros(bigrams.shape[0])
    cdef double[::1] counts = totals
    cdef const double* bigram = data_of(bigrams)
    cdef const double* count = data_of(counts)
    cdef vector[double] alpha, beta, scales
    cdef const i32* cell
    cdef double likelihood = 0, product, span, value, total, flow
    cdef double* earlier
    cdef Py_ssize_t chosen
    with nogil:
        for sentence in range(offsets.shape[0] - 1):
            length = offsets[sentence + 1] - offsets[sentence]
            if length < 2:
                continue
            alpha.assign(length * n, 0)
            scales.assign(length, 1)
            alpha[0] = 1
            for t in range(1, length):
                span, total = 1, 0
                if offsets[sentence] + t + 8 < pairs.shape[0]:
                    cell = &pairs[offsets[sentence] + t + 8, 0, 0]
                    for before in range(min(n * n, n + 2)):  # the likeliest cells, of the shortest phrases
                        prefetch(bigram + max(cell[before], 0))
                        prefetch(count + max(cell[before], 0))
                for size in range(min(n, t)):
                    cell, earlier, value = &pairs[offsets[sentence] + t, size, 0], &alpha[(t - size - 1) * n], 0
                    for before in range(n):
                        if cell[before] >= 0:
                            flow = earlier[before] * bigrams[cell[before]]
                            value = max(value, flow) if best else value + flow
                    alpha[t * n + size] = value * span
                    total += value * span
                    span *= scales[t - size - 1]
                scales[t] = 1 / max(total, 1e-30) if total else 1
                for size in range(n):
                    alpha[t * n + size] *= scales[t]
            value = alpha[(length - 1) * n]
            if not value > 0:
                continue
            product = value
            for t in range(length):
                product /= scales[t]
                if not 1e-30 < product < 1e30:
                    likelihood, product = likelihood + log(product), 1
            likelihood += log(product)

            beta.assign(length * n, 0)
            beta[(length - 1) * n] = 1 / value
            for t in reversed(range(1, length)):
                span = 1
                for size in range(min(n, t)):
                    span *= scales[t - size]
                    if not (beta[t * n + size] and alpha[t * n + size]):
                        continue
                    cell, earlier = &pairs[offsets[sentence] + t, size, 0], &alpha[(t - size - 1) * n]
                    chosen, value = -1, 0
                    for before in range(n):
                        if cell[before] >= 0 and not best:
                            flow = beta[t * n + size] * span * bigrams[cell[before]]
                            beta[(t - size - 1) * n + before] += flow
                            counts[cell[before]] += flow * earlier[before]
                        elif cell[before] >= 0 and earlier[before] * bigrams[cell[before]] > value:
                            chosen, value = before, earlier[before] * bigrams[cell[before]]
                    if chosen >= 0:
                        beta[(t - size - 1) * n + chosen] = 1
                        counts[cell[chosen]] += 1
    return likelihood, totals
