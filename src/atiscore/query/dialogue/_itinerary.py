"""An itinerary, and which of its legs a question is about (Moore et al., section 4)."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...core._tree import Tree
from ..database._errors import QueryError
from ..database._forms import joined
from ..understanding._request import THING
from ._conditions import Conditions


class Leg(NamedTuple):
    """The places at its ends, as far as they are known, and its other conditions."""

    start: Tree | None = None
    end: Tree | None = None
    conditions: Conditions = ()

    @classmethod
    def of(cls, conditions: Conditions, ends: Sequence[str]) -> "Leg":
        """An end is the first argument of its predicate, or an `or` of several."""
        places: list[Tree | None] = [None, None]
        others = []
        for condition in conditions:
            parts = condition.children if condition.label == "or" else (condition,)
            side = next((n for n, end in enumerate(ends) if all(_names_place(part, end) for part in parts)), None)
            if side is None or places[side]:
                others.append(condition)
            else:
                places[side] = joined("or", [part.children[1] for part in parts])
        return cls(places[0], places[1], tuple(others))

    def stated(self, ends: Sequence[str]) -> Conditions:
        """The inverse of `of`."""
        places = [(end, place) for end, place in zip(ends, self[:2], strict=True) if isinstance(place, Tree)]
        parts = [[Tree(end, [THING, name]) for name in place.children or [place]] for end, place in places]
        return (*(joined("or", part) for part in parts), *self.conditions)


def _names_place(part: Tree, end: str) -> bool:
    return part.label == end and len(part.children) == 2 and part.children[0] == THING and not part.children[1].children


class Itinerary(NamedTuple):
    """Every leg spoken of. A run of legs that each start where the last ended is a trip."""

    legs: tuple[Leg, ...] = ()
    current: int = 0

    @property
    def leg(self) -> Leg:
        return self.legs[self.current]

    def trip(self) -> range:
        first = last = self.current
        while first and self._joined(first - 1):
            first -= 1
        while last + 1 < len(self.legs) and self._joined(last):
            last += 1
        return range(first, last + 1)

    def _joined(self, number: int) -> bool:
        return self.legs[number].end is not None and self.legs[number].end == self.legs[number + 1].start

    def replaced(self, leg: Leg) -> "Itinerary":
        return self._replace(legs=(*self.legs[: self.current], leg, *self.legs[self.current + 1 :]))

    def _visit(self, start: Tree | None, end: Tree | None) -> "Itinerary":
        """Resume the leg with these ends, or add it: to the present trip if it goes on from there."""
        for number in reversed(range(len(self.legs))):
            if self.legs[number][:2] == (start, end):
                return self._replace(current=number)
        at = self.trip().stop if self.legs and self.legs[self.trip()[-1]].end == start else len(self.legs)
        return Itinerary((*self.legs[:at], Leg(start, end), *self.legs[at:]), at)

    def _revised(self, start: Tree | None, end: Tree | None) -> "Itinerary":
        """Move an end of the present leg. The trip's other legs follow."""
        old, trip = self.leg, self.trip()
        moved = {was: now for was, now in ((old.start, start), (old.end, end)) if was and now}
        legs = [
            Leg(leg.start and moved.get(leg.start, leg.start), leg.end and moved.get(leg.end, leg.end), leg.conditions)
            if number in trip
            else leg
            for number, leg in enumerate(self.legs)
        ]
        return self._replace(legs=tuple(legs)).replaced(Leg(start or old.start, end or old.end, old.conditions))

    def turn_to(self, start: Tree | None, end: Tree | None, cues: Mapping[str, Sequence[Tree]]) -> "Itinerary":
        """Pick, resume, revise or add the leg that these ends and cues speak of."""
        if start and end and "leg" not in cues:
            return self._visit(start, end)
        if not self.legs:
            if not (start or end):
                raise QueryError("no journey has been spoken of", "say where from and where to")
            return self._visit(start, end)
        trip = self.trip()
        first, last = self.legs[trip[0]], self.legs[trip[-1]]
        if "leg" in cues:
            wanted = cues["leg"][-1].label
            numbers = {str(n): leg for n, leg in enumerate(trip, 1)} | {"last": trip[-1]}
            if wanted not in numbers:
                raise QueryError(f"the trip has no leg {wanted}")
            return self._replace(current=numbers[wanted])._revised(start, end)
        if "onward" in cues and end:
            return self._visit(self.leg.end if self.current == trip[-1] or last.end == first.start else last.end, end)
        resumed = [n for n in (self.current, *reversed(range(len(self.legs)))) if self._fits(n, start, end)]
        names_earlier_leg = resumed and (start or end) and end != first.start and start != last.end
        if "back" in cues and not names_earlier_leg:
            if len(trip) > 1 and last.end == first.start:
                return self._replace(current=trip[-1])._revised(start, end)
            return self._visit(start or last.end, end or first.start)
        if resumed:
            return self._replace(current=resumed[0])
        if start and start == last.end:
            return self._visit(start, None)
        if end and end == first.start and last.end:
            return self._visit(last.end, end)
        return self._revised(start, end)

    def _fits(self, number: int, start: Tree | None, end: Tree | None) -> bool:
        return start in (None, self.legs[number].start) and end in (None, self.legs[number].end)
