"""Synthetic emissions: a text's labels, each for a frame and then a blank, with doubt where a test asks for it."""

import numpy as np

LETTERS = ["<pad>", "|", *"ABCDEFGHIJKLMNOPQRSTUVWXYZ'"]


def columns_of(text, labels=LETTERS):
    return [labels.index("|" if letter == " " else letter.upper()) for letter in text]


def emitted(columns, width, blank=0, floor=-14.0):
    emissions = np.full((2 * len(columns), width), floor, np.float32)
    emissions[1::2, blank] = 0
    emissions[np.arange(len(columns)) * 2, columns] = 0
    return emissions


def said(text, heard=None, doubt=2.0):
    """Where `heard` has other letters than `text`, those are likelier by `doubt` nats."""
    emissions = emitted(columns_of(heard or text), len(LETTERS))
    frames = np.arange(len(text)) * 2
    emissions[frames, columns_of(text)] = np.maximum(emissions[frames, columns_of(text)], -doubt)
    return emissions


def noisy(text, seed, noise=3.0):
    emissions = emitted(columns_of(text), len(LETTERS), floor=-9.0)
    return emissions + noise * np.random.default_rng(seed).standard_normal(emissions.shape).astype(np.float32)
