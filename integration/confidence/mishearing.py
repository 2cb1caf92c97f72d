"""How likely a recogniser that knows no domain is to have misheard a command as another string."""

import math
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from typing import TYPE_CHECKING

from slu.domains.word_classes import WordClasses
from slu.example import Words
from slu.model import TextModel

if TYPE_CHECKING:
    from asr.engines.whisper.sounds import Speller

# By how much, in natural logs, the other string must be likelier than the command to be believed.
# They were chosen on the near-miss recipe's dev sets and on coffee's, with Whisper. Recognisers
# drop words and confuse those that sound alike, but seldom make one up.
_ADDED, _FURTHER_ADDED, _DROPPED = 2.5, 0.3, 5.0
_UNLIKE, _ALIKE = 6.0, 9.0
# A word of no meaning that comes or goes; a plural or another number; a negation or an opposite.
_SLIGHT, _PLAUSIBLE, _TURNING = 12.0, 3.0, 0.5
# Edits in letters and phones, as a share of the longer phrase: at which two are alike, and unlike.
_ALIKE_SHARE, _UNLIKE_SHARE = 0.3, 0.7


def weight_of_doubt(heard: Words, command: Words, model: TextModel) -> float:
    """Return the prior odds that `heard` was said, and not the command."""
    return math.exp(-sum(_costs(heard, command, model)))


def _costs(heard: Words, command: Words, model: TextModel) -> Iterator[float]:
    blocks = SequenceMatcher(None, command, heard, autojunk=False).get_opcodes()
    changes = [(command[a:b], heard[c:d]) for kind, a, b, c, d in blocks if kind != "equal"]
    classes, typed = model.word_classes, model.graph.language.rules.words if model.graph else ()
    for wanted, said in changes:
        if classes.turns(said, wanted):
            yield _TURNING
        elif not said:
            yield _SLIGHT if classes.slight.issuperset(wanted) else _DROPPED
        elif not wanted and classes.words("hesitations", "articles", "links").issuperset(said):
            yield _SLIGHT
        elif not wanted:
            yield _ADDED + _FURTHER_ADDED * (len(said) - 1)
        elif all(word in typed for word in (*said, *wanted)) or _is_inflected(
            said, wanted, classes
        ):
            yield _PLAUSIBLE
        else:
            ours, theirs = map(speller_of(model).form, (wanted, said))
            share = ours.distance(theirs) / max(ours.size, theirs.size, 1.0)
            unlike = min(1.0, max(0.0, (share - _ALIKE_SHARE) / (_UNLIKE_SHARE - _ALIKE_SHARE)))
            yield (_ALIKE + unlike * (_UNLIKE - _ALIKE)) * min(len(wanted), len(said))


def _is_inflected(said: Words, wanted: Words, classes: WordClasses) -> bool:
    shorter, longer = sorted(map(" ".join, (said, wanted)), key=len)
    return longer.startswith(shorter) and longer[len(shorter) :] in classes.words("endings")


@lru_cache(maxsize=1)
def speller_of(model: TextModel) -> "Speller":
    from asr.engines.whisper.sounds import Speller

    return Speller(model.pronunciations)
