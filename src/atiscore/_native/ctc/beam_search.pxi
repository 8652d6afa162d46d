# CTC prefix beam search (Hannun et al. 2014). A hypothesis is a text so far, summed over its alignments, apart by
# whether the last frame was blank. With y[c] the frame's probability of label c, and L(c) what language makes of it:
#
#     blank'[h]     = (blank[h] + voiced[h]) * y[blank]
#     voiced'[h]   += voiced[h] * y[last[h]]
#     voiced'[h c] += (blank[h] + (c != last[h]) * voiced[h]) * y[c] * L(c)
#
# All are logs, relative to the best of the frame before. Of the hypotheses that are in one state, and so have one
# future, only the best goes on.

cdef enum:
    NO_LABEL = -1
    MOST_TRIED = 48   # labels in a frame
    TIDYING = 512     # frames between two clearings of the history
    BINS = 64         # of the scores within the width
    HORIZON = 1536    # frames, after which a word is settled

cdef float FLOOR = -1e4  # stands for the log of 0
cdef float UNFINISHED = 500
cdef float WORD_RISE = 12  # the most that a word is thought to gain when its context replaces the look-ahead
cdef float SUM_STEPS = 64
cdef float[1026] LOG_SUMS = [log1p(exp(-at / SUM_STEPS)) for at in range(1026)]


cdef inline float log_sum(float a, float b) noexcept nogil:
    """To within 1e-5."""
    cdef float place = min(<float>fabs(a - b), <float>16) * SUM_STEPS
    cdef i32 at = <i32>place
    return max(a, b) + LOG_SUMS[at] + (place - at) * (LOG_SUMS[at + 1] - LOG_SUMS[at])


@cython.final
cdef class Places:
    """Numbers hashes as they come. Unlike a KeyIndex it does not hash them again, and is cheap to clear."""

    cdef vector[i32] slots  # 1 + a number, or 0
    cdef vector[u64] keys
    cdef int shift

    def __cinit__(self):
        self.slots.resize(1 << 10)
        self.shift = 64 - 10

    cdef inline void clear(self) noexcept nogil:
        if self.keys.size():
            memset(self.slots.data(), 0, self.slots.size() * sizeof(i32))
            self.keys.clear()

    cdef inline i32 add(self, u64 key) except -1 nogil:
        cdef size_t at = key >> self.shift
        while self.slots[at]:
            if self.keys[self.slots[at] - 1] == key:
                return self.slots[at] - 1
            at = (at + 1) & (self.slots.size() - 1)
        self.keys.push_back(key)
        self.slots[at] = self.keys.size()
        if 8 * self.keys.size() > self.slots.size():
            self.grow()
        return self.keys.size() - 1

    cdef int grow(self) except -1 nogil:
        cdef vector[u64] keys
        cdef size_t at
        keys.swap(self.keys)
        self.slots.assign(2 * self.slots.size(), 0)
        self.shift -= 1
        for at in range(keys.size()):
            self.add(keys[at])
        return 0


cdef struct Prefix:
    u64 text   # a hash
    u64 state  # a hash of all that decides what may follow
    Cursor cursor
    i32 last
    bint in_word
    float blank
    float voiced
    float total
    float ending  # what a space would add. Until it has been worked out, it is WORD_RISE
    i32 state_after  # of the model, after that space; -1 until then


cdef struct Candidate:
    Prefix prefix
    float largest  # of the terms in its sum. The next two say where that came from
    i32 parent
    i32 label


cdef struct Trace:
    i32 history
    i32 spelling  # of the word under way
    i32 labels    # in it
    float cost    # their -ln probabilities
    i64 start
    i64 end


