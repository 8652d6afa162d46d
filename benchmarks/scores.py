"""Measures that several areas share."""

import numpy as np


def calibration_error(parses, right):
    """The mean gap between confidence and accuracy, over ten bins of equal size."""
    confidences, right = np.array([frame.confidence for frame in parses]), np.array(list(right))
    bins = np.array_split(confidences.argsort(), 10)
    return np.mean([abs(confidences[members].mean() - right[members].mean()) for members in bins])


def right_intents(references, intents):
    return np.array([frame.intent == intent for frame, intent in zip(references, intents, strict=True)])


def spans_of(frame):
    return [(slot.name, slot.start, slot.end) for slot in frame.slots]


def span_f1(references, found):
    """Exact characters, against every annotated span, overlapping ones too. `found` has each sentence's spans."""
    wanted, given = (
        {(number, *span) for number, row in enumerate(rows) for span in row}
        for rows in (map(spans_of, references), found)
    )
    return 2 * len(wanted & given) / (len(wanted) + len(given))


def pooled_span_f1(splits, train):
    """Over a model for each split. `train` gives a function from a list of frames to their spans."""
    splits = list(splits)
    found = [spans for split in splits for spans in train(split.train)(split.test)]
    return span_f1([frame for split in splits for frame in split.test], found)


def tagger_spans(model, expect=False):
    def parse(frames):
        expected = [frame.expected or () for frame in frames] if expect else None
        return list(map(spans_of, model.parse_batch([frame.text for frame in frames], expect=expected)))

    return parse
