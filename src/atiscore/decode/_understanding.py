"""A frame from a whole N-best list or lattice, rather than from its first hypothesis."""

from collections import Counter

import numpy as np

from ..core._frame import Frame
from ..metrics._frames import slot_value_pairs
from ..slu import SlotModel
from ._hypotheses import NBest
from ._lattice import Lattice

LATTICE_PATHS = 30


def parse_nbest(parser: SlotModel, source: NBest | Lattice) -> Frame:
    """The hypothesis's frame that the hypotheses most agree with, each weighed by its posterior.

    The frame's text is that hypothesis, and its confidence is the posterior of all hypotheses with the same frame times
    the parser's own.

    Args:
        parser: Parses each hypothesis.
        source: An N-best list or a lattice. Scores are taken as natural logs, which a reranked list has.
    """
    hypotheses = (source.nbest(LATTICE_PATHS) if isinstance(source, Lattice) else source).hypotheses
    if not hypotheses:
        return parser.parse("")
    hypotheses = tuple(sorted(hypotheses, key=lambda hypothesis: -hypothesis.score)[:100])
    frames = parser.parse_batch((text for text, _ in hypotheses), threads=1)
    weights = np.exp(np.array([score for _, score in hypotheses]) - hypotheses[0].score)
    weights /= weights.sum()
    meanings = [slot_value_pairs(frame) + Counter([frame.intent]) for frame in frames]
    overlaps = np.array([[2 * (a & b).total() / (a.total() + b.total()) for b in meanings] for a in meanings])
    best = int((overlaps * weights).sum(axis=1).argmax())
    posterior = float(weights[overlaps[best] == 1].sum())
    return frames[best]._replace(confidence=min(1.0, frames[best].confidence * posterior))
