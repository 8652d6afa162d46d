"""From the words of a value to a number, a date, a time, a duration or money; and back, as spoken words."""

from ._money import Money
from ._reader import KINDS, read_value, standard_form
from ._spoken import spoken_form

__all__ = ["KINDS", "Money", "read_value", "spoken_form", "standard_form"]
