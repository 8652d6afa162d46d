"""Text as a speech recogniser spells it."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, partial

from ..core._errors import InputError, excerpt, optional
from ..language._calendar import MONTHS
from ..language._english import ENGLISH, noun_forms
from ..language._speech import SIGNS, SPOKEN_ENGLISH, Signs
from ._number_words import WORDS, amount, cardinal, one_by_one, ordinal, two_digits, year

Say = Callable[[re.Match[str]], str]
Rule = tuple[re.Pattern[str], Say]

_KEPT = re.compile(r"((?<!\S)(?:</?s>|<unk>|\$[^\W\d]\w*)(?![\w>]))")  # a model's own marks, and a class's name
_APOSTROPHES = str.maketrans("’‘ʼ´`−", "'''''-")
_MONTH_NAMES = {number: word for word, number in reversed(MONTHS.items())}
_CURRENCIES, _UNITS = SPOKEN_ENGLISH["currencies"], SPOKEN_ENGLISH["units"]
_ABBREVIATIONS = SPOKEN_ENGLISH["abbreviations"] | SPOKEN_ENGLISH["dotted_abbreviations"]
_LETTERS = str.maketrans(SPOKEN_ENGLISH["plain_letters"])


def _any(*choices: str) -> str:
    return "|".join(map(re.escape, sorted(choices, key=len, reverse=True)))


def _counted(figure: str, forms: list[str]) -> str:
    return f"{amount(figure)} {forms[0] if figure == '1' else forms[1]}"


def _money(match: re.Match[str]) -> str:
    figure, names, scale = match["figure"], _CURRENCIES[match["sign"]], (match["scale"] or "").lower()
    if scale:
        return f"{amount(figure)} {SPOKEN_ENGLISH['short_scales'].get(scale, scale)} {names[1]}"
    whole, _, hundredths = figure.partition(".")
    if len(hundredths) != 2:
        return _counted(figure, names)
    parts = [_counted(whole, names)] if whole.strip("0") or hundredths == "00" else []
    parts += [_counted(hundredths.lstrip("0"), names[2:])] if hundredths != "00" else []
    return f" {WORDS['and']} ".join(parts)


def _time(match: re.Match[str]) -> str:
    hours, minutes = int(match["hours"]), int(match["minutes"] or 0)
    half = f"{match['half'].lower()}m" if match["half"] else ""
    if minutes or not (half or 0 < hours <= 12):
        return f"{cardinal(hours)} {two_digits(minutes)} {half}"
    return f"{cardinal(hours)} {half or WORDS['whole_hour']}"


def _date(match: re.Match[str]) -> str:
    month, day = int(match["month"]), int(match["day"])
    if month > 12:
        month, day = day, month
    if month not in _MONTH_NAMES or not 1 <= day <= 31:
        return " ".join(map(amount, re.findall(r"\d+", match[0])))
    return f"{_MONTH_NAMES[month]} {ordinal(day)} {year(int(match['year']))}"


def _month(match: re.Match[str]) -> str:
    return _MONTH_NAMES[MONTHS[match["month"].lower()]]


def _fraction(match: re.Match[str]) -> str:
    above, below = int(match["above"]), int(match["below"])
    if not 0 < above < below <= 16:
        return f"{match['whole'] or ''} {cardinal(above)} {cardinal(below)}"
    one, several = SPOKEN_ENGLISH["denominators"].get(match["below"]) or noun_forms(ordinal(below))
    part = _counted(str(above), [one, several])
    if not match["whole"]:
        return part
    return f"{amount(match['whole'])} {WORDS['and']} " + (f"{WORDS['a']} {one}" if above == 1 else part)


def _decade(match: re.Match[str]) -> str:
    *others, last = (year if len(match[1]) == 4 else cardinal)(int(match[1])).split()
    return " ".join([*others, noun_forms(last)[-1]])


def _title(match: re.Match[str]) -> str:
    """It belongs to the name after it, unless that starts a sentence after a street's name, or there is none."""
    before_name, after_name = SPOKEN_ENGLISH["titles"][match[1].lower()]
    before = match.string[max(match.start() - 60, 0) : match.start()].split()
    after = match.string[match.end() : match.end() + 20].lstrip()
    follows_name = len(before) > 1 and before[-1][-1].isalnum() and (before[-1][0].isupper() or before[-1][0].isdigit())
    return before_name if after[:1].isalpha() and not follows_name else after_name


