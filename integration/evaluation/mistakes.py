"""The utterances that went wrong, aligned against their references."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from integration.evaluation.alignment import ErrorCounts, align
from integration.evaluation.matching import (
    concept_errors,
    concept_items,
    concept_pairs,
    intent_is_right,
    spoken_order,
    word_errors,
)
from integration.evaluation.trial import Trial
from slu.corpus.example import Concept, leaves

REFUSAL = "(refuse)"


@dataclass(frozen=True)
class Column:
    """One position of an alignment. `edit` is "right", "substituted", "deleted" or "inserted"."""

    edit: str
    reference: str | None
    hypothesis: str | None
    confidence: float | None = None
    accepted: bool = True


@dataclass(frozen=True)
class Mistake:
    """A trial with an error in its words or its meaning, or a command not wholly accepted."""

    trial: Trial
    wrong_intent: bool
    concept_errors: ErrorCounts
    word_errors: ErrorCounts | None

    @property
    def meaning_errors(self) -> int:
        return self.concept_errors.errors + self.wrong_intent

    def word_columns(self) -> list[Column]:
        """Align the words. Without a transcript they are listed, and none is marked wrong."""
        said, heard = self.trial.reference.words, self.trial.words
        if said is None or self.trial.from_text:
            return [Column("right", None, word) for word in heard]
        columns = []
        for i, j in align(said, heard):
            wanted, found = None if i is None else said[i], None if j is None else heard[j]
            columns.append(Column(_edit(i, j, wanted == found), wanted, found))
        return columns

    def meaning_columns(self) -> list[Column]:
        """Align the intent, where the reference has one, and then the concepts."""
        reference, result = self.trial.reference, self.trial.result
        columns = []
        confidence = None if result.intent is None else result.intent.confidence
        if reference.reject:
            found_label = (self.trial.intent or "(accepted)") if result.accepted else REFUSAL
            edit = _edit(0, 0, not self.wrong_intent)
            columns.append(Column(edit, REFUSAL, found_label, confidence))
        elif reference.intent is not None:
            edit = _edit(0, None if result.intent is None else 0, not self.wrong_intent)
            columns.append(Column(edit, reference.intent, self.trial.intent, confidence))
        wanted, found = _flat(reference.concepts), _flat(result.concepts)
        wanted_items, found_items = concept_items(wanted), concept_items(found)
        for i, j in concept_pairs(reference.concepts, result.concepts):
            edit = _edit(
                i, j, i is not None and j is not None and wanted_items[i] == found_items[j]
            )
            label = None if i is None else _label(wanted[i])
            if j is None:
                columns.append(Column(edit, label, None))
            else:
                leaf = found[j]
                columns.append(Column(edit, label, _label(leaf), leaf.confidence, leaf.accepted))
        return columns


def find_mistakes(trials: Sequence[Trial]) -> tuple[Mistake, ...]:
    """List the worst first: by errors of meaning, then the accepted, then the most confident."""
    mistakes = []
    for trial in map(Trial.as_scored, trials):
        reference, result = trial.reference, trial.result
        said = None if trial.from_text else reference.words
        words = None if said is None else word_errors(said, trial.words)
        mistake = Mistake(
            trial,
            wrong_intent=not (intent_is_right(reference, trial.intent) or trial.is_rightly_refused),
            concept_errors=concept_errors(reference.concepts, result.concepts),
            word_errors=words,
        )
        accepted = result.accepted and all(leaf.accepted for _, leaf in leaves(result.concepts))
        if mistake.meaning_errors or (words and words.errors) or not (accepted or reference.reject):
            mistakes.append(mistake)
    mistakes.sort(
        key=lambda m: (-m.meaning_errors, not m.trial.result.accepted, -m.trial.result.confidence)
    )
    return tuple(mistakes)


def _flat(concepts: Sequence[Concept]) -> list[Concept]:
    return [replace(leaf, name=name) for name, leaf in spoken_order(concepts)]


def _label(concept: Concept) -> str:
    return concept.name if concept.value is None else f"{concept.name}={concept.value}"


def _edit(i: int | None, j: int | None, same: bool) -> str:
    if i is None:
        return "inserted"
    if j is None:
        return "deleted"
    return "right" if same else "substituted"
