"""The Poisson fertility model as a tagger (Wang 2005, eq. 16)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, Self

import numpy as np

from purport_base.backoff import UNKNOWN
from purport_base.storage import load_arrays, load_json, save_arrays, save_json
from slu.corpus.dataset import SlotLists
from slu.corpus.example import NESTING, Concept, Example, leaves
from slu.corpus.tags import to_concepts, to_tags
from slu.taggers.chain import Matrix, log_softmax
from slu.taggers.markov.clump_search import Reading, best_readings, doubt
from slu.taggers.markov.clumps import LONGEST, Clumps, Pair
from slu.taggers.markov.fillers import Fillers
from slu.taggers.markov.segments import Vocabulary
from slu.taggers.protocol import TaggerData, Tagging
from slu.taggers.trellis import LISTED, as_shares
from slu.text.tokens import Span, Words, tokenize

_SETTINGS, _ARRAYS = "fertility.json", "clumps.npz"
# A concept's first guess gives this share to the words of its values.
_VALUE_SHARE = 0.5
# A word of a reworded value must be this much likelier under its slot, in natural logs.
_CUE_WORD = 2.0
# In training, the log weight of a word of one value under another concept.
_NOT_ITS_VALUE = -6.0
# No slot is sure to be said as written, or sure not to be.
_LEAST_SHARE = 1e-4
_MOST_REPEATS = 4
_STRAY_EVERY = 5


class _Labels(NamedTuple):
    """A sentence with its slots and their values, in an order that says nothing of the words'."""

    words: Words
    intent: str
    slots: list[tuple[str, Words]]


