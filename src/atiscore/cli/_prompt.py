"""The prompt of `atiscore ask --dialogue` on a terminal."""

import sys
from collections.abc import Callable
from contextlib import suppress

from ..core import AtiscoreError, InputError
from ..query import Conversation
from ._answers import brief
from ._contents import Content
from ._guard import Output, check_output
from ._printing import printable

_HELP = """\
/legs          show the itinerary
/reset         forget everything
/save FILE     save the conversation
/restore FILE  go back to a saved one
/quit          leave, as Ctrl-D does
"""


def run_command(conversation: Conversation, line: str) -> str:
    """Carry out a line that starts with a slash, and say what came of it."""
    name, _, path = line.strip().partition(" ")
    if name == "/legs":
        marks = {conversation.current_leg: "*"}
        legs = [f"{marks.get(n, ' ')} {n + 1}. {brief(' '.join(leg))}\n" for n, leg in enumerate(conversation.legs)]
        return printable("".join(legs)) or "  no itinerary yet\n"
    if name == "/reset":
        conversation.reset()
        return "  starting over\n"
    if name not in ("/save", "/restore"):
        return _HELP
    if not path.strip():
        raise InputError(f"{name} needs a file", f"write {name} FILE")
    if name == "/save":
        check_output(path.strip(), Output(Content.DIALOGUE))
    (conversation.save if name == "/save" else conversation.restore)(path.strip())
    return f"  {name[1:]}d\n"


def prompt(respond: Callable[[str], str]) -> None:
    """A mistake or Ctrl-C ends only the line."""
    with suppress(ImportError):
        import readline  # noqa: F401  (it gives `input` editing and history)

    print("Ask a question. /help lists the commands.\n")
    while True:
        try:
            line = input("> ")
            if line.strip() in ("/quit", "/exit"):
                return
            if line.strip():
                print(respond(line))
        except AtiscoreError as error:
            print(printable(f"  {error}\n"), file=sys.stderr)
        except KeyboardInterrupt:
            print()
        except EOFError:
            print()
            return