@cache
def _english_rules() -> tuple[list[Rule], list[Rule]]:
    """Those for any text, and those for one with digits. Each rewrites the text in turn."""
    # Every repeat is bounded, so that a long run of digits takes linear time.
    figure = r"(?P<figure>(?:\d{1,3}(?:,\d{3}){1,5}(?!\d)|\d{1,30}|(?<![\w.])\.\d{1,30})(?:\.\d{1,30}){0,3})"
    sign = f"(?P<sign>{_any(*_CURRENCIES)})"
    scale = rf"(?: ?(?P<scale>{_any(*SPOKEN_ENGLISH['large_scales'], *SPOKEN_ENGLISH['short_scales'])})\b)?"
    months = f"(?P<month>{_any(*MONTHS)})"
    day = r"(?P<day>0?[1-9]|[12]\d|3[01])"
    ending = f"(?:{_any(*ENGLISH['ordinal_endings'])})"
    half = r" ?(?P<half>[ap])\.?m\b"
    words: list[tuple[str, Say]] = [
        (rf"\b({_any(*SPOKEN_ENGLISH['abbreviations'])})\b", lambda m: _ABBREVIATIONS[m[1].lower()]),
        (rf"\b({_any(*SPOKEN_ENGLISH['dotted_abbreviations'])})\.", lambda m: _ABBREVIATIONS[m[1].lower()]),
        (rf"\b({_any(*SPOKEN_ENGLISH['titles'])})\b\.?", _title),
        (r"(?<=\w\w)\.(?=(?-i:[a-z]{2,}))", lambda m: WORDS["dot"]),
        (_any(*SPOKEN_ENGLISH["signs"]), lambda m: SPOKEN_ENGLISH["signs"][m[0]]),
    ]
    numbers: list[tuple[str, Say]] = [
        (r"\b(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)\b", _date),
        (r"\b(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d{4})\b", _date),
        (r"(?<![\d,.])(?:\(\d{3}\) ?|\d{3}[-. ])?\d{3}-\d{4}\b", lambda m: one_by_one(m[0])),
        (rf"(?<=[\d%]) ?[-–] ?(?={sign}?\d)", lambda m: WORDS["to"]),
        (rf"(?<![^\s(])-(?={sign}?\.?\d)", lambda m: WORDS["minus"]),
        (rf"{sign} ?{figure}{scale}", _money),
        (rf"{figure}{scale} ?{sign}", _money),
        (rf"(?<![\d.,:])(?P<hours>0?\d|1[0-2])(?:[:.](?P<minutes>[0-5]\d))?{half}", _time),
        (r"(?<![\d:])(?P<hours>[01]?\d|2[0-4]):(?P<minutes>[0-5]\d)(?!\d)(?P<half>)", _time),
        (rf"\b{months}\.? {day}{ending}?\b(?![.,]\d| ?%)", lambda m: f"{_month(m)} {ordinal(int(m['day']))}"),
        (
            rf"\b{day}{ending}? (?=(?-i:[A-Z])){months}\b",
            lambda m: f"{ordinal(int(m['day']))} {WORDS['of']} {_month(m)}",
        ),
        (rf"\b(\d{{1,3}}(?:,\d{{3}}){{1,3}}|\d{{1,12}}){ending}\b", lambda m: ordinal(int(m[1].replace(",", "")))),
        (r"\b(?:(?P<whole>\d{1,3}) )?(?P<above>\d{1,3})/(?P<below>\d{1,3})\b", _fraction),
        (r"\b((?:1\d|20)\d0|[1-9]0)'?s\b", _decade),
        (rf"{figure} ?(?P<unit>{_any(*_UNITS)})(?!\w)", lambda m: _counted(m["figure"], _UNITS[m["unit"].lower()])),
        (r"(?:#|\bno\.) ?(?=\d)", lambda m: WORDS["number"]),
        (r"(?<![\d.,])(?:1[1-9]|20)\d\d(?![.,]?\d| ?%)", lambda m: year(int(m[0]))),
        (figure, lambda m: amount(m["figure"])),
    ]
    return _compiled(words), _compiled(numbers)


