"""Playing a dialogue, which is a list of (text, SQL that gives the answer)."""

import json
import sqlite3
from contextlib import closing

from atiscore import Conversation

NOT_UNDERSTOOD = None


def play(model, database, path, turns):
    """The state goes through JSON to a new conversation before every turn. `path` is the file of `database`."""
    with closing(sqlite3.connect(path)) as plain:
        conversation = Conversation(model, database)
        for text, sql in turns:
            twin = Conversation(model, database)
            twin.restore(json.loads(json.dumps(conversation.state())))
            found = conversation.ask(text)
            assert twin.ask(text) == found, text
            if sql is NOT_UNDERSTOOD:
                assert found.stage is None, (text, found.form)
                continue
            expected = set(plain.execute(sql))
            width = len(next(iter(expected)))
            assert {row[:width] for row in found.rows} == expected, (text, found.form, found.rejected)
