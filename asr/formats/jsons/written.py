"""From the written text of a recogniser to spoken words, with their times and confidences."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from asr.formats.jsons.values import ORDER_GAP, RANK_COST, Phrase, cost_of
from asr.lattice import NBestEntry, TimedWord
from purport_base.scripts import UNSPACED

# Sentence punctuation only: % and $ carry meaning, and brackets mark noise.
_PUNCTUATION = (
    '.,;:!?"\u201c\u201d\u201e«»¿¡…\u2014\u3002\u3001\uff0c\uff01\uff1f\u061f\u060c\u0964'
)

# A word string, and the confidence stated for the whole of it.
Alternative = tuple[Sequence[TimedWord], float]


def phrase(alternatives: Sequence[Alternative], channel: object = None) -> Phrase:
    """Cost alternatives by their confidences, or else by rank. The service's order holds."""
    chances = [chance for _, chance in alternatives]
    scored = not any(map(math.isnan, chances))
    entries = []
    cost = -math.inf
    for rank, (words, chance) in enumerate(alternatives):
        cost = max(cost + ORDER_GAP, cost_of(chance) if scored else rank * RANK_COST)
        # A lone string has a posterior of 1, so its own confidence is the better guide.
        default = chance if len(alternatives) == 1 else math.nan
        entries.append(NBestEntry(_spoken(words, default), cost))
    name = "" if channel is None else re.sub(r"\W", "", str(channel))
    return Phrase(entries or [NBestEntry((), 0.0)], name)


def timed_text(text: str, pieces: Sequence[TimedWord]) -> list[TimedWord]:
    """Return the words of `text`, each with the time and the lowest confidence of its pieces.

    A list of timed words is no transcript: it may split "20,500" in two, or drop the "$" and "%".
    """
    if not pieces:
        return [TimedWord(text)]
    piece_at = _match_letters(text, pieces)
    words: list[TimedWord] = []
    last_used: list[int] = []
    for first, end in _word_spans(text, piece_at):
        used = sorted({piece_at[place] for place in range(first, end) if place in piece_at})
        if used and used == last_used:  # one piece holds several words
            words[-1] = words[-1]._replace(word=f"{words[-1].word} {text[first:end]}")
        elif used:
            stated = (c for n in used if not math.isnan(c := pieces[n].confidence))
            times = pieces[used[0]].start, pieces[used[-1]].end
            words.append(TimedWord(text[first:end], *times, min(stated, default=math.nan)))
        else:
            moment = words[-1].end if words else pieces[0].start
            words.append(TimedWord(text[first:end], moment, moment))
        last_used = used
    return words


def _match_letters(text: str, pieces: Sequence[TimedWord]) -> dict[int, int]:
    """Map the place of each letter and digit of the text to the number of its piece."""
    from rapidfuzz.distance import Levenshtein

    places = [place for place, character in enumerate(text) if character.isalnum()]
    listed = [(c, n) for n, piece in enumerate(pieces) for c in piece.word if c.isalnum()]
    ours = "".join(text[place].lower()[0] for place in places)
    theirs = "".join(character.lower()[0] for character, _ in listed)
    return {
        places[edit.src_start + step]: listed[edit.dest_start + step][1]
        for edit in Levenshtein.opcodes(ours, theirs, score_hint=0)
        if edit.tag in ("equal", "replace")
        for step in range(edit.src_end - edit.src_start)
    }


def _word_spans(text: str, piece_at: dict[int, int]) -> Iterator[tuple[int, int]]:
    for token in re.finditer(r"\S+", text):
        first, previous = token.start(), None
        for place in filter(piece_at.__contains__, range(*token.span())):
            if (
                previous is not None
                and piece_at[previous] != piece_at[place]
                and UNSPACED.search(text[previous] + text[place])
            ):
                yield first, place
                first = place
            previous = place
        yield first, token.end()


def _spoken(words: Iterable[TimedWord], default_confidence: float) -> list[TimedWord]:
    """Split written text into words without punctuation, which share its time evenly."""
    spoken = []
    for text, start, end, stated in words:
        # The point of .5 is not punctuation.
        parts = [
            part.rstrip(_PUNCTUATION) if re.match(r"\.\d", part) else part.strip(_PUNCTUATION)
            for part in text.split()
        ]
        parts = [part for part in parts if part.strip("-")]
        stated = default_confidence if math.isnan(stated) else stated
        for index, part in enumerate(parts):
            begin, finish = (start + (end - start) * n / len(parts) for n in (index, index + 1))
            spoken.append(TimedWord(part, round(begin, 7), round(finish, 7), stated))
    return spoken
