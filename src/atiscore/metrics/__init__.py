"""Scoring of models against references."""

from ._frames import FrameScores, Tally, score_frames, score_tags
from ._words import Significance, WordErrors, compare_transcripts, score_transcripts

__all__ = ["Significance", "WordErrors", "compare_transcripts", "score_transcripts", "FrameScores", "Tally", "score_frames", "score_tags"]