def _compiled(rules: list[tuple[str, Say]]) -> list[Rule]:
    """With ASCII's letter case, so that a match is always a key of the tables."""
    return [(re.compile(pattern, re.IGNORECASE | re.ASCII), say) for pattern, say in rules]


def _rewritten(text: str, rules: list[Rule]) -> str:
    for pattern, say in rules:
        text = pattern.sub(partial(_spaced, say), text)
    return text


def _spaced(say: Say, match: re.Match[str]) -> str:
    return f" {say(match)} "


def _without_accents(text: str) -> str:
    """Of Latin letters. The marks of other scripts are part of their spelling."""
    if text.isascii():
        return text
    bare = re.sub(r"(?<=[a-zA-Z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", text))
    return unicodedata.normalize("NFC", bare)


def _english(text: str) -> str:
    words, numbers = _english_rules()
    text = _without_accents(text)
    if re.search(r"\d", text):
        text = _rewritten(text, numbers)
    return _rewritten(text, words).lower().translate(_LETTERS)


@cache
def _other_rules(language: str) -> list[Rule]:
    speller = partial(optional("num2words", "values").num2words, lang=language.replace("-", "_"))
    try:
        speller(1)
    except NotImplementedError:
        raise InputError(
            f"num2words does not know the language {excerpt(language)}", "give a code such as de"
        ) from None
    signs = SIGNS.get(language[:2], Signs("", "", {}))

    def whole(digits: str) -> str:
        is_code = len(digits) > 12 or digits.startswith("0")
        return " ".join(speller(int(part)) for part in (digits if is_code else [digits]))

    def time(match: re.Match[str]) -> str:
        hours, minutes = int(match[1]), int(match[2])
        if not minutes:
            return f"{speller(hours)} {signs.hour if len(signs.hour) > 1 else ''}"
        return f"{speller(hours)} {signs.hour} {speller(minutes)}"

    rules: list[tuple[str, Say]] = [
        (rf"\b([01]?\d|2[0-4])[:h]([0-5]\d)\b(?: {signs.hour}\b)?", time),
        (r"([€$]) ?(\d[\d.,]{0,30}\d|\d)", lambda m: f"{m[2]} {m[1]}"),
        (r"(?<=\d),(\d+)", lambda m: f"{signs.point} {' '.join(m[1])}"),
        (r"\b\d{1,3}(?:[. ]\d{3}){1,5}\b|\d+", lambda m: whole(re.sub(r"\D", "", m[0]))),
        (r"[%€$&+°]", lambda m: signs.words.get(m[0], "")),
    ]
    return _compiled(rules)


def _words(text: str) -> list[str]:
    """Letters with their marks, and the apostrophes between them."""
    if text.isascii():
        return re.findall(r"[a-z]+(?:'[a-z]+)*", text)
    visible = (letter for letter in text if unicodedata.category(letter) != "Cf")
    kept = "".join(letter if letter == "'" or unicodedata.category(letter)[0] in "LM" else " " for letter in visible)
    return [word for word in re.findall(r"[^ ']+(?:'[^ ']+)*", kept) if any(map(str.isalpha, word))]


def spoken_form(text: str, language: str = "en") -> str:
    """`text` as a recogniser spells it: in lower case, without punctuation, and with its numbers and signs as words.

    English also loses its accents, and has its common abbreviations spelt out. Any other `language`, such as "de",
    needs the extra `values`. `<unk>`, `<s>`, `</s>` and a class's `$name` stay as they are.
    """
    rules = None if language == "en" else _other_rules(language)
    said = []
    for place, part in enumerate(_KEPT.split(text)):
        if place % 2:
            said.append(part)
            continue
        if not part.isascii():
            part = re.sub("(?<=\\d)(?=[¼-¾⅐-⅞])", " ", part.translate(_APOSTROPHES))
            part = unicodedata.normalize("NFKC", part).replace("\u2044", "/")
            part = re.sub(r"\d", lambda digit: str(int(digit[0])), part)
        said += _words(_english(part) if rules is None else _rewritten(part, rules).lower())
    return " ".join(said)
