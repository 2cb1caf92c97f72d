"""The grammars of the slot fillers: lists, types, and phrases seen (Wang 2005, eq. 17)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from purport_base.backoff import UNKNOWN
from slu.grammars import Rules, ValueType
from slu.taggers.categories import grouped_slots
from slu.taggers.chain import Matrix
from slu.taggers.markov.segments import TEMPLATE_SLIPS, SegmentModel, Vocabulary, bigrams
from slu.taggers.markov.tied import Counts, Event, TiedModel, counts_from_json, counts_to_json
from slu.taggers.names import kind_name
from slu.taggers.protocol import TaggerData
from slu.text.tokens import Words

# The probability of a phrase outside a slot's grammar: where that is closed, where it is open,
# and where a corpus comes with lists.
_UNLISTED_CLOSED, _UNLISTED_OPEN, _UNLISTED_CORPUS = 1e-3, 0.3, 0.02
# A phrase that no grammar has may be this much longer than the longest seen.
_EXTRA_WORDS = 3
_MOST_WORDS = 40
# Smoothing alone makes new phrases too likely, and stray words end up in rare slots. So these
# scale the probability of a word that no filler has, of a new phrase, and of each of its words.
_FOREIGN_WORD, _NEW_PHRASE, _NEW_PHRASE_WORD = 0.05, 0.2, 0.45


@dataclass(frozen=True)
class SlotGrammar:
    """What the domain says of a slot. `unlisted` is the probability that it leaves to the rest."""

    kind: str
    listed: tuple[str, ...]
    types: tuple[ValueType, ...]
    unlisted: float


class Fillers:
    """P(phrase | slot).

    A slot's own phrases back off to those of its kind, these to its list and types, and these to a
    bigram model of the words of such phrases. `longest` bounds the phrases that have no type.
    """

    def __init__(
        self,
        grammars: Mapping[str, SlotGrammar],
        phrases: Counts,
        words: Counts,
        vocabulary: Vocabulary,
        slips: float,
        longest: int,
    ) -> None:
        self.grammars, self.slots = grammars, list(grammars)
        self._slips, self._longest = slips, longest
        self._phrases = TiedModel({s: [g.kind] for s, g in grammars.items()}, phrases, 0.0)
        ties = {slot: [grammar.kind, ""] for slot, grammar in grammars.items()}
        self._words = SegmentModel(ties, words, vocabulary, slips, _FOREIGN_WORD)
        self._seen = {phrase for _, _, phrase in phrases}
        self._unseen = np.log(self._phrases.leftover())
        self._unlisted = np.log([grammar.unlisted for grammar in grammars.values()])
        # The slots that take each phrase or type, and its log weight in each.
        self._takers: defaultdict[str | ValueType, dict[int, float]] = defaultdict(dict)
        for slot, grammar in enumerate(grammars.values()):
            if parts := len(grammar.types) + bool(grammar.listed):
                weight = math.log((1 - grammar.unlisted) / parts)
                for kind in grammar.types:
                    self._takers[kind][slot] = weight
                for phrase in grammar.listed:
                    self._takers[phrase][slot] = weight - math.log(len(grammar.listed))
        self._types = list(dict.fromkeys(k for g in grammars.values() for k in g.types))

    @classmethod
    def fit(
        cls, seen: Mapping[str, Counter[Words]], data: TaggerData, vocabulary: Vocabulary
    ) -> Self:
        """`seen` counts the phrases of each slot in the sentences."""
        known = {slot: Counter(seen[slot]) for slot in sorted(seen)}
        listed: defaultdict[str, dict[str, None]] = defaultdict(dict)
        types: defaultdict[str, dict[ValueType, None]] = defaultdict(dict)
        for (intent, slot), fillers in data.lists.items():
            kinds = data.types.get((intent, slot), ())
            types[slot] |= dict.fromkeys(kinds)
            listed[slot] |= {" ".join(w): None for w, v in fillers if v is not None or not kinds}
            known.get(slot, Counter()).update(filler.words for filler in fillers)
        kinds_by_slot = _kinds(known)
        grammars = {}
        phrases: Counter[Event] = Counter()
        words: Counter[Event] = Counter()
        for slot, of in known.items():
            ruled = bool(listed[slot] or types[slot])
            unlisted = _unlisted(slot, data) if ruled else 1.0
            grammars[slot] = SlotGrammar(
                kinds_by_slot[slot], tuple(listed[slot]), tuple(types[slot]), unlisted
            )
            # How often a template drew a phrase says nothing that its grammar does not.
            for phrase, count in ({} if ruled and data.generated else seen[slot]).items():
                if UNKNOWN not in phrase:
                    phrases[slot, (), " ".join(phrase)] = count
            for phrase in of:
                for event in bigrams(vocabulary.tokens(phrase)):
                    words.update((slot, *one) for one in vocabulary.with_masked(*event))
        longest = max((len(phrase) for of in known.values() for phrase in of), default=0)
        slips = TEMPLATE_SLIPS if data.generated else 0.0
        return cls(
            grammars, phrases, words, vocabulary, slips, min(longest + _EXTRA_WORDS, _MOST_WORDS)
        )

    def spans(self, words: Words) -> Matrix:
        """Return log P(phrase | slot) by first word, length less one, and slot."""
        most = min(len(words), max(self._longest, _MOST_WORDS if self._types else 0))
        scores = np.full((len(words), most, len(self.slots)), -np.inf)
        runs = self._words.runs(words)
        scales = _NEW_PHRASE * _NEW_PHRASE_WORD ** np.arange(1, self._longest + 1)
        # A filler is never empty.
        weights = np.log(scales)[:, None] + self._unlisted - np.log1p(-np.exp(runs.empty))
        for first, row in enumerate(scores):
            spelled = runs.starting_at(first, self._longest)[1:]
            row[: len(spelled)] = spelled + weights[: len(spelled)]
            texts = [" ".join(words[first : first + n + 1]) for n in range(len(spelled))]
            found: list[tuple[int, str | ValueType, float]] = [
                (n, text, 0.0) for n, text in enumerate(texts) if text in self._takers
            ]
            for kind in self._types:
                for length in kind.lengths(words[first : first + most]):
                    if parse := kind.parse(words[first : first + length]):
                        found.append((length - 1, kind, parse.log_prob))
            for n, source, log_prob in found:
                for slot, weight in self._takers[source].items():
                    row[n, slot] = np.logaddexp(row[n, slot], weight + log_prob)
            row += self._unseen
            for n, text in enumerate(texts):
                if text in self._seen:
                    with np.errstate(divide="ignore"):
                        own = np.log(self._phrases.probabilities((), text))
                    row[n] = np.logaddexp(row[n], own)
        return scores

    def seen_phrases(self, slot: str) -> list[Words]:
        """List the slot's phrases as often as they were seen, and once those of its kind."""
        kind = self.grammars[slot].kind
        return [
            tuple(phrase.split())
            for (other, _, phrase), count in self._phrases.counts.items()
            if self.grammars[other].kind == kind
            for _ in range(round(count) if other == slot else 1)
        ]

    def to_json(self) -> dict[str, object]:
        rules: dict[str, object] = {}
        for kind in self._types:
            rules |= kind.rules.to_json([kind.rule, kind.wider or kind.rule])
        return {
            "slots": {
                slot: [g.kind, g.listed, [kind.to_json() for kind in g.types], g.unlisted]
                for slot, g in self.grammars.items()
            },
            "rules": rules,
            "phrases": counts_to_json(self._phrases.counts),
            "words": counts_to_json(self._words.tied.counts),
            "slips": self._slips,
            "longest": self._longest,
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], vocabulary: Vocabulary) -> Self:
        rules = Rules.from_json(stored["rules"])

        def grammar(
            kind: str, listed: Sequence[str], types: Iterable[Any], p: float
        ) -> SlotGrammar:
            kinds = tuple(ValueType.from_json(one, rules) for one in types)
            return SlotGrammar(kind, tuple(listed), kinds, p)

        grammars = {slot: grammar(*fields) for slot, fields in stored["slots"].items()}
        phrases, words = (counts_from_json(stored[key]) for key in ("phrases", "words"))
        return cls(grammars, phrases, words, vocabulary, stored["slips"], stored["longest"])


def _unlisted(slot: str, data: TaggerData) -> float:
    if not data.generated:
        return _UNLISTED_CORPUS
    return _UNLISTED_OPEN if slot in data.open else _UNLISTED_CLOSED


def _kinds(phrases: Mapping[str, Counter[Words]]) -> dict[str, str]:
    """Slots are of one kind if their names end alike, or if they take mostly the same phrases."""
    by_name: defaultdict[str, Counter[Words]] = defaultdict(Counter)
    for slot, of in phrases.items():
        by_name[kind_name(slot)].update(of)
    groups = grouped_slots(by_name)
    return {slot: groups[kind_name(slot)] for slot in phrases}
