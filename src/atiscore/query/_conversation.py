"""Where pickles made by release 251f67a look for these names."""

from .dialogue._conversation import Conversation

__all__ = ["Conversation"]
