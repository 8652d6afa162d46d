"""Patterns are read as Python's `re` reads them."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles.typed import tokens

from atiscore import InputError
from atiscore._kernels import Tokens
from atiscore.slu._crf._patterns import compile_pattern

pytestmark = pytest.mark.filterwarnings("ignore:Possible:FutureWarning")
ALPHABET = "abAB7é -]^{},#.\\\n\b"
CHARACTERS = [
    *"abA7É-]},.", "{x", "{}", "{1 }", r"\ ", r"\#", r"\.", r"\\", r"\n", r"\é", r"\d", r"\D", r"\s", r"\S", r"\w",
    r"\W", r"\x61", r"\u0041", r"\U00000062", r"\141", r"\0557", r"\012", r"\N{DIGIT SEVEN}", r"\N{hyphen-minus}",
]  # fmt: skip
SETS = [
    "[]]", "[^]]", "[]-a]", "[a-]", "[-a]", "[a^]", "[^^]", "[[a]", "[ #]", "[.]", "[a-b-7]", "[+--]", r"[\b]",
    r"[\]a]", r"[\\]", r"[\d-]", r"[^\W\d]", r"[\55\10]", r"[\x41-\x42]", r"[\N{DIGIT ONE}-\N{DIGIT NINE}]",
    "[(|)*]", "[^A\n]",
]  # fmt: skip
PLACES = ["^", r"\A", r"\Z", r"\b", r"\B", "(?=a)", "(?!a|[b7])", r"(?<=\s|-)", "(?<!(?:a))", "(?=.)", "(?<![^a])"]
# All but the first are characters, unless the mode is verbose.
BLANKS = [r"a(?#b|(\))", "a ", "a\t\n", "a#b|b\n", "a#b\\\nb\n"]
REPEATS = ["*", "+", "?", "{2}", "{0}", "{,2}", "{2,}", "{,}", "{01,2}", "*?", "??", "{1,2}?"]
OPENINGS = ["(", "(?:", "(?P<name>", "(?i:", "(?-i:", "(?s:", "(?x:", "(?-x:", "(?sx-i:", "(?u:"]
FLAGS = ["", "(?i)", "(?s)", "(?x)", "(?xi)", "(?#first)(?s)(?i)"]


def with_distinct_names(flags, body):
    return flags + re.sub("<name>", lambda found: f"<name{found.start()}>", body)


def joined(*parts):
    return st.tuples(*(st.sampled_from(part) if isinstance(part, list) else part for part in parts)).map("".join)


bodies = st.recursive(
    joined(CHARACTERS + SETS + BLANKS, [""] * len(REPEATS) + REPEATS) | st.sampled_from(["", *PLACES]),
    lambda parts: joined(parts, ["", "|"], parts) | joined(OPENINGS, parts, [")"], ["", *REPEATS]),
    max_leaves=6,
)
expressions = st.builds(with_distinct_names, st.sampled_from(FLAGS), bodies)


def python_spans(expression, text):
    """The matches that split no token, hold one, and lie inside no other."""
    flags, body = re.fullmatch(r"(?s)((?:\(\?(?:#first|[isx]+)\))*)(.*)", expression).groups()
    whole = [(token.start, token.end) for token in tokens(text)]
    edges = [at for at in range(len(text) + 1) if not any(start < at < end for start, end in whole)]
    found = [
        (start, end)
        for end in edges
        for start in edges
        if re.compile(f"{flags}(?:{body})(?s:.{{{len(text) - end}}})").fullmatch(text, start)
    ]
    outermost = [(a, b) for a, b in found if not any(c <= a and b <= d and (a, b) != (c, d) for c, d in found)]
    return [[a, b] for a, b in sorted(outermost) if any(a <= start and end <= b for start, end in whole)]


def spans(expression, text):
    return compile_pattern(expression).find(Tokens([text], typed=True))[:, 3:].tolist()


@given(expressions, st.lists(st.text(ALPHABET, max_size=5), min_size=3, max_size=3), st.data())
def test_an_expression_matches_what_it_does_in_python(expression, texts, data):
    if not re.search(r"\(\?[=!<]|\\[bBAZ]|\^", expression):  # Hypothesis is slow to satisfy these
        texts.append(
            data.draw(st.from_regex(expression, fullmatch=True, alphabet=st.characters(max_codepoint=0xE9)))[:8]
        )
    for text in texts:
        assert spans(expression, text) == python_spans(expression, text)


@pytest.mark.parametrize("flags", ["", "(?i)", "(?sx)"])
def test_each_piece_of_syntax(flags):
    texts = [*ALPHABET, "{x", "{}", "{1 }", "{1}", "-7", "a b", "a\t\n", "a#b", "b\n", "a#b\nb\n", "a-a 7"]
    pieces = CHARACTERS + SETS + BLANKS + [f".?{place}.?" for place in PLACES]
    for expression in (flags + piece for piece in pieces + [f"-{piece}-" for piece in pieces]):
        for text in texts + [f"-{text}-" for text in texts]:
            assert spans(expression, text) == python_spans(expression, text), (expression, text)


@pytest.mark.parametrize("repeat", REPEATS)
def test_each_repeat(repeat):
    for expression in (f"<-{repeat}>", f"<(?:-|=-){repeat}>", f"(?x)< - (?#) {repeat} >"):
        for text in ("<>", "<->", "<-->", "<--->", "<=-->"):
            assert spans(expression, text) == python_spans(expression, text)


@given(st.lists(st.sampled_from([*"ab1()[]{}|*+?^$-,#\\ \n", "(?", "(?:", "(?=", "(?<!", "(?x:", "(?#"])).map("".join))
def test_any_string_is_read_or_refused_as_python_would(expression):
    try:
        re.compile(expression)
        allowed = "^$|back-reference|too large"
    except (re.error, OverflowError):
        allowed = "ill-formed"
    try:
        compile_pattern(expression)
        refusal = ""
    except InputError as error:
        refusal = str(error)
    assert re.search(allowed, refusal)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("(?P<x>a)(?P=x)", "back-reference"),
        ("(a)?(?(1)b|c)", "back-reference"),
        ("(a)" * 12 + r"\128", "back-reference"),
        ("(?>a)", "atomic group|ill-formed"),  # Python 3.10 lacks these two
        ("a*+", "atomic group|ill-formed"),
        ("(?<!ab)c", "look-around"),
        ("(?!a|[^b])c", "look-around"),
        ("(?<=a+)b", "fixed-width"),
        ("(?:){99999}", "too large"),
        ("a{99999999999}", "ill-formed"),
        ("(" * 5000 + ")" * 5000, "ill-formed"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_run_is_refused(expression, cause):
    with pytest.raises(InputError, match=cause):
        compile_pattern(expression)


def test_a_long_list_of_codes_pays_once_for_their_prefix():
    codes = "|".join(f"order-number-{number}" for number in range(1000, 4000))
    assert spans(codes, "is order-number-3999 late") == [[3, 20]]


def test_the_end_is_that_of_the_text_and_classes_are_unicode_whatever_the_flags():
    assert spans("(?m)^a$", "a\na\n") == []
    assert spans(r"(?a)\w$", "a é") == [[2, 3]]
