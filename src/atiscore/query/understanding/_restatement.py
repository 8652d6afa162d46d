"""A form in plain words. The description's `says` gives the words for its symbols."""

import re

from ...core._tree import Tree
from ...language import _questions as english
from ...language._english import noun_forms
from ...trees._sql_writing import BEST, QUERY
from ..database._description import Description
from ..database._errors import QueryError
from ..database._forms import COMPARISONS, EQUALS, conjuncts, free_variables, head, is_variable, restricts, table_of

PHRASES = english.RESTATING
_SHOWN_KEYS = 3


class _Speaker:
    def __init__(self, description: Description) -> None:
        self.description, self.says = description, description.wording.says

    def name(self, symbol: str) -> str:
        return self.says.get(symbol, symbol.partition(":")[0].replace("_", " "))

    def noun(self, symbol: str) -> str:
        """The words for a table or a function. Those for a predicate of the same name have a gap."""
        table, _, link = symbol.partition(".")
        if link and table in self.description.tables and link in self.description.tables[table].links:
            return self.rows(self.description.tables[table].links[link].table)
        words = self.says.get(f"{symbol}()", self.name(symbol))
        return symbol.replace("_", " ") if "{}" in words else words

    def rows(self, table: str) -> str:
        words = self.name(table)
        return noun_forms(table.replace("_", " "))[-1] if "{}" in words or table not in self.says else words

    def constant(self, label: str) -> str:
        text, _, name = label.rpartition(":")
        kind = self.description.types.get(name)
        if kind and kind.clock is not None and text.isdecimal():
            text = f"{int(text) // 100}:{int(text) % 100:02}"
        elif kind and kind.underscore != "_":
            text = text.replace("_", kind.underscore)
            text = text if not kind.upper else text.upper() if len(text) <= 3 else text.title()
        return self.says.get(f":{name}", "{}").replace("{}", text)

    def parts(self, body: Tree) -> list[Tree]:
        return [
            p for c in conjuncts(body) for p in (self.parts(c.children[-1]) if head(c) in ("exists", "lambda") else [c])
        ]

    def thing(self, variable: str, parts: list[Tree]) -> str:
        """A noun and what is said of it. Those parts are taken out of the list."""
        own = [part for part in parts if variable in free_variables(part)]
        parts[:] = [part for part in parts if part not in own]
        nouns, phrases = [], []
        for part in own:
            others = [child for child in part.children if child.label != variable]
            if head(part) in EQUALS and len(others) == 1 and others[0].children:
                nouns.append(self.term(others[0], parts))
            elif others or head(part) not in self.description.predicates or restricts(self.description, head(part)):
                phrases.append(self.condition(part, variable, parts))
        if not nouns:
            try:
                nouns = [self.rows(table_of(self.description, variable, own))]
            except QueryError:
                nouns = [PHRASES["things"]]
        phrases += [PHRASES["among"].format(other) for other in nouns[1:]]
        said = ", ".join(filter(None, phrases))
        joint = ", " if said and ":" in nouns[0] else " "
        return f"{nouns[0]}{joint}{said}".strip()

    def condition(self, node: Tree, variable: str, parts: list[Tree]) -> str:
        name, others = head(node), [child for child in node.children if child.label != variable]
        if name in ("and", "or"):
            text = f" {name} ".join(filter(None, (self.condition(c, variable, parts) for c in node.children)))
            return PHRASES["either"].format(text) if name == "or" else text
        if name == "not":
            inner = self.condition(node.children[0], variable, parts)
            return PHRASES["not"].format(f"({inner})" if head(node.children[0]) == "and" else inner)
        if name == "exists":
            return PHRASES["exists"].format(self.thing(node.children[0].label, self.parts(node.children[1])))
        if name == "among":
            keys = [" ".join(key.leaves()) for key in others]
            rows = PHRASES["shown"].format(len(keys)) if len(keys) > _SHOWN_KEYS else ", ".join(keys)
            return PHRASES["among"].format(rows)
        if name in COMPARISONS and len(node.children) == 2:
            left, right = (self.term(child, parts, variable) for child in node.children)
            if name in EQUALS and is_variable(node.children[1]):
                if right.startswith(PHRASES["things"]):
                    right = left + right.removeprefix(PHRASES["things"])
                return PHRASES["linked"].format(right)
            kind = self.description.types.get(head(node.children[1]).rpartition(":")[2])
            is_time = kind and (kind.date or kind.clock is not None)
            relation = f"{name} time" if is_time else name
            return PHRASES["=" if name in EQUALS else relation].format(left, right)
        values = " ".join(self.term(other, parts, variable) for other in others)
        words = self.name(name)
        if "{}" in words or not values:
            return words.replace("{}", values) if name in self.says or name not in self.description.tables else ""
        return PHRASES["="].format(words, values)

    def term(self, node: Tree, parts: list[Tree], subject: str = "") -> str:
        name = head(node)
        if is_variable(node):
            return PHRASES["it"] if node.label == subject else self.thing(node.label, parts)
        if not node.children:
            return self.constant(name)
        variable, *rest = node.children
        if name == "lambda":
            variables = [child.children[0].label for _, child in node.walk() if head(child) == "lambda"]
            body = self.parts(node.children[-1])
            columns = [p for p in body if variables[1:] and head(p) in EQUALS and p.children[1].label in variables]
            names = [self.noun(head(column.children[0])) for column in columns]
            body = [part for part in body if part not in columns]
            owners = columns[0].children[0].children if columns else ()
            about = owners[0].label if owners else variables[0]
            return (PHRASES["of"].format(" and ".join(names), "") if names else "") + self.thing(about, body)
        if name in ("the", "exists", "count", "sum", "avg", "min", "max", "argmin", "argmax") and rest:
            things = self.thing(variable.label, self.parts(rest[0]))
            measure = self.term(rest[1], [], variable.label).removeprefix("the ") if rest[1:] else ""
            wanted, count = (rest[2].label, rest[2].children[0].label) if rest[2:] else ("all", "")
            which = PHRASES[wanted].format(english.ordinal(int(count)) if wanted == "rank" else count)
            return PHRASES[f"{name}()"].format(things=things, measure=measure, which=which)
        if node.children == (Tree(subject),):
            return self.noun(name)
        if name not in self.description.functions:
            return PHRASES["whether"].format(self.condition(node, "", parts))
        return PHRASES["of"].format(self.noun(name), " and ".join(self.term(c, parts, subject) for c in node.children))


def restate(form: Tree, description: Description) -> str:
    """`form` must be one that compiles."""
    return _Speaker(description).term(form, [])


def restate_query(node: Tree) -> str:
    """A tree that stands for SQL."""
    if not node.label.startswith(QUERY):
        values = [restate_query(c) if c.children else c.label.rpartition(":")[0] for c in reversed(node.children)]
        text = node.label
        for pattern, words in english.SQL_IN_WORDS:
            text = re.sub(pattern, words, text)
        return re.sub(r"\?", lambda _: values.pop() if values else "?", text.replace("_", " ").lower())
    clauses = {clause: clause.label.partition(" ")[0] for clause in node.children}
    said = {keyword: [restate_query(c) for c in clauses if clauses[c] == keyword] for keyword in clauses.values()}
    tables = node.label.removeprefix(QUERY).strip().replace("_", " ")
    source = [PHRASES["from"].format(tables)] if node.label != QUERY else []
    where = [PHRASES["where"].format(" and ".join(said["WHERE"]))] if "WHERE" in said else []
    rest = (text for keyword in (BEST, "GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET") for text in said.get(keyword, ()))
    return " ".join([*said.get("WITH", ()), *said["SELECT"], *source, *said.get("FROM", ()), *where, *rest])
