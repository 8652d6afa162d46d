"""For each common code page, how a word is spelt in each language that is written in it, in lower case."""

import re
import unicodedata

_WESTERN = "áéíñóúü àâæçèéêëîïôœùûü äéöüß àáâãçéêíóôõú àèéìòù àçèéíïòóúü áèéëïóöü åäéöšž åæéø áæðéíóöúýþ"
_CENTRAL = "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž"
_BALTIC = "ąčęėįšūųž āčēģīķļņšūž äöõüšž"
_CJK_MARKS = "\u3000-\u303f\uff01-\uff5e"
_CYRILLIC = "[а-яёєіїґўјљњћђџ]+"


def _latin(alphabets: str) -> list[str]:
    """A longer word with only accented letters is another script, misread."""
    return [rf"(?![^a-z]{{3,}}$)[a-z{letters}]+" for letters in alphabets.split()]


def _unspaced(code_page: str, *first_bytes: range) -> list[str]:
    """The common letters have these first bytes. One beside Latin ones is an accented letter and the next, misread."""
    pairs = (bytes([first, second]) for run in first_bytes for first in run for second in range(0x40, 0xFF))
    pairs = (pair for pair in pairs if pair[1] > 0xA0 or code_page in ("cp932", "cp950"))
    letters = "".join(letter for pair in pairs if (letter := pair.decode(code_page, "ignore")) > "\x7f") + "\u30fc"
    return [rf"(?![a-z]*[^a-z][a-z]+$|[a-z]+[^a-z]$)[a-z{letters}{_CJK_MARKS}]+"]


_SPELLINGS = {
    "cp1252": _latin(_WESTERN),
    "cp1250": _latin(_CENTRAL),
    "cp1254": _latin("âçğıîöşûü\u0307"),
    "cp1257": _latin(_BALTIC),
    "cp1251": [f"(?![ъыь])(?=.*[аеиоуыэюяёєії]|.$){_CYRILLIC}"],
    "koi8_r": [f"(?![ъыь])(?=.*[аеиоуыэюяё]|.$){_CYRILLIC}"],
    "cp1253": ["(?=[^άέήίόύώ]*[άέήίόύώ][^άέήίόύώ]*$|.{1,4}$)[ά-ρσ-ώΐ]*ς?"],
    "cp1255": ["[אבגדהוזחטיכלמנסעפצקרשת]*[ךםןףץ]?"],
    "cp1256": ["[\u0621-\u0652پچژکگی]+"],
    "cp874": ["[a-z]*[ก-ฮเ-ไ][ก-ฺเ-๎]+[a-z]*"],
    "cp932": _unspaced("cp932", range(0x82, 0x84), range(0x88, 0x99)),
    "gb18030": _unspaced("gb18030", range(0xB0, 0xD8)),
    "cp950": _unspaced("cp950", range(0xA4, 0xC7)),
    "cp949": _unspaced("cp949", range(0xB0, 0xC9)),
}
ALPHABETS = {code_page: list(map(re.compile, spellings)) for code_page, spellings in _SPELLINGS.items()}


_STROKES = str.maketrans("øłđıØŁĐ", "oldiOLD")


def without_accents(text: str) -> str:
    """Only the accents of Latin, Greek and Cyrillic go. Other scripts' marks are vowels or tones."""
    if text.isascii():
        return text
    letters = (c for c in unicodedata.normalize("NFD", text) if not "\u0300" <= c <= "\u036f")
    return unicodedata.normalize("NFC", "".join(letters)).translate(_STROKES)
