"""python-crfsuite as its users set it up: a window of three words each side, and affixes."""

import pycrfsuite

from atiscore.corpus._tags import frame_tags


def crf_features(words):
    padded = ["<s>"] * 3 + words + ["</s>"] * 3
    return [
        [
            *(f"w{offset}={padded[at + 3 + offset]}" for offset in range(-3, 4)),
            f"left={padded[at + 2]} {word}",
            f"right={word} {padded[at + 4]}",
            f"prefix={word[:3]}",
            f"suffix={word[-3:]}",
            f"digits={word.isdigit()}",
        ]
        for at, word in enumerate(words)
    ]


def train_crf(frames, path):
    """Its fastest trainer: passive-aggressive, 15 passes."""
    trainer = pycrfsuite.Trainer("pa", {"max_iterations": 15}, verbose=False)
    for words, tags in map(frame_tags, frames):
        trainer.append(crf_features(words), tags)
    trainer.train(str(path))
    tagger = pycrfsuite.Tagger()
    tagger.open(str(path))
    return tagger


def tag_with_crf(tagger, texts):
    return [tagger.tag(crf_features(text.split())) for text in texts]
