"""Weighted voting among taggers (Fiscus 1997; Hahn 2011, section VI-A)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Self

import numpy as np

from purport_base.storage import load_json, save_json
from slu.corpus.tags import OUTSIDE, Tags, chunks
from slu.taggers.chain import Matrix
from slu.taggers.combined.members import fit_members, load_members, save_members
from slu.taggers.protocol import DevSentence, Ranker, Tagger, TaggerData, Tagging
from slu.taggers.trellis import LISTED, Step, Trellis
from slu.taggers.tuning import Choices, tuned_weights, with_dev
from slu.text.tokens import Words

USUAL_MEMBERS = ("crf", "crf-margin", "maxent", "svm", "fst", "dbn", "smt", "templates")
# How many of each member's taggings vote.
DEPTH = 10

# A concept's first word and its tags.
_Proposal = tuple[int, Tags]

_SHARPNESS = 25.0
_MAJORITY = 0.4


class Vote:
    """Keeps the concepts, none overlapping, that have the most votes above a quorum.

    A member's vote for a concept is the probability of its taggings that hold it. All members tag
    the same words, so concepts are aligned by position and need no edit distance. `weights` has
    one for each member, and then the quorum.
    """

    def __init__(self, members: Mapping[str, Ranker], weights: Matrix) -> None:
        self.members = members
        self.weights = weights

    @classmethod
    def tuned(cls, members: Mapping[str, Ranker], dev: Sequence[DevSentence]) -> Self:
        """Weigh trained taggers by Powell's method, on the taggings that equal weights list."""
        start = _SHARPNESS * np.append(np.full(len(members), 1 / len(members)), _MAJORITY)
        equal, choices = cls(members, start), []
        for words, intent, errors in dev:
            votes = equal.votes(words, intent)
            listed = [found.tags for found in equal.trellis(len(words), votes).k_best(LISTED)]
            features = [sum((votes[p] for p in _proposals(tags)), 0 * start) for tags in listed]
            choices.append(Choices(np.array(features), list(map(errors, listed))))
        return cls(members, tuned_weights(choices, start, "Powell", [True] * len(start)))

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        return self.trellis(len(words), self.votes(words, intent)).k_best(k)

    def votes(self, words: Words, intent: str | None) -> dict[_Proposal, Matrix]:
        """Return each member's vote for each concept, and then -1 for the quorum."""
        votes: defaultdict[_Proposal, Matrix] = defaultdict(
            lambda: np.append(np.zeros(len(self.members)), -1.0)
        )
        for column, member in enumerate(self.members.values()):
            for tags, log_prob in member.k_best(words, DEPTH, intent):
                for proposal in _proposals(tags):
                    votes[proposal][column] += math.exp(log_prob)
        return dict(votes)

    def trellis(self, length: int, votes: Mapping[_Proposal, Matrix]) -> Trellis[None]:
        steps: list[list[Step[None]]] = [[(0.0, (OUTSIDE,), None)] for _ in range(length)]
        for (first, tags), cast in votes.items():
            steps[first].append((float(cast @ self.weights), tags, None))
        return Trellis(length, None, lambda position, _: steps[position], lambda _: 0.0)


class RoverTagger(Vote):
    """A vote among taggers that it trains and stores."""

    members: Mapping[str, Tagger]

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        names, held = data.members or USUAL_MEMBERS, with_dev(data)
        tuned = cls.tuned(fit_members(names, held), held.dev)
        return tuned if held is data else cls(fit_members(names, data), tuned.weights)

    def save(self, folder: Path) -> None:
        *weights, quorum = self.weights.tolist()
        by_member = dict(zip(self.members, weights, strict=True))
        save_json(folder / "votes.json", {"weights": by_member, "quorum": quorum})
        save_members(self.members, folder)

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / "votes.json")
        weights = np.array([*stored["weights"].values(), stored["quorum"]])
        return cls(load_members(list(stored["weights"]), folder), weights)


def _proposals(tags: Tags) -> Iterator[_Proposal]:
    return ((first, tags[first:end]) for first, end in chunks(tags) if tags[first] != OUTSIDE)
