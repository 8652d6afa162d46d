"""Reading a value from its span and its kind, beside text2num, dateparser and the ovos parsers."""

import numpy as np
import pytest
from value_cases import value_cases
from value_peers import PEERS

from atiscore.values import read_value


def ours(case):
    return read_value(case.text, case.kind, now=case.now, language=case.language)


def test_accuracy(accuracy, data):
    for name, cases in value_cases(data, "test").items():
        shares = {label: [np.mean([case.accepts(read(case)) for case in cases])] for label, read in PEERS.items()}
        found = list(map(ours, cases))
        right = [case.accepts(value) for case, value in zip(cases, found, strict=True)]
        wrong = sum(value is not None and not is_right for value, is_right in zip(found, right, strict=True))
        peers = {label: share for label, share in shares.items() if share[0] > 0.1}
        accuracy(f"Right, of {len(cases)} ({wrong} wrong, not None)", name, [np.mean(right)], peers)


@pytest.mark.parametrize("name", ["NLU++ hotels", "English date"])
def test_speed(race, data, name):
    cases = [case for case in value_cases(data, "test")[name] if case.kind != "number"]
    # text2num reads only numbers.
    peers = {label: lambda read=PEERS[label]: list(map(read, cases)) for label in ("dateparser", "ovos")}
    race("Reading", name, lambda _: list(map(ours, cases)), peers, all_cores=False, items=len(cases))
