"""What a form is about: one variable, whose conditions can be read and replaced."""

from collections.abc import Sequence
from typing import NamedTuple

from ...core._tree import Tree
from ..database._description import Description
from ..database._errors import QueryError
from ..database._forms import BINDERS, EQUALS, check_size, conjuncts, free_variables, head, restricts, table_of, uses
from ..understanding._request import THING, about


class Subject(NamedTuple):
    """`binder` is the node of `form` that binds the variable. In `conditions` the variable is `_`."""

    form: Tree
    binder: Tree
    table: str
    conditions: tuple[Tree, ...]

    def restricted(self, conditions: Sequence[Tree]) -> Tree:
        """The form with these conditions in place of its own."""
        variable = self.binder.children[0]

        def body(node: Tree) -> Tree:
            if head(node) in ("lambda", "exists"):
                return Tree(node.label, [*node.children[:-1], body(node.children[-1])])
            others = [part for part in conjuncts(node) if free_variables(part) != {variable.label}]
            parts = [Tree(self.table, [variable]), *(about(c, variable) for c in conditions), *others]
            return Tree("and", parts) if len(parts) > 1 else parts[0]

        def rebuilt(node: Tree) -> Tree:
            at = _body_of(node) if node is self.binder else None
            return Tree(head(node), (body(c) if n == at else rebuilt(c) for n, c in enumerate(node.children)))

        return rebuilt(self.form)


def _body_of(binder: Tree) -> int:
    return len(binder.children) - 1 if head(binder) == "lambda" else 1


def _plain(node: Tree, variable: str | None = None) -> Tree:
    """Without the underscores of some corpora. A condition's own variables are renamed, so that none is captured."""
    label = head(node) if node != THING else node.label
    if variable and label.startswith("$"):
        label = THING.label if label == variable else "$c" + label.lstrip("$c")
    return Tree(label, (_plain(child, variable) for child in node.children))


def _says_nothing(description: Description, condition: Tree) -> bool:
    known = condition.label in description.predicates
    return known and condition.children == (THING,) and not restricts(description, condition.label)


def subject_of(form: Tree, description: Description, preferred: str | None = None) -> Subject | None:
    """The first variable that ranges over the `preferred` table, or else over any."""
    check_size(form)
    form, found = _plain(form), []
    for _, node in form.walk():
        if node.label not in BINDERS or len(node.children) < 2:
            continue
        variable, body = node.children[0].label, node.children[_body_of(node)]
        equations = (use for use in uses(body, variable) if use.label in EQUALS)
        if any(side.label in description.functions for equation in equations for side in equation.children):
            continue
        try:
            table = table_of(description, variable, list(node.children[1:]))
        except QueryError:
            continue
        while body.label in ("lambda", "exists") and body.children:
            body = body.children[-1]
        own = (_plain(part, variable) for part in conjuncts(body) if free_variables(part) == {variable})
        conditions = dict.fromkeys(condition for condition in own if not _says_nothing(description, condition))
        found.append(Subject(form, node, table, tuple(conditions)))
    return min(found, key=lambda subject: subject.table != preferred, default=None)
