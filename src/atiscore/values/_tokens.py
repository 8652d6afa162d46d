"""The tokens of a value: figures with their inner marks, words without accents, and other marks one by one."""

import re
import unicodedata

Words = tuple[str, ...]
_HALF_OF_DAY = re.compile(r"(?<![a-z])([ap]) ?\.? ?m\b(?: ?\.)?")
_FIGURE = r"(?:(?<![\w.])\.)?\d+(?:(?:[.,:/']|-(?=\d+(?![\d:])))\d+)*(?:e[-+]?\d+|(?:st|nd|rd|th)\b)?"
_TOKEN = re.compile(rf"{_FIGURE}|'s\b|[^\W\d_]+|\S")
_JOINING_HYPHEN = re.compile(r"(?<=[^\W\d]) ?- ?(?=[^\W\d])|(?<=\d)-(?=[^\W\d])|(?<=[^\W\d]{2})-(?=\d)")
_PLAIN = dict.fromkeys(range(0x300, 0x370)) | str.maketrans("\u2212\u2013\u2044\u2019", "--/'")


def split(text: str) -> Words:
    if not text.isascii():
        spaced = "".join(f" {c}" if unicodedata.category(c) == "No" else c for c in text)  # 1½ is 1 1/2
        text = unicodedata.normalize("NFKD", spaced).translate(_PLAIN)
        text = "".join(str(unicodedata.decimal(c, c)) for c in text)
    text = _HALF_OF_DAY.sub(r" \1m ", re.sub(r"o ?'? ?clock", " oclock", text.casefold()))
    words = _TOKEN.findall(_JOINING_HYPHEN.sub(" ", text))
    while words and words[-1] in ".,!?":
        words.pop()
    return tuple(words)