@cython.final
cdef class BeamSearch:
    """One utterance, fed in any pieces. It serves one thread at a time."""

    cdef Speller speller
    cdef Names names
    cdef Context context
    cdef History history
    cdef size_t beam
    cdef float width, label_width
    cdef bint recombines
    cdef readonly i64 frames
    cdef double offset  # of all scores
    cdef list settled   # words
    cdef vector[Prefix] prefixes  # the best comes first
    cdef vector[Trace] traces, new_traces
    cdef vector[Candidate] candidates
    cdef Places places
    cdef vector[float] totals
    cdef vector[i32] bins, parents
    cdef float top, cutoff  # of the candidates' scores
    cdef vector[pair[float, i32]] tried  # minus the log probability, and the label
    cdef const float* row
    cdef float normaliser, blank  # the row's largest number, which all scores are relative to, and the blank's score
    cdef float frame_cost         # the -ln probability of the label with that number
    cdef Candidate growing

    def __cinit__(
        self, Speller speller not None, Names names, size_t beam, double width, double label_width, bint recombines=True
    ):
        """It keeps `beam` hypotheses within `width` nats of the best, and tries the labels within `label_width`."""
        require(names is None or names.speller is speller, "the names are another speller's")
        require(0 < beam < 1 << 24 and 0 < width <= 1000 and 0 < label_width <= 1000, "the beam is out of range")
        self.speller, self.names, self.recombines = speller, names, recombines
        self.beam, self.width, self.label_width = beam, width, label_width
        self.history, self.places, self.settled = History(), Places(), []
        self.context = Context(speller.model)
        cdef Prefix empty
        empty.text, empty.last, empty.in_word = 0, NO_LABEL, False
        empty.cursor = Cursor(0, ROOT, 0, ORDINARY)
        empty.blank, empty.voiced, empty.total = 0, FLOOR, 0
        cdef StateTable states = self.context.states
        if states is not None:
            empty.cursor.state = states.start if speller.boundaries else states.without_context()
        empty.ending, empty.state_after = 0, -1
        empty.state = state_key(&empty)
        self.prefixes.push_back(empty)
        self.traces.push_back(Trace(0, 0, 0, 0, 0, 0))

    def feed(self, const float[:, ::1] emissions):
        """emissions [frames, labels] are logits or log probabilities."""
        cdef Py_ssize_t frame
        require(emissions.shape[1] == <i64>self.speller.labels.size(), "the emissions are ill-shaped")
        with nogil:
            for frame in range(emissions.shape[0]):
                allow_interrupt(frame)
                self.read_frame(&emissions[frame, 0])
                self.stay()
                self.grow()
                self.select()
                self.frames += 1
                if self.frames > HORIZON and self.frames % TIDYING == 0:
                    with gil:
                        self.settle()

    cdef int read_frame(self, const float* row) except -1 nogil:
        cdef i32 label, count = self.speller.labels.size()
        cdef float top = -INFINITY, total = 0, reach = max(self.label_width, <float>16)
        cdef bint is_sound = True
        cdef const Label* spelt
        for label in range(count):
            top = max(top, row[label])
            is_sound &= row[label] == row[label]
        if not (is_sound and fabs(top) < INFINITY):
            raise ValueError("the emissions hold a value that is not finite")
        self.tried.clear()
        self.blank = FLOOR
        for label in range(count):
            spelt = &self.speller.labels[label]
            if row[label] - top > -reach:
                total += exp(row[label] - top)
            if spelt.first == spelt.last and not spelt.ends_before:
                self.blank = log_sum(self.blank, max(row[label] - top, FLOOR))
            elif top - row[label] <= self.label_width:
                self.tried.push_back(pair[float, i32](top - row[label], label))
        sort(self.tried.begin(), self.tried.end())
        self.tried.resize(min(self.tried.size(), <size_t>MOST_TRIED))
        self.row, self.normaliser, self.frame_cost = row, top, log(total)
        self.offset -= self.frame_cost
        return 0

    cdef inline float emission(self, i32 label) noexcept nogil:
        return max(self.row[label] - self.normaliser, FLOOR)

    cdef int stay(self) except -1 nogil:
        """The frame is blank, or repeats the last label."""
        cdef Candidate candidate
        cdef Prefix* prefix = &candidate.prefix
        cdef size_t parent
        self.candidates.clear()
        self.places.clear()
        self.top = self.cutoff = -INFINITY
        for parent in range(self.prefixes.size()):
            candidate.prefix = self.prefixes[parent]
            prefix.blank = prefix.total + self.blank
            prefix.voiced += FLOOR if prefix.last == NO_LABEL else self.emission(prefix.last)
            prefix.total = log_sum(prefix.blank, prefix.voiced)
            candidate.largest, candidate.parent, candidate.label = prefix.total, parent, NO_LABEL
            self.offer(&candidate)
        return 0

    cdef int grow(self) except -1 nogil:
        """The frame adds a label. The likeliest go first, to raise the cutoff."""
        cdef size_t rank, parent, hopeful, counted = 0
        cdef const Label* label
        cdef const Prefix* prefix
        cdef float score, rise
        cdef i32 number
        self.parents.resize(self.prefixes.size())
        for rank in range(self.tried.size()):
            number = self.tried[rank].second
            label = &self.speller.labels[number]
            if rank and self.candidates.size() > max(self.beam, counted + self.beam // 2):
                self.keep_to_beam(False)
                counted = self.candidates.size()
            rise = 0 if self.names is None else self.names.credit * (1 + label.last - label.first)
            rise += WORD_RISE if label.ends_after else 0
            hopeful = 0
            for parent in range(self.prefixes.size()):
                prefix = &self.prefixes[parent]
                self.parents[hopeful] = parent
                score = prefix.total + (prefix.ending if label.ends_before else 0)
                hopeful += score + rise - self.tried[rank].first >= self.cutoff
            for parent in range(hopeful):
                self.growing.parent, self.growing.label = self.parents[parent], number
                prefix = &self.prefixes[self.growing.parent]
                score = (prefix.blank if number == prefix.last else prefix.total) - self.tried[rank].first
                if score + rise + (prefix.ending if label.ends_before else 0) >= self.cutoff:
                    self.extend(prefix, label, score)
        return 0

    cdef inline int extend(self, const Prefix* prefix, const Label* label, float score) except -1 nogil:
        cdef Reading[2] readings
        cdef Prefix* grown = &self.growing.prefix
        cdef i32 at, count = 1
        cdef bint has_letters = label.first < label.last, ends_word = label.ends_before and prefix.in_word
        cdef float token = 0
        readings[0] = Reading(prefix.cursor, score)
        if self.speller.by_token and (has_letters or ends_word):
            token = self.speller.per_log10 * self.context.states.advance(&readings[0].cursor.state, label.token)
        grown.text = hashed(prefix.text, SPACE) if ends_word else prefix.text
        for at in range(label.first, label.last):
            grown.text = hashed(grown.text, self.speller.text[at])
        grown.text = hashed(grown.text, SPACE) if label.ends_after else grown.text
        grown.in_word = has_letters and not label.ends_after
        grown.ending, grown.state_after = WORD_RISE if grown.in_word else 0, -1
        grown.last = self.growing.label if has_letters else NO_LABEL  # two spaces are one
        if ends_word and prefix.cursor.group == ORDINARY and not self.speller.by_token:
            count = self.end_known_word(readings)
        elif ends_word:
            count = self.end_word(readings)
        for at in range(count):
            self.add_letters(readings[at], label, token, has_letters and (ends_word or not prefix.in_word))
        return 0

    cdef inline int end_known_word(self, Reading* reading) except -1 nogil:
        """`end_word` for the growing hypothesis's own word. It is worked out once, however many frames that lasts."""
        cdef Prefix* prefix = &self.prefixes[self.growing.parent]
        cdef Prefix* staying = &self.candidates[min(<size_t>self.growing.parent, self.candidates.size() - 1)].prefix
        cdef Reading ended = Reading(prefix.cursor, 0)
        if prefix.state_after < 0:
            is_word = self.speller.end_word(&ended, self.context)
            prefix.ending = ended.score if is_word else -INFINITY
            prefix.state_after = ended.cursor.state
            if staying.state == prefix.state:
                staying.ending, staying.state_after = prefix.ending, prefix.state_after
        reading.cursor = Cursor(prefix.state_after, ROOT, 0, ORDINARY)
        reading.score += prefix.ending
        return prefix.ending > -INFINITY

    cdef inline int end_word(self, Reading* readings) except -1 nogil:
        """How many readings the first becomes. After a word, a name may end or go on."""
        if readings[0].cursor.group == ORDINARY:
            return self.speller.end_word(readings, self.context)
        cdef Reading going_on = readings[0]
        cdef int count = self.names.end_name(readings, self.context.states)
        going_on.score += self.speller.bonus
        if not self.names.follow(&going_on, SPACE):
            return count
        readings[count] = going_on
        return count + 1

    cdef inline int add_letters(self, Reading reading, const Label* label, float token, bint is_first) except -1 nogil:
        cdef Reading name
        cdef i32 group
        if reading.cursor.group != ORDINARY:
            return self.close(reading, label) if self.names.spell(&reading, label) else 0
        for group in range(<i32>self.names.roots.size() if is_first and self.names is not None else 0):
            name = reading
            if self.names.start(&name, group, label, self.context.states):
                self.close(name, label)
        reading.score += token
        cdef float least = self.cutoff - (WORD_RISE if label.ends_after else 0)
        return self.close(reading, label) if self.speller.spell(&reading, label, self.context, least) else 0

    cdef inline int close(self, Reading reading, const Label* label) except -1 nogil:
        cdef Reading[2] readings
        cdef Prefix* grown = &self.growing.prefix
        cdef i32 at
        readings[0] = reading
        for at in range(self.end_word(readings) if label.ends_after else 1):
            if readings[at].score >= self.cutoff:
                grown.cursor = readings[at].cursor
                grown.state = state_key(grown)
                self.growing.largest = grown.total = readings[at].score
                grown.blank = grown.total if grown.last == NO_LABEL else grown.total + FLOOR
                grown.voiced = grown.total + FLOOR if grown.last == NO_LABEL else grown.total
                self.offer(&self.growing)
        return 0

    cdef inline int offer(self, const Candidate* new) except -1 nogil:
        """Another alignment of a candidate is added to it."""
        cdef size_t number = self.candidates.size()
        cdef Candidate* old
        if self.tried.size():
            number = self.places.add(new.prefix.text + new.prefix.state)
        if number == self.candidates.size():
            self.candidates.push_back(new[0])
        else:
            old = &self.candidates[number]
            old.prefix.blank = log_sum(old.prefix.blank, new.prefix.blank)
            old.prefix.voiced = log_sum(old.prefix.voiced, new.prefix.voiced)
            old.prefix.total = log_sum(old.prefix.blank, old.prefix.voiced)
            if new.largest > old.largest:
                old.largest, old.parent, old.label = new.largest, new.parent, new.label
        self.top = max(self.top, self.candidates[number].prefix.total)
        self.cutoff = max(self.cutoff, self.top - self.width)
        return 0

    cdef int keep_to_beam(self, bint exactly) except -1 nogil:
        """Raise the cutoff to the last score in the beam, or else to just under it. A histogram finds where that is."""
        cdef i32[BINS + 1] counts
        cdef size_t at, above = 0
        cdef i32 last = 0
        cdef float scale = BINS / self.width
        memset(counts, 0, sizeof(counts))
        self.bins.resize(self.candidates.size())
        for at in range(self.candidates.size()):
            self.bins[at] = <i32>min((self.top - self.candidates[at].prefix.total) * scale, <float>BINS)
            counts[self.bins[at]] += 1
        while last < BINS and above + counts[last] < self.beam:
            above += counts[last]
            last += 1
        if last < BINS and not exactly:
            self.cutoff = max(self.cutoff, self.top - (last + 1) / scale)
        elif last < BINS:
            self.totals.clear()
            for at in range(self.candidates.size()):
                if self.bins[at] == last:
                    self.totals.push_back(-self.candidates[at].prefix.total)
            nth_element(self.totals.begin(), self.totals.begin() + (self.beam - above - 1), self.totals.end())
            self.cutoff = -self.totals[self.beam - above - 1]
        return 0

    cdef int select(self) except -1 nogil:
        """The candidates that are left become the hypotheses."""
        cdef size_t at, number, best = 0, ties = 0
        cdef Prefix* prefix
        cdef Trace trace
        if self.candidates.size() > self.beam:
            self.keep_to_beam(True)
        self.prefixes.clear()
        self.new_traces.clear()
        self.places.clear()
        for at in range(self.candidates.size()):
            prefix = &self.candidates[at].prefix
            ties += prefix.total == self.cutoff
            if prefix.total < self.cutoff or (prefix.total == self.cutoff and ties > self.beam):
                continue
            trace = self.traces[self.candidates[at].parent]
            self.follow(&trace, &self.candidates[at])
            number = self.prefixes.size()
            if self.recombines and self.tried.size():
                # Without a trie, no state tells the words under way apart.
                number = self.places.add(prefix.state + (mix(trace.spelling) if self.speller.trie is None else 0))
            if number == self.prefixes.size():
                self.prefixes.push_back(prefix[0])
                self.new_traces.push_back(trace)
            else:
                self.recombine(number, prefix[0], trace)
            best = number if self.prefixes[number].total > self.prefixes[best].total else best
        self.traces.swap(self.new_traces)
        self.prefixes[0], self.prefixes[best] = self.prefixes[best], self.prefixes[0]
        self.traces[0], self.traces[best] = self.traces[best], self.traces[0]
        self.offset += self.top
        for at in range(self.prefixes.size()):
            prefix = &self.prefixes[at]
            prefix.total -= self.top
            prefix.blank, prefix.voiced = max(prefix.blank - self.top, FLOOR), max(prefix.voiced - self.top, FLOOR)
        return 0

    cdef inline int recombine(self, size_t number, Prefix other, Trace its_trace) except -1 nogil:
        cdef Prefix* kept = &self.prefixes[number]
        cdef Trace* trace = &self.new_traces[number]
        if other.total > kept.total:
            kept[0], other = other, kept[0]
            trace[0], its_trace = its_trace, trace[0]
        if trace.spelling == its_trace.spelling:
            trace.history = self.history.fork(trace.history, its_trace.history, kept.total - other.total)
        return 0

    cdef inline int follow(self, Trace* trace, const Candidate* candidate) except -1 nogil:
        """Make the trace of a candidate's parent into its own."""
        cdef const Label* label
        cdef i32 at
        if candidate.label == NO_LABEL:
            trace.end = self.frames + 1 if candidate.prefix.voiced > candidate.prefix.blank else trace.end
            return 0
        label = &self.speller.labels[candidate.label]
        if label.ends_before:
            self.record_word(trace)
        if label.first < label.last:
            trace.start = trace.start if trace.spelling else self.frames
            trace.end = self.frames + 1
            trace.labels += 1
            trace.cost += self.frame_cost - self.emission(candidate.label)
        for at in range(label.first, label.last):
            trace.spelling = self.history.longer(trace.spelling, self.speller.text[at])
        return self.record_word(trace) if label.ends_after else 0

    cdef inline int record_word(self, Trace* trace) except -1 nogil:
        cdef Step word
        if trace.spelling:
            word = Step(trace.history, -1, trace.spelling, trace.cost / trace.labels, trace.start, trace.end)
            trace[0] = Trace(self.history.add(word), 0, 0, 0, 0, 0)
        return 0

    cdef int settle(self) except -1:
        """Fix the best hypothesis's words up to the horizon, and forget all that no hypothesis now needs."""
        cdef vector[i32] path = self.history.best_path(self.traces[0].history), ends, numbers
        cdef History kept = History()
        cdef Context context = Context(self.speller.model)
        cdef StateTable states = context.states
        cdef size_t at, count = 0
        cdef Prefix* prefix
        while path.size() and self.history.steps[path.back()].end > self.frames - HORIZON:
            path.pop_back()
        self.settled += self.history.words(self.traces[0].history, path.size(), self.width)
        for at in range(self.traces.size()):
            ends.push_back(self.traces[at].history)
        numbers = self.history.copy_after(path.back() if path.size() else 0, ends, self.width, kept)
        for at in range(self.traces.size()):
            if numbers[ends[at]] >= 0:
                self.prefixes[count], self.traces[count] = self.prefixes[at], self.traces[at]
                self.traces[count].history = numbers[ends[at]]
                self.traces[count].spelling = kept.copied(self.history, self.traces[at].spelling)
                if states is not None:
                    prefix = &self.prefixes[count]
                    prefix.cursor.state = states.copied(self.context.states, prefix.cursor.state)
                    prefix.state, prefix.state_after = state_key(prefix), -1
                count += 1
        self.prefixes.resize(count)
        self.traces.resize(count)
        self.history, self.context = kept, context
        return 0

    def partial(self):
        """The spellings of the best hypothesis so far, with that of any word under way."""
        cdef Trace best = self.traces[0]
        spellings = [word[0] for word in self.settled]
        for at in self.history.best_path(best.history):
            spellings.append(self.history.spelt(self.history.steps[at].spelling))
        return [*spellings, self.history.spelt(best.spelling)] if best.spelling else spellings

    def result(self, size_t most):
        """If the utterance ends here: the best text's words, as `History.words` has them, and up to `most` texts, as
        `History.best_texts` has them but with their scores. The search can go on."""
        cdef size_t at, number, steps = self.history.steps.size()
        cdef vector[pair[float, i32]] endings  # minus the score, and the last step
        cdef vector[float] largest
        cdef Reading reading
        cdef Trace trace
        cdef u64 text
        cdef i32 end
        require(most > 0, "no text is asked for")
        with nogil:
            self.places.clear()
            for at in range(self.prefixes.size()):
                reading, trace = Reading(self.prefixes[at].cursor, self.prefixes[at].total), self.traces[at]
                text = hashed(self.prefixes[at].text, SPACE) if self.prefixes[at].in_word else self.prefixes[at].text
                if self.end_sentence(&reading, self.prefixes[at].in_word):
                    self.record_word(&trace)
                number = self.places.add(text)
                if number == endings.size():
                    endings.push_back(pair[float, i32](-reading.score, trace.history))
                    largest.push_back(reading.score)
                    continue
                endings[number].first = -log_sum(-endings[number].first, reading.score)
                if reading.score > largest[number]:
                    largest[number], endings[number].second = reading.score, trace.history
            sort(endings.begin(), endings.end())
            end = endings[0].second
            for at in range(1, endings.size()):
                end = self.history.fork(end, endings[at].second, endings[at].first - endings[0].first)
        words = self.settled + self.history.words(end, self.history.steps.size(), self.width)
        settled, score = [word[:3] for word in self.settled], self.offset - endings[0].first
        texts = [(settled + rest, score - cost) for rest, cost in self.history.best_texts(end, most, self.width)]
        self.history.steps.resize(steps)
        return words, texts

    cdef int end_sentence(self, Reading* reading, bint in_word) except -1 nogil:
        """0 if a word is left unfinished in a closed vocabulary. That word is then dropped, at a high price."""
        cdef bint is_whole = True, is_name = reading.cursor.group != ORDINARY
        if is_name and not self.names.end_name(reading, self.context.states):
            reading.score -= UNFINISHED
            is_whole = self.speller.is_open or self.speller.trie is None
        elif in_word and not is_name and not self.speller.end_word(reading, self.context):
            reading.score -= UNFINISHED
            is_whole = False
        if self.context.states is not None and self.speller.boundaries:
            reading.score += self.speller.per_log10 * self.context.states.advance(&reading.cursor.state, END)
        return is_whole


cdef inline u64 hashed(u64 text, u8 letter) noexcept nogil:
    return ((text << 23 | text >> 41) + letter + 1) * 0x9e3779b97f4a7c15ULL


cdef inline u64 state_key(const Prefix* prefix) noexcept nogil:
    cdef u64 key = pack(prefix.cursor.state, prefix.cursor.node) * 0x9e3779b97f4a7c15ULL + prefix.cursor.group
    return mix((key << 32 | key >> 32) * 0xd6e8feb86659fd93ULL + pack(prefix.cursor.letters, prefix.last))
