"""Scoring of models against references."""

from ._frames import FrameScores, Tally, score_frames, score_tags
from ._words import Significance, WordErrors, compare_transcripts, score_transcripts

__all__ = [
    "FrameScores",
    "Significance",
    "Tally",
    "WordErrors",
    "compare_transcripts",
    "score_frames",
    "score_tags",
    "score_transcripts",
]
