"""Every way to cut a sentence into plain words and labelled values."""


def segmentations(length, labels, longest, start=0):
    """Lists of (start, end, label)."""
    if start == length:
        yield []
        return
    yield from segmentations(length, labels, longest, start + 1)
    for end in range(start + 1, min(start + longest, length) + 1):
        for rest in segmentations(length, labels, longest, end):
            for label in labels:
                yield [(start, end, label), *rest]
