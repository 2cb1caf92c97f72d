"""The differences that are never weighed, as a wrong action would follow from any of them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from purport_base.phrases import has_phrase
from slu.domain.graph.vocabulary import Vocabulary
from slu.domain.word_classes import WordClasses
from slu.text.tokens import Words
from slu.verification.difference import Difference, Role, Token, words_of


class Veto(NamedTuple):
    """`words` are those that were said against the meaning. With `may_ask`, it may be suggested."""

    kind: str
    words: Words
    may_ask: bool = False


class Wording(NamedTuple):
    """`own` has the words of all a meaning's templates. An inquiry asks for information."""

    own: Collection[str]
    is_inquiry: bool


def find_veto(found: Difference, wording: Wording, vocabulary: Vocabulary) -> Veto | None:
    """Return the gravest veto, if there is one."""
    vetoes = [*_reversals(found, wording), *_values(found, wording, vocabulary)]
    corrections = found.classes.phrases("corrections")
    vetoes += (Veto("correction", said) for said in corrections if has_phrase(found.added, said))
    if not wording.is_inquiry:
        vetoes += _not_commands(found, wording)
    if not found.classes.has_vetoes:
        vetoes.append(Veto("language", found.added, may_ask=True))
    for said, wanted in (*found.respelled, *((a, m) for a in found.added for m in found.missing)):
        if wanted in found.classes.other_numbers(said):
            if not (wording.is_inquiry or said in wording.own or _is_counted(found, said)):
                vetoes.append(Veto("number", (said,), may_ask=True))
        elif (said, wanted) in found.respelled:
            vetoes.append(Veto("other word", (said,), may_ask=True))
    return min(vetoes, key=lambda veto: veto.may_ask, default=None)


def opposed(said: Iterable[str], unsaid: Collection[str], classes: WordClasses) -> Words:
    """Return the words that were said in the place of their opposites."""
    return tuple(word for word in said if not classes.reverses(word).isdisjoint(unsaid))


def is_question(words: Words, classes: WordClasses) -> bool:
    """Neither "have it washed" nor "can I have one" is a question."""
    first, second, *_ = *words, "", ""
    if first in classes.words("auxiliaries") and first in classes.words("wishes"):
        return second in classes.words("speakers") or second == "you"
    return first in classes.words("question_words", "auxiliaries")


def _reversals(found: Difference, wording: Wording) -> Iterator[Veto]:
    classes = found.classes
    for words in (found.added, found.missing):
        if negations := [word for word in words if word in classes.negations]:
            yield Veto("negation", tuple(word for word in found.added if word in negations))
    # Prepositions and particles have many uses, so only the template's own count.
    slight, particles = classes.words("prepositions", "particles"), classes.words("particles")
    literal = {word for word, role in found.wanted if role is not Role.VALUE}
    rivals = (
        {*wording.own, *literal} - slight | {*found.missing} | literal & particles - classes.closed
    )
    new = [word for word in found.added if word in slight or word not in wording.own]
    if opposites := opposed(new, rivals, classes):
        yield Veto("opposite", opposites)
    # To turn on is not to turn up.
    said, wanted = (set(_particles(of, classes)) for of in (found.said, found.wanted))
    if said and wanted and said.isdisjoint(wanted):
        yield Veto("opposite", tuple(sorted(said)))


def _particles(tokens: Sequence[Token], classes: WordClasses) -> Iterator[str]:
    """Yield the particles that differ. A verb's own stands right after it, or at the end."""
    for at, (word, role) in enumerate(tokens):
        is_placed = at in (1, len(tokens) - 1)
        if is_placed and role is Role.DIFFERS and word in classes.words("particles"):
            yield word


