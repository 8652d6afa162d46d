"""The special words of every vocabulary, and what a word is."""

import re

SPECIAL_WORDS = ("<unk>", "<s>", "</s>")
UNKNOWN, BEGIN, END = range(3)
LOG10_ZERO = -99.0  # ARPA's log10 of zero
split_words = re.compile(r"[^ \t-\r]+").findall
_MARKS = re.compile(r"^[ \t-\r]*(?:<s>(?:[ \t-\r]+|$))+|(?:^|(?<=[ \t-\r]))</s>[ \t-\r]*$")


def unmarked(sentence: str) -> str:
    """Without the <s> and </s> that a line may spell at its ends."""
    return _MARKS.sub("", sentence) if isinstance(sentence, str) and "s>" in sentence else sentence