class FertilityTagger:
    """Each concept, and the intent, gives rise to any number of clumps of words, in any order.

    It learns from the slots' names and values, and not from where they stand. A tagging marks, in
    one clump of each slot, the words that are most like a value. The intents' concepts come after
    the slots'. Of `tables`, `priors` has log P(a slot occurs 0, 1, 2... times | intent),
    `background` P(word), and `reworded` each slot's share of values that are not said as written.
    """

    def __init__(
        self,
        clumps: Clumps,
        fillers: Fillers,
        vocabulary: Vocabulary,
        intents: Sequence[str],
        tables: Mapping[str, Matrix],
    ) -> None:
        self.clumps, self._fillers, self._vocabulary = clumps, fillers, vocabulary
        self._intents, self._tables = list(intents), tables
        self._rows = {token: row for row, token in enumerate((*vocabulary.words, UNKNOWN))}

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        labelled = _labels(data)
        values: defaultdict[str, Counter[Words]] = defaultdict(Counter)
        for slot, value in (pair for one in labelled for pair in one.slots):
            values[slot].update([value] if value else [])
        listed = [f.words for fillers in data.lists.values() for f in fillers]
        listed += (value for of in values.values() for value in of)
        vocabulary = Vocabulary.fit((one.words for one in labelled), listed, data.generated)
        fillers = Fillers.fit(values, data, vocabulary)
        intents = sorted({"", *(one.intent for one in labelled)})
        rows = {token: row for row, token in enumerate((*vocabulary.words, UNKNOWN))}
        columns = {slot: column for column, slot in enumerate(fillers.slots)}

        pairs = []
        strays = _with_strays(labelled) if data.generated else ()
        for words, intent, slots in (*labelled, *strays):
            concepts = [*(columns[slot] for slot, _ in slots), len(columns) + intents.index(intent)]
            hints = _hints(words, [value for _, value in slots])
            for tokens in dict.fromkeys((vocabulary.tokens(words), vocabulary.masked(words))):
                pairs.append(Pair(np.array([rows[t] for t in tokens]), np.array(concepts), hints))
        background = np.ones(len(rows))
        background += np.bincount([w for pair in pairs for w in pair.words], minlength=len(rows))
        background /= background.sum()

        guess = np.repeat(background[:, None], len(columns) + len(intents), axis=1)
        for slot, column in columns.items():
            if said := _value_words(slot, fillers, data.lists):
                places = [rows[token] for token in vocabulary.tokens(tuple(said))]
                shares = np.bincount(places, list(said.values()), len(rows)) / said.total()
                guess[:, column] += _VALUE_SHARE * (shares - background)
        tables: dict[str, Matrix] = {
            "priors": _priors(labelled, intents, fillers.slots),
            "background": background,
            "reworded": _reworded(labelled, fillers),
        }
        return cls(Clumps.fit(pairs, guess), fillers, vocabulary, intents, tables)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        """Sample readings from the best clumpings, and rank their sets of concepts by eq. 16.

        Readings with the same set share its probability, as their best clumpings do.
        """
        own = self._intents.index(intent if intent in self._intents else "")
        rows = [self._rows[token] for token in self._vocabulary.tokens(words)]
        slots, prior = self._fillers.slots, self._tables["priors"][own]
        general = len(slots) + own
        scores = self.clumps.scores(
            np.array([rows], int), np.array([[*range(len(slots)), general]])
        )
        likeness = self._likeness(words, rows)
        odds = prior[:, 1] - prior[:, 0] - self.clumps.rates[: len(slots)]
        by_set: defaultdict[tuple[int, ...], dict[Reading, float]] = defaultdict(dict)
        for reading, score in best_readings(scores[0], likeness, odds, max(k, LISTED)).items():
            by_set[tuple(sorted(slot for slot, _ in reading))][reading] = score
        found = {}
        for concepts, readings in by_set.items():
            counts = np.bincount(concepts, minlength=len(slots)).clip(max=_MOST_REPEATS)
            exact = prior[np.arange(len(slots)), counts].sum()
            exact += self.clumps.log_prob(rows, [*concepts, general])
            exact += sum(doubt(likeness[a, b - a - 1, q]) for q, (a, b) in next(iter(readings)))
            exact -= np.logaddexp.reduce(list(readings.values()))
            for reading, score in readings.items():
                nested = _nested([(slots[slot], span) for slot, span in reading])
                found[to_tags(len(words), nested)] = float(exact + score)
        return as_shares(found, k)

    def save(self, folder: Path) -> None:
        stored = {"vocabulary": self._vocabulary.words, "intents": self._intents}
        save_json(folder / _SETTINGS, {**stored, "fillers": self._fillers.to_json()})
        save_arrays(folder / _ARRAYS, **vars(self.clumps), **self._tables)

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored, tables = load_json(folder / _SETTINGS), load_arrays(folder / _ARRAYS)
        vocabulary = Vocabulary(stored["vocabulary"])
        clumps = Clumps(*(tables.pop(name) for name in ("rates", "lengths", "words")))
        fillers = Fillers.from_json(stored["fillers"], vocabulary)
        return cls(clumps, fillers, vocabulary, stored["intents"], tables)

    def _likeness(self, words: Words, rows: Sequence[int]) -> Matrix:
        """Return the log odds of a slot's value against any words, shaped as `Fillers.spans`."""
        reworded, background = self._tables["reworded"], self._tables["background"][rows]
        written = self._fillers.spans(words)[:, :LONGEST] + np.log1p(-reworded)
        usual = np.log(background) + self._vocabulary.log_spellings(words)
        telling = np.log(self.clumps.words[rows, : len(reworded)] / background[:, None])
        likeness = np.full((len(words), LONGEST, len(reworded)), -np.inf)
        for first in range(len(words)):
            part = slice(first, first + LONGEST)
            cues = (telling[part] - _CUE_WORD).cumsum(axis=0) + np.log(reworded)
            likeness[first, : len(cues)] = cues
            own = likeness[first, : min(len(cues), written.shape[1])]
            literal = written[first, : len(own)] - usual[part].cumsum()[: len(own), None]
            np.logaddexp(own, literal, out=own)
        return likeness


