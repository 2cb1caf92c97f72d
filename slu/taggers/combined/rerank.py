"""Reranking of a tagger's n-best list by an SVM on pairs of trees (Hahn 2011, section VI-B)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from purport_base.storage import load_json, save_json
from slu.corpus.tags import TaggedSentence, chunks
from slu.taggers.categories import Categories
from slu.taggers.chain import Matrix
from slu.taggers.combined.members import fit_members, load_members, save_members
from slu.taggers.combined.tree_kernel import Forest, Tree, norm
from slu.taggers.protocol import DevSentence, Tagger, TaggerData, Tagging
from slu.taggers.trellis import as_shares
from slu.taggers.tuning import Choices, as_dev, tuned_weights, with_dev
from slu.text.tokens import Words

USUAL_MEMBER = "fst"

_DEPTH = 10
_FOLDS = 3
_RIVALS = 2
# The kernel matrix grows with the square of the pairs.
_MOST_PAIRS = 5000
_MOST_SENTENCES = 6000
_COST = 20.0
# The tagger's own preference is one more feature, so that the trees learn only where it errs.
_LEAD_SCALE = 0.1
# The weights of the tagger's log probability and of the SVM's score, before tuning.
_WEIGHTS = (2.0, 10.0)


class Pair(NamedTuple):
    """Two taggings of a sentence. `lead` is how much likelier the tagger found the better one."""

    better: TaggedSentence
    worse: TaggedSentence
    lead: float


class TreeRanker:
    """Scores a tagging by its weighted kernels with the SVM's support trees.

    The kernel of eq. 19 is that of the trees' differences. So the SVM's verdict on any pair is the
    difference of two such scores, and sorting by them agrees with it on every pair.
    """

    def __init__(
        self, categories: Categories, support: Sequence[TaggedSentence], weights: Matrix
    ) -> None:
        self._categories, self._support, self._weights = categories, support, weights
        self._forest = Forest([semantic_tree(sentence, categories) for sentence in support])

    @classmethod
    def fit(cls, pairs: Sequence[Pair], categories: Categories) -> Self:
        from sklearn.svm import SVC

        if not pairs:
            return cls(categories, [], np.zeros(0))
        # The SVM needs both classes, so every other pair is turned round.
        pairs = [*pairs, *pairs] if len(pairs) == 1 else pairs
        signs = np.resize([1.0, -1.0], len(pairs))
        numbers = {s: n for n, s in enumerate(dict.fromkeys(s for p in pairs for s in p[:2]))}
        better, worse = (np.array([numbers[p[side]] for p in pairs]) for side in (0, 1))  # type: ignore[index]
        trees = [semantic_tree(sentence, categories) for sentence in numbers]
        forest, norms = Forest(trees), np.array(list(map(norm, trees)))
        against_pairs = np.empty((len(trees), len(pairs)), np.float32)
        for row, tree in enumerate(trees):
            kernels = forest.kernels(tree) / (norms * norms[row])
            against_pairs[row] = signs * (kernels[better] - kernels[worse])
        gram = signs[:, None] * (against_pairs[better] - against_pairs[worse])
        leads = _LEAD_SCALE * signs * [pair.lead for pair in pairs]
        gram += np.outer(leads, leads)
        svm = SVC(C=_COST, kernel="precomputed").fit(gram, signs)
        weights = np.zeros(len(trees))
        for side, sign in ((better, 1), (worse, -1)):
            np.add.at(weights, side[svm.support_], sign * np.abs(svm.dual_coef_[0]))
        support = [sentence for sentence, weight in zip(numbers, weights, strict=True) if weight]
        return cls(categories, support, (weights / norms)[weights != 0])

    def score(self, sentence: TaggedSentence) -> float:
        tree = semantic_tree(sentence, self._categories)
        return float(self._forest.kernels(tree) @ self._weights) / norm(tree)

    def save(self, folder: Path) -> None:
        self._categories.save(folder / "members.json")
        support = [(" ".join(s.words), " ".join(s.tags), s.intent) for s in self._support]
        save_json(folder / "trees.json", {"support": support, "weights": self._weights.tolist()})

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / "trees.json")
        support = [
            TaggedSentence(tuple(words.split()), tuple(tags.split()), intent)
            for words, tags, intent in stored["support"]
        ]
        return cls(Categories.load(folder / "members.json"), support, np.array(stored["weights"]))


class RerankTagger:
    """Orders one tagger's best taggings by a weighted sum of its score and the ranker's."""

    def __init__(self, name: str, tagger: Tagger, ranker: TreeRanker, weights: Matrix) -> None:
        self._name, self.tagger, self.ranker, self.weights = name, tagger, ranker, weights

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        (name,), held = data.members or (USUAL_MEMBER,), with_dev(data)
        pairs = sorted(_training_pairs(name, held), key=lambda pair: pair.lead)[:_MOST_PAIRS]
        ranker = TreeRanker.fit(pairs, Categories.fit(held))
        untuned = cls(name, fit_members([name], held)[name], ranker, np.array(_WEIGHTS))
        weights = tuned_weights(
            map(untuned._choices, held.dev), untuned.weights, "Powell", [True] * 2
        )
        tagger = untuned.tagger if held is data else fit_members([name], data)[name]
        return cls(name, tagger, ranker, weights)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        listed, features = self._listed(words, max(k, _DEPTH), intent)
        scores = zip(listed, (features @ self.weights).tolist(), strict=True)
        return as_shares({found.tags: score for found, score in scores}, k)

    def save(self, folder: Path) -> None:
        save_json(folder / "rerank.json", {"tagger": self._name, "weights": self.weights.tolist()})
        save_members({self._name: self.tagger}, folder)
        self.ranker.save(folder)

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / "rerank.json")
        ((name, tagger),) = load_members([stored["tagger"]], folder).items()
        return cls(name, tagger, TreeRanker.load(folder), np.array(stored["weights"]))

    def _listed(self, words: Words, k: int, intent: str | None) -> tuple[list[Tagging], Matrix]:
        listed = self.tagger.k_best(words, k, intent)
        scores = [(p, self.ranker.score(TaggedSentence(words, t, intent))) for t, p in listed]
        return listed, np.array(scores)

    def _choices(self, sentence: DevSentence) -> Choices:
        listed, features = self._listed(sentence.words, _DEPTH, sentence.intent)
        return Choices(features, [sentence.errors(found.tags) for found in listed])


def semantic_tree(sentence: TaggedSentence, categories: Categories) -> Tree:
    """The intent over the concepts and fillers, each over its words, or their classes."""
    words, tags, intent = sentence
    concepts = []
    for first, end in chunks(tags):
        tokens = categories.tokens(words[first:end])[0]
        label = " ".join(dict.fromkeys(tag for tag in tags[first:end] if "B-" in tag))
        concepts.append(Tree(f"concept {label}", tuple(map(Tree, tokens))))
    return Tree("sentence", (Tree(f"intent {intent}"), *concepts))


def _training_pairs(name: str, data: TaggerData) -> Iterator[Pair]:
    """Pair each list's best tagging with its likeliest rivals.

    A tagger makes few errors on its own training data, so each fold is tagged by the others.
    """
    distinct = list(dict.fromkeys(data.sentences))
    for fold in range(_FOLDS if len(distinct) >= _FOLDS else 0):
        left_out = distinct[fold::_FOLDS]
        unseen = set(left_out)
        others = replace(data, sentences=[s for s in data.sentences if s not in unseen])
        tagger = fit_members([name], others)[name]
        for sentence in left_out[:: len(distinct) // _MOST_SENTENCES + 1]:
            errors = as_dev(sentence).errors
            listed = [
                (errors(t), t, p) for t, p in tagger.k_best(sentence.words, _DEPTH, sentence.intent)
            ]
            fewest, best, log_prob = min(listed, key=lambda entry: entry[0])
            rivals = [(tags, p) for count, tags, p in listed if count > fewest][:_RIVALS]
            for tags, rival in rivals:
                yield Pair(
                    sentence._replace(tags=best), sentence._replace(tags=tags), log_prob - rival
                )
