"""Propose meanings for a sentence that is off a domain's graph, and verify each."""

from collections import defaultdict
from functools import cache, cached_property
from typing import NamedTuple

from slu.corpus.example import walk
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Caller
from slu.domain.graph.readings import Reading
from slu.domain.graph.vocabulary import Vocabulary
from slu.domain.paraphrases import Paraphrases
from slu.domain.rewording import Rewording
from slu.encoder import Encoder
from slu.text.tokens import Words, name_words
from slu.verification.difference import Difference, words_of
from slu.verification.features import NOTHING_KEPT, compared
from slu.verification.similarity import Similarity, seems_reversed
from slu.verification.vetoes import OwnWords, Veto, find_veto, is_question
from slu.verification.weights import Comparison, VerifierWeights, scorer_kind

TEMPLATES = "templates"
# Of the nearest templates that no veto rules out, so many are weighed.
_WEIGHED = 8


class Proposal(NamedTuple):
    """A meaning for a sentence. One that a veto rules out has no `comparison`.

    `log_odds` are those of this meaning against none, once it has been verified.
    """

    reading: Reading
    veto: Veto | None
    comparison: Comparison | None = None
    log_odds: float = float("-inf")


class TemplateVerifier:
    def __init__(self, graph: DomainGraph, rewording: Rewording, encoder: Encoder | None) -> None:
        self._graph, self._encoder = graph, encoder
        self._classes = graph.language.words
        self._vocabulary = Vocabulary.of(graph)
        self.paraphrases = Paraphrases(graph, rewording, self._vocabulary)
        self._shares = cache(self._shares_among_others)

    def verified(
        self, words: Words, caller: Caller, weights: VerifierWeights, intent: str | None = None
    ) -> list[Proposal]:
        """Return the proposals by falling odds, and then those that are ruled out."""
        found = self.proposals(words, caller, intent)
        weighed = [one for one in found if one.comparison]
        kind = scorer_kind(TEMPLATES, bool(self._encoder))
        scores = weights.log_odds(kind, [one.comparison for one in weighed if one.comparison])
        rated = (one._replace(log_odds=odds) for one, odds in zip(weighed, scores, strict=True))
        rest = [one for one in found if not one.comparison]
        return [*sorted(rated, key=lambda one: -one.log_odds), *rest]

    def proposals(self, words: Words, caller: Caller, intent: str | None = None) -> list[Proposal]:
        """`intent` is one that a classifier proposes. Its templates are tried, however far."""
        alignments = self.paraphrases.alignments(words, caller)
        if intent and not any(one.reading.intent == intent for one in alignments):
            alignments += self.paraphrases.alignments(words, caller, intent)[:1]
        nearest = min((one.aligned.cost for one in alignments), default=0.0)
        proposals: list[Proposal] = []
        weighed: dict[int, tuple[Difference, Comparison]] = {}
        for alignment in alignments:
            found, reading = Difference.of(alignment, self._classes), alignment.reading
            meaning = self._own_words(found)
            veto = find_veto(found, meaning, self._vocabulary)
            has_room = len(weighed) < _WEIGHED or reading.intent == intent
            if has_room and (not veto or veto.may_ask):
                shares = self._shares(reading.intent)
                comparison = compared(found, meaning, self._vocabulary, shares, nearest)
                # With no word or value in common, only an encoder can see a likeness.
                if self._encoder or found.links or not comparison.whole[NOTHING_KEPT]:
                    weighed[len(proposals)] = found, comparison
            proposals.append(Proposal(reading, veto))
        comparisons = [comparison for _, comparison in weighed.values()]
        if self._similarity and weighed:
            comparisons = self._similarity.added_to(comparisons, [d for d, _ in weighed.values()])
        for at, comparison in zip(weighed, comparisons, strict=True):
            seeming = Veto("opposite", may_ask=True) if seems_reversed(comparison) else None
            proposals[at] = Proposal(
                proposals[at].reading, proposals[at].veto or seeming, comparison
            )
        return proposals

    def _own_words(self, found: Difference) -> OwnWords:
        reading, classes = found.alignment.reading, self._classes
        own = self._vocabulary.own[self._graph.meanings[reading.template]]
        named = name_words(reading.intent or "")
        slots = {word for name, _ in walk(reading.concepts) for word in name_words(name)}
        verbs, *others = classes.groups.get("inquiries", [()])
        is_inquiry = (
            is_question(words_of(found.wanted), classes)
            or bool(found.action and found.action.word in verbs)
            or not own.isdisjoint(classes.words("question_words"))
            or not set[str]().union(*others).isdisjoint((*named[:2], *named[-1:]))
        )
        # A name may have a value's word, as `setTimer` and `turnOn` do, which no template allows.
        counting = classes.words("quantifiers", "time_words", "units", "opposites")
        return OwnWords(own | ({*named, *slots} - self._vocabulary.values - counting), is_inquiry)

    def _shares_among_others(self, intent: str | None) -> dict[str, float]:
        others = [words for name, words in self._words_by_intent.items() if name != intent]
        shares: defaultdict[str, float] = defaultdict(float)
        for word in (word for words in others for word in words):
            shares[word] += 1 / len(others)
        return dict(shares)

    @cached_property
    def _words_by_intent(self) -> dict[str | None, set[str]]:
        found: defaultdict[str | None, set[str]] = defaultdict(set)
        for meaning, words in self._vocabulary.own.items():
            found[meaning.intent] |= words
        return dict(found)

    @cached_property
    def _similarity(self) -> Similarity | None:
        parts = self._vocabulary, self._words_by_intent, self._classes
        return Similarity(self._encoder, *parts) if self._encoder else None
