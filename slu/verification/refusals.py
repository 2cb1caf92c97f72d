"""The sentences that `tune` was told to refuse, in any harmless rewording."""

from collections.abc import Iterable

from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import ANY_CALLER, Meaning
from slu.domain.language import Language
from slu.domain.rewording import Rewording
from slu.text.tokens import Words


class Refusals:
    """They are the templates of a small graph of their own, with the domain's `fillers`."""

    def __init__(
        self, sentences: Iterable[str], language: Language, fillers: tuple[Words, ...] = ()
    ) -> None:
        templates = [(sentence,) for sentence in sorted(sentences)]
        meanings = [Meaning()] * len(templates)
        self._rewording = Rewording(
            DomainGraph(templates, meanings, {}, (), language, fillers=fillers)
        )

    def cost(self, words: Words) -> float | None:
        """Return the cost of the rewording that makes some words a refusal, if one does."""
        found = self._rewording.readings(words, ANY_CALLER)
        return found[0].cost if found else None
