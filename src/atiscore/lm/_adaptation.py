"""New members for a trained model's classes, such as one user's contacts."""

from collections.abc import Mapping

import numpy as np

from .._kernels import Vocabulary
from ..core._arrays import flatten, offsets_of
from ..core._errors import InputError, excerpt
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..ngrams._symbols import UNKNOWN
from ._base import LanguageModel
from ._boosted import Boosted, base_and_share, phrase_words
from ._class_ngram import ClassNGram
from ._mixture import Mixture, mixed_models
from ._phrase_models import Inventory, Part, class_tokens, parts_of, respelt

Members = Mapping[str, list[tuple[str, ...]]]
_NAMED = 8  # classes, in a message


def _class_names(model: LanguageModel) -> list[str]:
    if isinstance(model, Mixture):
        return list(dict.fromkeys(name for part in mixed_models(model) for name in _class_names(part)))
    if isinstance(model, Boosted):
        return _class_names(base_and_share(model)[0])
    return list(class_tokens(model)) if isinstance(model, ClassNGram) else []


def with_members(model: LanguageModel, classes: LexiconSource, share: float | None) -> LanguageModel:
    if share is not None and not 0 < share <= 1:
        raise InputError(f"share is {share}", "it must be above 0 and at most 1")
    lexicon, names = as_lexicon(classes), _class_names(model)
    for name in lexicon:
        if name not in names:
            listed = ", ".join(names[:_NAMED]) + ", ..." * (len(names) > _NAMED)
            remedy = f"choose from {listed}" if names else "train an ngram with a lexicon, or boost the phrases"
            raise InputError(f"the model has no class {excerpt(name)}", remedy)
    members = {name: sorted(set(map(phrase_words, phrases))) for name, phrases in lexicon.items() if phrases}
    return _adapted(model, members, share)


def _adapted(model: LanguageModel, members: Members, share: float | None) -> LanguageModel:
    if members.keys().isdisjoint(_class_names(model)):
        return model
    if isinstance(model, Mixture):
        return Mixture.train([_adapted(part, members, share) for part in mixed_models(model)], weights=model.weights)
    if isinstance(model, Boosted):
        base, boosted_share = base_and_share(model)
        return _adapted(base, members, share).boost(model.phrases(), share=boosted_share)
    assert isinstance(model, ClassNGram)
    tokens = class_tokens(model)
    return _extended(model, {tokens[name]: phrases for name, phrases in members.items() if name in tokens}, share)


def _extended(model: ClassNGram, members: Mapping[int, list[tuple[str, ...]]], share: float | None) -> LanguageModel:
    """`members` is by token. Outside its class, a new word has an even share of what <unk> had."""
    (old, (part,)), size = parts_of(model), len(model.vocabulary)
    new_words = (word for phrases in members.values() for phrase in phrases for word in phrase)
    vocabulary = Vocabulary(dict.fromkeys([*model.vocabulary, *new_words]))
    lone = np.arange(size, len(vocabulary))
    weights, added = part.weights.copy(), list[tuple[list[int], int, float]]()
    weights[part.tokens == UNKNOWN] *= 1 - len(lone) / ((part.tokens == UNKNOWN).sum() + len(lone))
    added += [([word], UNKNOWN, weights[UNKNOWN]) for word in lone.tolist()]
    for token, phrases in members.items():
        rows = np.flatnonzero(part.tokens == token).tolist()
        places = {tuple(old.words[old.offsets[row] : old.offsets[row + 1]].tolist()): row for row in rows}
        own = share or len(phrases) / (len(phrases) + np.count_nonzero(weights[rows]))
        weights[rows] *= 1 - own
        for words in (tuple(map(vocabulary.index, phrase)) for phrase in phrases):
            if words in places:
                weights[places[words]] += own / len(phrases)
            else:
                added.append((list(words), token, own / len(phrases)))
    spelt, offsets = flatten([phrase for phrase, _, _ in added])
    inventory = Inventory(np.append(old.words, spelt), offsets_of(np.append(old.lengths(), np.diff(offsets))))
    tokens = np.append(part.tokens, [token for _, token, _ in added])
    weights = np.append(weights, [weight for _, _, weight in added])
    # The single words come first. A member that has been replaced is left out.
    singles = np.append(np.arange(size), len(part.tokens) + np.arange(len(lone)))
    rest = np.setdiff1d(np.flatnonzero(weights > 0), singles)
    kept = np.append(singles, rest)
    return respelt(model, vocabulary, inventory.take(kept), Part(part.table, tokens[kept], weights[kept]))
