"""Guess how to say the words of an English domain that the dictionary lacks."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping

from asr.engines.sphinx.letter_to_sound import LETTERS, english
from asr.engines.sphinx.lexicon import Pronunciations, join_parts, look_up, plain_parts

_MOST_GUESSES = 3
# A further reading is kept if it is at least this likely beside the best.
_RIVAL_SHARE = 0.25
_LONGEST_WORD = 40
_LONGEST_INITIALS = 3
_SHORTEST_COMPONENT = 4
_LIGATURES = str.maketrans({"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "\u0131": "i"})
_VOWEL = re.compile("[aeiouy]")
# As in "hvac" and "hdmi": a first letter that English would not run into the second.
_LONE_LETTER = re.compile("[^aeiousy'][^aeiouyhlrw']")
_SIBILANTS, _VOICELESS = ("S", "Z", "SH", "ZH", "CH", "JH"), ("P", "T", "K", "F", "TH")
# The dictionary has most short strings, as names and loans. These are the ones that show English.
_SHORT_ENGLISH = re.compile("the|and|off|on|to|of|for|is|it|my|at|up|you|how|who|set|add|get|put")


def is_english(frequencies: Mapping[str, float], missing: Collection[str]) -> bool:
    """Tell whether the dictionary has most of a domain's carrier words.

    Frequencies count squared, so that a long list of foreign names weighs little.
    """
    against = sum(frequencies.get(word, 0.0) ** 2 for word in missing)
    return against < sum(
        frequency**2
        for word, frequency in frequencies.items()
        if word not in missing and (len(word) > 3 or _SHORT_ENGLISH.fullmatch(word))
    )


def guess(words: Collection[str], extra: Pronunciations) -> dict[str, tuple[str, ...]]:
    """Return pronunciations for those of the words that are written in Latin letters."""
    parts = {word: plain_parts(word.translate(_LIGATURES)) for word in words}
    parts = {word: found for word, found in parts.items() if found and all(map(_readable, found))}
    whole = set(itertools.chain(*parts.values()))
    stems = {_stem(part) for part in whole}
    components = {piece for stem in stems for split in _splits(stem) for piece in split}
    letters = (f"{letter}." for letter in LETTERS if letter.isalpha())
    known = look_up({*whole, *stems, *components, *letters}, extra)
    tails = (stem[1:] for stem in stems if _LONE_LETTER.match(stem))
    readings = english().read({*tails, *(stem for stem in stems if not known[stem])})
    said = {stem: known[stem] or _guesses(stem, readings, known) for stem in stems}
    for part in whole - stems:
        stem = said[_stem(part)]
        said[part] = known[part] or (tuple(map(_with_s, stem)) if part.endswith("'s") else stem)
    guessed = {word: join_parts([said[part] for part in parts[word]]) for word in sorted(parts)}
    return {word: variants for word, variants in guessed.items() if variants}


def _readable(part: str) -> bool:
    return bool(_stem(part)) and len(part) <= _LONGEST_WORD and set(part) <= set(LETTERS[1:])


def _stem(part: str) -> str:
    return re.sub("(?:'s?)+$", "", part)


def _with_s(phones: str) -> str:
    last = phones.rpartition(" ")[2]
    return phones + (" IH Z" if last in _SIBILANTS else " S" if last in _VOICELESS else " Z")


def _splits(word: str) -> Iterator[tuple[str, str]]:
    """Yield the pairs of dictionary entries that a word might be made of. `x.` is a letter."""
    for cut in range(len(word) - _SHORTEST_COMPONENT + 1, _SHORTEST_COMPONENT - 1, -1):
        yield word[:cut], word[cut:]
    if len(word) > _LONGEST_INITIALS and word[0] in "eiox":  # "ebike", "oled"
        yield f"{word[0]}.", word[1:]


def _guesses(
    word: str, readings: Mapping[str, Mapping[str, float]], known: Pronunciations
) -> tuple[str, ...]:
    letters = [known[f"{letter}."][0] for letter in word if letter != "'"]
    spelled = " ".join(letters)
    if not _VOWEL.search(word):
        return (spelled,)
    least = _RIVAL_SHARE * max(readings[word].values(), default=0.0)
    read = [phones for phones, probability in readings[word].items() if probability >= least]
    compounds = [f"{known[a][0]} {known[b][0]}" for a, b in _splits(word) if known[a] and known[b]]
    initials = [spelled] if len(word) <= _LONGEST_INITIALS else []
    if _LONE_LETTER.match(word) and len(word) <= _LONGEST_INITIALS + 2:
        initials = [spelled, *(f"{letters[0]} {tail}" for tail in list(readings[word[1:]])[:1])]
    return tuple(dict.fromkeys([*read[:1], *initials, *compounds[:1], *read]))[:_MOST_GUESSES]
