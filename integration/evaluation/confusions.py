"""Mistakes grouped by what went wrong, so that the commonest can be mended first."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from integration.evaluation.decisions import is_understood
from integration.evaluation.mistakes import Column, Mistake
from integration.evaluation.trial import Trial

_FALSE_ACCEPT = "Should be refused, but accepted"


class Confusion(NamedTuple):
    """`trials` made this mistake, with those that were accepted first."""

    description: str
    trials: list[Trial]

    @property
    def accepted(self) -> int:
        return sum(trial.result.accepted for trial in self.trials)


def commonest(mistakes: Iterable[Mistake]) -> list[Confusion]:
    """Group the utterances that were not understood. Of equally common kinds, harmful ones lead."""
    groups: defaultdict[str, list[Trial]] = defaultdict(list)
    for mistake in mistakes:
        if not is_understood(mistake.trial):
            for description in dict.fromkeys(_descriptions(mistake)):
                groups[description].append(mistake.trial)
    intents = Counter(trial.intent for trial in groups.get(_FALSE_ACCEPT, ()) if trial.intent)
    if intents:
        how = " as" if len(intents) == 1 else ", most often as"
        groups[f"{_FALSE_ACCEPT}{how} {intents.most_common(1)[0][0]}"] = groups.pop(_FALSE_ACCEPT)
    found = [
        Confusion(description, sorted(trials, key=lambda trial: not trial.result.accepted))
        for description, trials in groups.items()
    ]
    return sorted(found, key=lambda c: (-len(c.trials), -c.accepted, c.description))


def _descriptions(mistake: Mistake) -> Iterator[str]:
    reference, result, intent = mistake.trial.reference, mistake.trial.result, mistake.trial.intent
    if reference.reject:
        if result.accepted:
            yield _FALSE_ACCEPT
    elif not result.words and not result.concepts:
        yield "Nothing was heard"
    elif mistake.wrong_intent:  # its slots are wrong as a matter of course
        yield f"{reference.intent} taken for {intent or 'no intent'}"
    elif mistake.meaning_errors:
        yield from (_slot_error(c) for c in mistake.meaning_columns() if c.edit != "right")
    elif result.accepted:
        yield "Accepted without a slot that was right but unsure"
    else:
        yield "Right, but refused" + (f" ({result.reason})" if result.reason else "")


def _slot_error(column: Column) -> str:
    if column.reference and column.hypothesis:
        return f"{column.reference} taken for {column.hypothesis}"
    name = (column.reference or column.hypothesis or "").partition("=")[0]
    return f"The slot {name} was {'missed' if column.reference else 'added'}"
