# The words behind a search's hypotheses, as a graph that is read backwards.
#
# A step is a word, or a fork where a hypothesis met a better one in the same state. From there on the two would score
# alike, so the worse is kept only as the fork's rival, with what it lacked. A step's lag is the least that a path
# through it lacks of the best:
#
#     lag[previous] = min(lag[previous], lag[step]),        lag[rival] = min(lag[rival], lag[fork] + cost[fork])
#
# Step 0 is the start, and a step comes after those that it points to.

cdef struct Step:
    i32 previous
    i32 rival     # -1 in a word
    i32 spelling  # 0 in a fork
    float cost    # of the rival, or the mean -ln probability of the word's labels
    i64 start     # frames
    i64 end


cdef struct Text:
    u64 key
    float cost
    i32 word     # the step of its last one
    i32 shorter  # the text without that


cdef float RIVAL_SCALE = 0.3  # in confidences, since neighbouring frames are not independent evidence


@cython.final
cdef class History:
    cdef vector[Step] steps
    cdef KeyIndex spellings  # (spelling, byte) -> the longer spelling - 1; 0 is the empty one
    cdef vector[float] lags

    def __cinit__(self):
        self.spellings = KeyIndex()
        self.steps.push_back(Step(0, -1, 0, 0, 0, 0))

    cdef inline i32 add(self, Step step) except -1 nogil:
        self.steps.push_back(step)
        return self.steps.size() - 1

    cdef inline i32 fork(self, i32 better, i32 worse, float cost) except -1 nogil:
        return better if better == worse else self.add(Step(better, worse, 0, cost, 0, 0))

    cdef inline i32 longer(self, i32 spelling, u8 letter) except -1 nogil:
        return self.spellings.add(pack(spelling, letter)) + 1

    cdef bytes spelt(self, i32 spelling):
        cdef vector[char] letters
        while spelling:
            letters.push_back(<char>self.spellings.keys[spelling - 1])
            spelling = self.spellings.keys[spelling - 1] >> 32
        reverse(letters.begin(), letters.end())
        return letters.data()[:letters.size()] if letters.size() else b""

    cdef int find_lags(self, const vector[i32]& ends) except -1 nogil:
        cdef i32 at
        cdef Step step
        self.lags.assign(self.steps.size(), INFINITY)
        for at in range(<i32>ends.size()):
            self.lags[ends[at]] = 0
        for at in range(<i32>self.steps.size() - 1, 0, -1):
            step = self.steps[at]
            self.lags[step.previous] = min(self.lags[step.previous], self.lags[at])
            if step.rival >= 0:
                self.lags[step.rival] = min(self.lags[step.rival], self.lags[at] + step.cost)
        return 0

    cdef vector[i32] best_path(self, i32 end) except * nogil:
        cdef vector[i32] path
        while end:
            if self.steps[end].spelling:
                path.push_back(end)
            end = self.steps[end].previous
        reverse(path.begin(), path.end())
        return path

    cdef list words(self, i32 end, size_t most, float width):
        """The first of the best path: (spelling, start, end, posterior, mean ln probability of the labels).

        A word's rivals are the other spellings that some path has at its middle frame.
        """
        cdef vector[i32] path = self.best_path(end)
        cdef vector[double] odds = vector[double](path.size(), 1.0)
        cdef vector[float] least  # lag, by (place in the path, rival spelling)
        cdef KeyIndex rivals = KeyIndex()
        cdef Step step, own
        cdef size_t at, place = 0, number
        with nogil:
            self.find_lags(vector[i32](1, end))
            for at in range(1, self.steps.size()):
                step = self.steps[at]
                if not step.spelling or self.lags[at] > width:
                    continue
                while place and middle(self.steps[path[place - 1]]) >= step.start:
                    place -= 1
                while place < path.size() and middle(self.steps[path[place]]) < step.end:
                    own = self.steps[path[place]]
                    if middle(own) >= step.start and own.spelling != step.spelling:
                        number = rivals.add(pack(place, step.spelling))
                        least.resize(rivals.keys.size(), INFINITY)
                        least[number] = min(least[number], self.lags[at])
                    place += 1
            for number in range(least.size()):
                odds[rivals.keys[number] >> 32] += exp(-RIVAL_SCALE * least[number])
        found = []
        for at in range(min(most, path.size())):
            own = self.steps[path[at]]
            found.append((self.spelt(own.spelling), own.start, own.end, 1 / odds[at], -own.cost))
        return found

    cdef list best_texts(self, i32 end, size_t most, float width):
        """Up to `most` different ones, best first: each one's (spelling, start, end), and what it lacks of the best."""
        cdef vector[Text] texts
        cdef vector[pair[i32, i32]] lists = vector[pair[i32, i32]](self.steps.size())  # by step: its range of texts
        cdef KeyIndex seen = KeyIndex()
        cdef i32 at, ours, theirs, first
        cdef Step step
        cdef Text text
        with nogil:
            self.find_lags(vector[i32](1, end))
            texts.push_back(Text(0, 0, 0, 0))
            lists[0].second = 1
            for at in range(1, end + 1):
                if self.lags[at] > width:
                    continue
                step, first = self.steps[at], texts.size()
                ours = lists[step.previous].first
                if step.rival < 0:
                    for ours in range(ours, lists[step.previous].second):
                        text = texts[ours]
                        texts.push_back(Text(combine(text.key, step.spelling), text.cost, at, ours))
                elif self.lags[at] + step.cost > width:
                    lists[at] = lists[step.previous]
                    continue
                else:
                    theirs = lists[step.rival].first
                    seen.clear()
                    while texts.size() < first + most:
                        if theirs < lists[step.rival].second and (
                            ours == lists[step.previous].second or texts[theirs].cost + step.cost < texts[ours].cost
                        ):
                            text = texts[theirs]
                            text.cost += step.cost
                            theirs += 1
                        elif ours < lists[step.previous].second:
                            text = texts[ours]
                            ours += 1
                        else:
                            break
                        if seen.add(text.key) == <i32>texts.size() - first:
                            texts.push_back(text)
                lists[at].first, lists[at].second = first, texts.size()
        found = []
        for at in range(lists[end].first, lists[end].second):
            text, words = texts[at], []
            while text.word:
                step = self.steps[text.word]
                words.append((self.spelt(step.spelling), step.start, step.end))
                text = texts[text.shorter]
            found.append((words[::-1], texts[at].cost))
        return found

    cdef vector[i32] copy_after(self, i32 anchor, const vector[i32]& ends, float width, History kept) except *:
        """Copy the steps that lie between `anchor`, which becomes the start, and `ends`. Returns each step's new
        number, or -1."""
        cdef vector[i32] numbers = vector[i32](self.steps.size(), -1)
        cdef Step step
        cdef size_t at
        self.find_lags(ends)
        numbers[anchor] = 0
        for at in range(<size_t>anchor + 1, self.steps.size()):
            step = self.steps[at]
            step.previous = numbers[step.previous]
            if step.previous < 0 or self.lags[at] > width:
                continue
            if step.rival < 0:
                step.spelling = kept.copied(self, step.spelling)
                numbers[at] = kept.add(step)
            elif numbers[step.rival] < 0:
                numbers[at] = step.previous
            else:
                numbers[at] = kept.fork(step.previous, numbers[step.rival], step.cost)
        return numbers

    cdef i32 copied(self, History other, i32 spelling) except -1:
        cdef i32 own = 0
        cdef u8 letter
        for letter in other.spelt(spelling):
            own = self.longer(own, letter)
        return own


cdef inline i64 middle(Step word) noexcept nogil:
    return (word.start + word.end) >> 1
