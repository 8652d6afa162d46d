# The lines of one lattice, gathered until they can become an ArcTable.

@cython.final
cdef class LatticeDraft:
    """One serves a whole file, whose labels it numbers. Only its owner may use it."""

    cdef vector[LatticeLine] nodes, links
    cdef KeyIndex numbers      # of the nodes, with those that have lines first
    cdef vector[size_t] lines  # by number: the node's last line, in `nodes`
    cdef vector[i32] used      # the file's words that the last lattice had
    cdef vector[i32] places    # by word of the file: its place in `used`, or SILENT
    cdef readonly Vocabulary labels, alignments
    cdef readonly i64 last_line
    cdef bint is_kaldi

    def __cinit__(self, bint is_kaldi):
        self.is_kaldi, self.labels = is_kaldi, Vocabulary()
        self.clear()

    def clear(self):
        self.nodes.clear()
        self.links.clear()
        self.lines.clear()
        self.numbers, self.alignments, self.last_line = KeyIndex(), Vocabulary(), 0

    @property
    def node_count(self):
        return self.lines.size()

    @property
    def link_count(self):
        """Kaldi's final states are links too."""
        return self.links.size()

    @property
    def ends_in_final_state(self):
        return self.links.size() > 0 and self.links.back().target == NO_TARGET

    cdef int keep(self, LatticeLine row) except -1 nogil:
        self.last_line = row.line
        if self.is_kaldi or row.target != NO_TARGET:
            self.links.push_back(row)
        else:
            self.nodes.push_back(row)
            self.lines.resize(max(self.lines.size(), <size_t>self.numbers.add(row.source) + 1))
            self.lines[self.numbers.find(row.source)] = self.nodes.size() - 1
        return 0

    def read(self, bytes block not None, Py_ssize_t start, i64 line):
        """Take the plain lines from byte `start` on. Returns where the first other line starts, and its number."""
        require(0 <= start <= len(block), "the place is out of range")
        cdef const u8* text = block
        cdef const u8* at = text + start
        cdef const u8* end = text + len(block)
        cdef const u8* last
        cdef LatticeLine row
        with nogil:
            while at < end:
                last, row.line = line_end(at, end), line
                if self.is_kaldi:
                    if not read_kaldi_line(self.labels, self.alignments, at, last, &row):
                        break
                elif not read_htk_line(self.labels, at, last, &row):
                    break
                self.keep(row)
                at, line = last + (last < end), line + 1
        return at - text, line

    def add(self, i64 line, i64 source, target, str label not None, scores, timing):
        """Take another line. `target` may be None, and `timing` is HTK's time or Kaldi's alignment."""
        cdef LatticeLine row
        row.source, row.target, row.line = source, NO_TARGET if target is None else target, line
        row.word, row.scores = added_word(self.labels, label), [*scores, NAN, NAN][:4]
        row.timing = added_word(self.alignments, timing) if self.is_kaldi else timing
        self.keep(row)

    def line_of(self, i32 label):
        """The first link's that has the label."""
        for link in self.links:
            if link.word == label:
                return link.line

    def first_node(self):
        """Its number and its label."""
        require(self.nodes.size() or self.links.size(), "the draft is empty")
        if self.nodes.size():
            return self.nodes.back().source, self.nodes.back().word
        return self.links[0].source, -1

    def join_nodes(self, i64 declared):
        """Give each of HTK's links what it lacks from the node that it reaches.

        Without node lines, the nodes are those up to `declared`. Returns the first line whose link names another, or 0;
        the nodes that links only leave; and those that they only reach.
        """
        cdef vector[u8] sides  # by node: 1 if a link leaves it, and 2 if one reaches it
        cdef size_t i, defined = self.lines.size()
        cdef LatticeLine* link
        cdef i64 undefined = 0
        with nogil:
            sides.resize(defined + 2 * self.links.size())
            for i in range(self.links.size()):
                link = &self.links[i]
                sides[self.numbers.add(link.source)] |= 1
                sides[self.numbers.add(link.target)] |= 2
                self.inherit(link)
                if self.numbers.keys.size() > defined if defined else max(link.source, link.target) > declared:
                    undefined = undefined or link.line
        starts = [self.numbers.keys[i] for i in range(self.numbers.keys.size()) if sides[i] == 1]
        return undefined, starts, [self.numbers.keys[i] for i in range(self.numbers.keys.size()) if sides[i] == 2]

    cdef inline void inherit(self, LatticeLine* link) noexcept nogil:
        cdef i32 i, number = self.numbers.find(link.target)
        link.timing = NAN
        if 0 <= number < <i32>self.lines.size():
            node = &self.nodes[self.lines[number]]
            link.timing, link.word = node.timing, node.word if link.word < 0 else link.word
            for i in range(4):
                if isnan(link.scores[i]):
                    link.scores[i] = node.scores[i]

    def open_at(self, i64 start):
        """Put a link before HTK's start, with all that the start's own line says. Returns the new start."""
        cdef LatticeLine link
        link.source, link.target, link.word, link.line, link.scores = BEFORE_START, start, -1, 0, [NAN] * 4
        self.inherit(&link)
        self.links.insert(self.links.begin(), link)
        return BEFORE_START

    def arcs(self, const i32[::1] meanings, list words not None, tuple scales not None, bint are_logs, i64 start, end):
        """The ArcTable, or None if only impossible arcs led to the end; its words; and each link's timing, as [links].

        meanings [labels] is each one's place in `words`, or SILENT. Of the four `scales`, the first and last make the
        acoustic score of a link's four, and the others the language score. Unless `are_logs`, those are probabilities.
        With an `end` of None, Kaldi's final states lead to the end.
        """
        check_ids(meanings, SILENT, len(words), "the labels' words")
        require(meanings.shape[0] == self.labels.count() and len(scales) == 4, "the labels or scales do not fit")
        cdef ArcTable table = ArcTable()
        cdef vector[Link] given
        cdef vector[double] timings
        cdef double[4] weights = scales, logs
        cdef LatticeLine* row
        cdef size_t i
        cdef i32 word, first = self.numbers.add(start), last = self.numbers.add(NO_TARGET if end is None else <i64>end)
        for word in self.used:
            self.places[word] = SILENT
        self.used.clear()
        self.places.resize(len(words), SILENT)
        with nogil:
            given.reserve(self.links.size())
            timings.resize(self.links.size())
            for i in range(self.links.size()):
                row, timings[i] = &self.links[i], self.links[i].timing
                if weighted_logs(row, weights, are_logs, self.is_kaldi, logs):
                    word = meanings[row.word] if row.word >= 0 else SILENT
                    given.push_back(
                        Link(
                            self.numbers.add(row.source), self.numbers.add(row.target),
                            SILENT if word == SILENT else self.use(word), <i32>i, logs[0] + logs[3], logs[1] + logs[2],
                        )
                    )
        try:
            with nogil:
                table.sort(given, <i32>self.numbers.keys.size(), first, last)
        except LatticeFault as fault:
            if fault.args[0] != "no path" or given.size() == self.links.size():
                raise
            table = None
        return table, [words[word] for word in self.used], new_array(timings.data(), timings.size(), np.float64)

    cdef inline i32 use(self, i32 word) except -1 nogil:
        """The lattice's own number for a word of the file."""
        if self.places[word] == SILENT:
            self.places[word] = <i32>self.used.size()
            self.used.push_back(word)
        return self.places[word]


cdef inline int weighted_logs(
    LatticeLine* row, const double* weights, bint are_logs, bint are_costs, double* logs
) except -1 nogil:
    """Whether the link is possible. An absent score is the log 0."""
    cdef i32 i
    cdef double score
    for i in range(4):
        score = row.scores[i]
        if score < 0 and not are_logs:
            raise LatticeFault("probability", row.line, score)
        score = 0 if isnan(score) else 0 - score if are_costs else score if are_logs else log(score)
        if score == -INFINITY:
            return False
        logs[i] = weights[i] * score
    return True


cdef i32 added_word(Vocabulary vocabulary, str word) except -2:
    cdef bytes utf8 = word.encode()
    return vocabulary.add(utf8, len(utf8)) if word else -1
