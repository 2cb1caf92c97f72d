"""How likely a recogniser that knows no domain is to have misheard a command as another string."""

import math
from collections.abc import Iterator
from difflib import SequenceMatcher

from integration.confidence.constants import (
    ADDED_COST,
    ALIKE_COST,
    ALIKE_SHARE,
    DROPPED_COST,
    FURTHER_ADDED_COST,
    PLAUSIBLE_COST,
    SLIGHT_COST,
    TURNING_COST,
    UNLIKE_COST,
    UNLIKE_SHARE,
)
from integration.recognition.sounds import speller_of
from slu.domain.word_classes import WordClasses
from slu.model import TextModel
from slu.text.tokens import Words


def weight_of_doubt(heard: Words, command: Words, model: TextModel) -> float:
    """Return the prior odds that `heard` was said, and not the command."""
    return math.exp(-sum(_costs(heard, command, model)))


def _costs(heard: Words, command: Words, model: TextModel) -> Iterator[float]:
    blocks = SequenceMatcher(None, command, heard, autojunk=False).get_opcodes()
    changes = [(command[a:b], heard[c:d]) for kind, a, b, c, d in blocks if kind != "equal"]
    classes, typed = model.word_classes, model.graph.language.rules.words if model.graph else ()
    for wanted, said in changes:
        if classes.turns(said, wanted):
            yield TURNING_COST
        elif not said:
            yield SLIGHT_COST if classes.slight.issuperset(wanted) else DROPPED_COST
        elif not wanted and classes.words("hesitations", "articles", "links").issuperset(said):
            yield SLIGHT_COST
        elif not wanted:
            yield ADDED_COST + FURTHER_ADDED_COST * (len(said) - 1)
        elif all(word in typed for word in (*said, *wanted)) or _is_inflected(
            said, wanted, classes
        ):
            yield PLAUSIBLE_COST
        else:
            ours, theirs = map(speller_of(model).form, (wanted, said))
            share = ours.distance(theirs) / max(ours.size, theirs.size, 1.0)
            unlike = min(1.0, max(0.0, (share - ALIKE_SHARE) / (UNLIKE_SHARE - ALIKE_SHARE)))
            yield (ALIKE_COST + unlike * (UNLIKE_COST - ALIKE_COST)) * min(len(wanted), len(said))


def _is_inflected(said: Words, wanted: Words, classes: WordClasses) -> bool:
    shorter, longer = sorted(map(" ".join, (said, wanted)), key=len)
    return longer.startswith(shorter) and longer[len(shorter) :] in classes.words("endings")
