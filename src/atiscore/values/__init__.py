"""From the words of a value to a number, a date, a time, a duration or money."""

from ._money import Money
from ._reader import KINDS, read_value, standard_form

__all__ = ["KINDS", "Money", "read_value", "standard_form"]
