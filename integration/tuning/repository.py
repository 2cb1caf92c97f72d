"""One dev utterance's candidates, gathered over the rounds of training (Macherey 2009, eq. 35)."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from integration.decoders import Candidate, Decoder, DecodingContext, Search, Weights
from integration.decoders.features import FeatureTable
from integration.tuning.mert import CandidateList
from slu.text.tokens import Words


class Repository:
    """Each candidate's features and errors are worked out once. `errors` counts those of one."""

    def __init__(self, decoding: DecodingContext, errors: Callable[[Candidate], int]) -> None:
        self._decoding, self.errors = decoding, errors
        self.strings: list[Words] = []
        self._tables: list[FeatureTable] = []
        self._errors: list[int] = []
        self._whole: FeatureTable | None = None

    def search(self, decoder: Decoder, weights: Weights) -> Search:
        if self._whole:
            return self._whole.search(weights)
        search = decoder.search(self._decoding, weights)
        self._whole = search.table
        return search

    def add(self, search: Search) -> bool:
        """Take in a search's candidates, and tell whether any was new."""
        if search.table:
            if search.table in self._tables:
                return False
            table = search.table
        else:
            held = {_reading(one) for table in self._tables for one in table.candidates}
            new = [one for one, _ in search.ranked if _reading(one) not in held]
            if not new:
                return False
            table = FeatureTable(self._decoding, new)
        self._tables.append(table)
        self.strings += [one.words for one in table.candidates]
        self._errors += map(self.errors, table.candidates)
        return True

    @property
    def is_contested(self) -> bool:
        """Whether any weights can change this utterance's errors."""
        return min(self._errors) < max(self._errors)

    def candidate_list(self, features: Sequence[str], words: Mapping[str, int]) -> CandidateList:
        """The columns are the named features, and then the counts of the numbered words."""
        named = [np.column_stack(list(map(table.column, features))) for table in self._tables]
        counts = np.zeros((len(self.strings), len(words)))
        for row, string in enumerate(self.strings):
            for word in filter(words.__contains__, string):
                counts[row, words[word]] += 1
        return CandidateList(np.hstack([np.vstack(named), counts]), np.array(self._errors, float))


def _reading(candidate: Candidate) -> tuple[object, ...]:
    return candidate.words, candidate.tags, candidate.intent, candidate.items