def _values(found: Difference, wording: Wording, vocabulary: Vocabulary) -> Iterator[Veto]:
    """Find a value, a time, a unit or a quantity that the meaning would drop or change."""
    classes, words = found.classes, words_of(found.said)
    amounts, *_ = classes.groups.get("quantifiers", [()])
    for at, (word, role) in enumerate(found.said):
        if role is not Role.DIFFERS or word in wording.own:
            continue
        if word in amounts:  # to ask about all is harmless
            yield from () if wording.is_inquiry else [Veto("number", (word,), may_ask=True)]
            continue
        length = vocabulary.value_length(words[at:])
        if length and all(role is not Role.VALUE for _, role in found.said[at : at + length]):
            yield Veto("value", words[at : at + length])
        elif _names_which(word, classes) or _counts(found, at, vocabulary):
            yield Veto("value", (word,))
    if not classes.words("quantifiers").isdisjoint(found.missing):
        yield Veto("number", (), may_ask=True)
    for link in found.links:
        roles = classes.words("role_prepositions")
        # "Turn left by ten degrees" says no more than a template with no preposition.
        is_empty = link.is_number and not link.wanted and link.said in roles
        roles |= classes.words("delaying_prepositions") if link.is_number else set()
        if link.said != link.wanted and roles & {link.said, link.wanted} and not is_empty:
            yield Veto("role", (link.said,) if link.said else (), may_ask=not link.said)
        units = [
            t.word for t in (link.said_after, link.wanted_after) if t and t.role is Role.DIFFERS
        ]
        if link.is_number and len(units) == 2 and classes.closed.isdisjoint(units):
            yield Veto("unit", (units[0],))


def _names_which(word: str, classes: WordClasses) -> bool:
    """Tell whether a word says which thing is meant, or when: "last", "Monday", "neighbour's"."""
    owner, _, ending = word.rpartition("'")
    is_possessive = ending in classes.words("possessive_endings") and owner not in classes.closed
    return bool(owner and is_possessive) or word in classes.words("quantifiers", "time_words")


def _counts(found: Difference, at: int, vocabulary: Vocabulary) -> bool:
    """Tell whether a word is a number, unlike "that one", or a unit, unlike "how many hours"."""
    classes, word = found.classes, found.said[at].word
    before = found.said[at - 1] if at else None
    if word in classes.words("units"):
        return before is not None and before.role in (Role.VALUE, Role.ARTICLE)
    if word in classes.words("number_pronouns") and before and before.role is not Role.VALUE:
        return before.word in classes.words("prepositions") or not classes.closed.issuperset(
            words_of(found.said[at + 1 : at + 2])
        )
    return word in vocabulary.numerals or any(map(str.isdigit, word))


def _not_commands(found: Difference, wording: Wording) -> Iterator[Veto]:
    """Find a condition on a command, a question about it, or a report of it."""
    classes, words = found.classes, words_of(found.said)
    new = [word for word in found.added if word not in wording.own]
    for kind, name in (("condition", "subordinators"), ("question", "question_words")):
        if said := tuple(word for word in new if word in classes.words(name) and word != words[-1]):
            yield Veto(kind, said)
    if is_question(words, classes) and words[0] in found.added:
        yield Veto("question", words[:1])
    lead = words_of(takewhile(lambda token: token.role in (Role.DIFFERS, Role.ARTICLE), found.said))
    past = classes.words("past_auxiliaries", "reporting_verbs", "third_persons")
    if reported := tuple(word for word in new if word in past and word in lead):
        yield Veto("report", reported)
    if classes.words("wishes", "permissions").isdisjoint(found.alignment.aligned.words):
        endings = tuple(classes.words("past_endings"))
        subjects, action = classes.words("speakers", "subjects"), found.action and found.action.word
        for word, following in pairwise(("", *words)):
            is_past = following in new and following.endswith(endings)
            is_of_action = bool(action) and following.startswith((action or "")[:-1])
            if is_past and (following in lead or is_of_action):
                yield Veto("report", (following,))
            if word in subjects and word in new and (following == action or word == words[0]):
                yield Veto("report", (word,), may_ask=following != action)


def _is_counted(found: Difference, word: str) -> bool:
    """Tell whether a noun follows a value or a quantifier, which says which ones are meant."""
    before = (token for token, (then, _) in pairwise(found.said) if then == word)
    return any(t.role is Role.VALUE or t.word in found.classes.words("quantifiers") for t in before)
