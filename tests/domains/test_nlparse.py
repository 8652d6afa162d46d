"""The commands in THESIS are quoted from Koppelman's 1995 thesis: Figures 2, 3, 5 and 6, and Appendix B."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from atiscore.core._errors import InputError
from atiscore.core._tree import Tree
from atiscore.domains.atis import is_valid_nlparse, legal_children, read_nlparse, write_nlparse
from atiscore.domains.atis._nlparse import language
from atiscore.trees import read_tree

LEG = "from:city(Baltimore),to:city(Dallas)"
TRIP = "from Baltimore and to Dallas"
BOTH = (
    f"Along-With(fares(and(NULL(first-class),charged-for(flights(and({LEG}))))),"
    f"Extract(flights(and({LEG})),Features(all(departure_time,arrival_time))))"
)
THESIS = {
    "List flights from Baltimore and to Atlanta and flying on Thursdays and leaving\nafter 1200 and nonstop.":
        "flights(and(from:city(Baltimore),to:city(Atlanta),flying-on(Thursdays),leaving(after,1200),NULL(nonstop)))",
    "List departure time of Continental flights from Boston and to San Francisco":
        "Extract(flights(and(NULL(Continental),from:city(Boston),to:city(San Francisco))),"
        "Features(all(departure_time)))",
    "list departure_time of AIR_1 flights from CITY_1 and to CITY_2":
        "Extract(flights(and(NULL(AIR_1),from:city(CITY_1),to:city(CITY_2))),Features(all(departure_time)))",
    "List American fares from Dallas and to San Francisco and whose flight number is 71":
        "fares(and(NULL(American),from:city(Dallas),to:city(San Francisco),equal-to(flight_number,71)))",
    "list AIR_1 fares from CITY_1 and to CITY_2 and whose flight_number is NUM_1":
        "fares(and(NULL(AIR_1),from:city(CITY_1),to:city(CITY_2),equal-to(flight_number,NUM_1)))",
    f"List first class fares charged for flights {TRIP} along with departure time and arrival time of flights {TRIP}":
        BOTH,
    f"list first class fares (charged for flights {TRIP}) along with departure_time and arrival_time of flights {TRIP}":
        BOTH,
    "list flights from Boston and to Denver": "flights(and(from:city(Boston),to:city(Denver)))",
    "list flights from Boston and to Denver and flying on Monday":
        "flights(and(from:city(Boston),to:city(Denver),flying-on(Monday)))",
    "list American flights from Boston and to Denver": "flights(and(NULL(American),from:city(Boston),to:city(Denver)))",
    "list flights from Boston and to San Francisco and stopping in Denver":
        "flights(and(from:city(Boston),to:city(San Francisco),stopping-in:city(Denver)))",
    "list ground services provided for Washington": "ground-services(and(provided-for:city(Washington)))",
    "list flights from Boston and to Dallas and flying on 7/12/91":
        "flights(and(from:city(Boston),to:city(Dallas),flying-on(7/12/91)))",
    "list ground services provided for BWI and provided for Washington":
        "ground-services(and(provided-for:airport(BWI),provided-for:city(Washington)))",
}  # fmt: skip
OTHERS = {
    "list flights leaving between NUM_1 and NUM_2 and not to ARP_1":
        "flights(and(leaving(between,NUM_1,NUM_2),to:airport(Not,ARP_1)))",
    "list aircraft (whose capacity is the maximum capacity of aircraft) grouped by manufacturer":
        "Grouped-By(aircraft(and(equal-to(capacity,the-maximum(capacity),aircraft))),manufacturer)",
    'list flights (to:airport "CITY_1")': "flights(and(to:airport(CITY_1)))",
}  # fmt: skip


@pytest.mark.parametrize(("text", "form"), (THESIS | OTHERS).items())
def test_examples(text, form):
    tree = read_tree(form)
    assert read_nlparse(text) == tree
    if text.startswith("list"):
        assert write_nlparse(tree) == text
    assert read_nlparse(write_nlparse(tree)) == tree


@st.composite
def trees(draw):
    """Figure 4 again, apart from the grammar file."""

    def node(kind, *children):
        return Tree(draw(st.sampled_from(language().labels[kind])), children)

    def some(make, least=1):
        return [make() for _ in range(draw(st.integers(least, least + 2)))]

    def terminal():
        odd = st.sampled_from(["between", "of", "is", "whose", "first", "class", "Las Vegas", 'A "(b', "9."])
        return node("terminal") if draw(st.integers(0, 3)) else Tree(draw(odd))

    def feature():
        return node("feature", *some(terminal))

    def item(joint, depth):
        choice, negation = draw(st.integers(0, 4 if depth else 1)), [Tree("Not")] * draw(st.booleans())
        if choice == 4:
            return phrase("or" if joint == "and" else "and", depth - 1)
        rest = some(terminal) if choice < 2 else [feature()] * (choice == 3) + [table(depth - 1)]
        return node("comparison", *negation, terminal(), *rest) if choice % 2 else node("operator", *negation, *rest)

    def phrase(joint, depth):
        return node(joint, *some(lambda: item(joint, depth)))

    def table(depth):
        joint = draw(st.sampled_from([None, "and", "or"]))
        return node("table", *([phrase(joint, depth)] if joint else []))

    def columns():
        tree = node("grouped", table(1), terminal()) if draw(st.booleans()) else table(2)
        return node("extract", tree, node("features", *some(feature))) if draw(st.booleans()) else tree

    return node("along", *some(columns, 2)) if draw(st.booleans()) else columns()


@settings(max_examples=300)
@given(trees())
def test_grammar_trees_round_trip(tree):
    assert is_valid_nlparse(tree)
    assert read_nlparse(write_nlparse(tree)) == tree
    legal = legal_children()
    assert tree.label in legal[""]
    assert all(c.label in legal[n.label] for _, n in tree.walk() for c in n.children if c.label in legal)


def test_legal_children():
    legal = legal_children()
    assert legal["flights"] == {"and", "or"}
    assert legal["CITY_1"] == set()
    assert not {"and", "flights", "CITY_1"} & legal["and"]
    assert len(legal) == 1 + sum(map(len, language().labels.values()))


def test_deep_commands():
    tree = read_nlparse("list" + " flights for" * 3000 + " flights")
    assert max(depth for depth, _ in tree.walk()) == 9000
    assert read_nlparse(write_nlparse(tree)) == tree


@pytest.mark.parametrize("form", ["and(to:city(CITY_1))", "flights(and)", "ships", "flights(and(from(CITY_1,Not)))"])
def test_invalid_trees(form):
    assert not is_valid_nlparse(read_tree(form))
    with pytest.raises(InputError):
        write_nlparse(read_tree(form))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected 'list'"),
        ("list flights from boston", "'boston' is not an NLParse word"),
        ("list flights (from Boston", "expected ')'"),
        ("list flights to NUM_1", "write one of to:airport"),
        ("list flights from Reno and to Tampa or to Miami", "mixes"),
    ],
)
def test_bad_commands(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_nlparse(text)
