"""One utterance as the scorer sees it."""

from dataclasses import dataclass, replace

from integration.results import Interpretation
from slu.corpus.example import Concept, Example
from slu.text.tokens import Words


@dataclass(frozen=True)
class Trial:
    """A finished result with its reference. The spans of the result index `result.words`.

    `graph_errors` is the number of word errors on the lattice's oracle path.

    `steps` is for a decoder whose threshold is on words. Each `(t, concepts)`, in ascending
    order, is the output for thresholds above the previous t and up to this one. There is no
    output above the last t.

    `from_text` is true where no recogniser ran, so that there are no word errors to count.
    `threshold` is the utterance threshold that the result was judged by, if that is known.
    """

    reference: Example
    result: Interpretation
    graph_errors: int | None = None
    steps: tuple[tuple[float, tuple[Concept, ...]], ...] | None = None
    from_text: bool = False
    threshold: float | None = None

    @property
    def is_rightly_refused(self) -> bool:
        return self.reference.reject and not self.result.accepted

    def as_scored(self) -> "Trial":
        """The right answer to what must be refused is none, and a refusal gives just that."""
        if not self.is_rightly_refused:
            return self
        return replace(self, result=replace(self.result, intent=None, concepts=()))

    @property
    def words(self) -> Words:
        """The words of the hypothesis."""
        return tuple(word.word for word in self.result.words)

    @property
    def intent(self) -> str | None:
        """The name of the hypothesis's intent."""
        return None if self.result.intent is None else self.result.intent.name