def _labels(data: TaggerData) -> list[_Labels]:
    """Take the labels as they were given, or else the names and values that the tags stand for."""
    examples = data.labels or [Example(w, i, to_concepts(w, tags)) for w, tags, i in data.sentences]

    def value_words(leaf: Concept) -> Words:
        return tokenize(str(leaf.value)) if isinstance(leaf.value, str | int | float) else ()

    return [
        _Labels(e.words, e.intent or "", sorted((n, value_words(c)) for n, c in leaves(e.concepts)))
        for e in examples
        if e.words
    ]


def _value_words(slot: str, fillers: Fillers, lists: SlotLists) -> Counter[str]:
    """Count the words of the values of a slot's kind."""
    kin = {s for s, g in fillers.grammars.items() if g.kind == fillers.grammars[slot].kind}
    listed = (filler.words for (_, s), of in lists.items() if s in kin for filler in of)
    return Counter(word for phrase in (*fillers.seen_phrases(slot), *listed) for word in phrase)


def _with_strays(labelled: Sequence[_Labels]) -> Iterator[_Labels]:
    """Templates are tidier than speech: give some sentences an unknown word at either end."""
    for number, one in enumerate(labelled[::_STRAY_EVERY]):
        yield one._replace(words=(UNKNOWN, *one.words) if number % 2 else (*one.words, UNKNOWN))


def _hints(words: Words, values: Sequence[Words]) -> Matrix:
    """A word that is said once, and is part of a value, hardly comes from another concept."""
    # An unknown word that no value holds is the intent's.
    values = [*values, () if any(UNKNOWN in value for value in values) else (UNKNOWN,)]
    holds = np.array([[word in value for value in values] for word in words])
    once = np.array([words.count(word) == 1 for word in words])
    return np.where((once & holds.any(axis=1))[:, None] & ~holds, _NOT_ITS_VALUE, 0.0)


def _priors(labelled: Sequence[_Labels], intents: Sequence[str], slots: Sequence[str]) -> Matrix:
    repeats = np.zeros((len(intents), len(slots), _MOST_REPEATS + 1))
    for one in labelled:
        counts = Counter(slot for slot, _ in one.slots)
        times = [min(counts[slot], _MOST_REPEATS) for slot in slots]
        repeats[intents.index(one.intent), range(len(slots)), times] += 1
    overall = repeats.sum(axis=0) + 0.1 ** np.arange(1, _MOST_REPEATS + 2)
    repeats += overall / overall.sum(axis=1, keepdims=True)
    return log_softmax(np.log(repeats), axis=2)


def _reworded(labelled: Sequence[_Labels], fillers: Fillers) -> Matrix:
    """Estimate how often each slot is said in other words than its values' or its grammar's."""
    missed: defaultdict[str, list[bool]] = defaultdict(list)
    for words, _, slots in labelled:
        for slot, value in slots:
            ruled = fillers.grammars[slot].unlisted < 1
            missed[slot].append(not ruled and not (value and set(value) <= set(words)))
    return np.clip([fmean(missed[slot]) for slot in fillers.slots], _LEAST_SHARE, 1 - _LEAST_SHARE)


def _nested(places: Sequence[tuple[str, Span]]) -> tuple[Concept, ...]:
    """Put neighbouring slots of one frame into one concept, until a slot repeats."""
    runs: list[tuple[str, list[tuple[str, Span]]]] = []
    for path, span in places:
        name, _, inner = path.partition(NESTING)
        members = runs[-1][1] if inner and runs and runs[-1][0] == name else []
        if not members or not members[0][0] or inner in dict(members):
            runs.append((name, []))
        runs[-1][1].append((inner, span))
    return tuple(
        Concept(name, span=(of[0][1][0], of[-1][1][1]), children=_nested(of) if of[0][0] else ())
        for name, of in runs
    )
