"""Scoring of models against references."""

from ._frames import FrameScores, Tally, score_frames, score_tags

__all__ = ["FrameScores", "Tally", "score_frames", "score_tags"]
