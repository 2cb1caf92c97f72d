"""The differences that are never weighed, as a wrong action would follow from any of them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from purport_base.phrases import has_phrase
from slu.domain.graph.vocabulary import Vocabulary
from slu.domain.word_classes import WordClasses
from slu.text.tokens import Words
from slu.verification.difference import Difference, Role, Token, words_of

_PREFIX, _ROOT = 2, 4


class Veto(NamedTuple):
    """With `may_ask`, the meaning may still be suggested."""

    kind: str
    may_ask: bool = False


class OwnWords(NamedTuple):
    """`own` has the words of all a meaning's templates. An inquiry asks for information."""

    own: Collection[str]
    is_inquiry: bool


def find_veto(found: Difference, meaning: OwnWords, vocabulary: Vocabulary) -> Veto | None:
    """Return the gravest veto, if there is one."""
    vetoes = [*_reversals(found, meaning), *_values(found, meaning, vocabulary)]
    corrections = found.classes.phrases("corrections")
    vetoes += (Veto("correction") for said in corrections if has_phrase(found.added, said))
    if not meaning.is_inquiry:
        vetoes += _not_commands(found, meaning)
    # A value alone asks for nothing, and noise is often heard as one.
    carrier = (word for word, role in found.said if role is not Role.VALUE)
    if found.missing and found.classes.closed.issuperset(carrier):
        vetoes.append(Veto("values alone", may_ask=True))
    if not found.classes.has_vetoes:
        vetoes.append(Veto("language", may_ask=True))
    for said, wanted in (*found.respelled, *((a, m) for a in found.added for m in found.missing)):
        if wanted in found.classes.other_numbers(said):
            if not (meaning.is_inquiry or said in meaning.own or _is_counted(found, said)):
                vetoes.append(Veto("number", may_ask=True))
        elif (said, wanted) in found.respelled:
            vetoes.append(Veto("other word", may_ask=True))
    return min(vetoes, key=lambda veto: veto.may_ask, default=None)


def opposed(said: Iterable[str], unsaid: Collection[str], classes: WordClasses) -> Words:
    """Return the words that were said in the place of their opposites, in any form."""
    endings = classes.words("past_endings", "gerund_endings")

    def forms(word: str) -> list[str]:
        stems = (word.removesuffix(ending) for ending in endings if word.endswith(ending))
        return [word, *(form for stem in stems for form in (stem, f"{stem}e", stem[:-1]))]

    return tuple(w for w in said if any(classes.reverses(form) & {*unsaid} for form in forms(w)))


def is_question(words: Words, classes: WordClasses) -> bool:
    """Neither "have it washed" nor "can I have one" is a question."""
    first, second, *_ = *words, "", ""
    if first in classes.words("auxiliaries") and first in classes.words("wishes"):
        return second in classes.words("speakers") or second == "you"
    return first in classes.words("question_words", "auxiliaries")


def _reversals(found: Difference, meaning: OwnWords) -> Iterator[Veto]:
    classes = found.classes
    if not classes.negations.keys().isdisjoint((*found.added, *found.missing)):
        yield Veto("negation")
    # Prepositions and particles have many uses, so only the template's own count.
    slight, particles = classes.words("prepositions", "particles"), classes.words("particles")
    literal = {word for word, role in found.wanted if role is not Role.VALUE}
    actions, own_particles = (
        {*meaning.own, *literal} - slight,
        (literal & particles) - classes.closed,
    )
    rivals = actions.union(own_particles, found.missing)
    new = [word for word in found.added if word in slight or word not in meaning.own]
    if opposed(new, rivals, classes):
        yield Veto("opposite")
    if any(_differ_in_front(one, other) for one in new for other in found.missing):
        yield Veto("opposite", may_ask=True)
    # To call off is not to call.
    is_kept = found.action and found.action.role is not Role.DIFFERS
    if is_kept and classes.words("reversing_particles").intersection(
        _particles(found.said, classes)
    ):
        yield Veto("opposite", may_ask=True)
    # To turn on is not to turn up.
    said, wanted = (set(_particles(of, classes)) for of in (found.said, found.wanted))
    if said and wanted and said.isdisjoint(wanted):
        yield Veto("opposite")


def _differ_in_front(one: str, other: str) -> bool:
    """Such pairs are mostly opposites: "import" and "export", "encrypt" and "decrypt"."""
    return len(one) == len(other) >= _PREFIX + _ROOT and one[_PREFIX:] == other[_PREFIX:]


def _particles(tokens: Sequence[Token], classes: WordClasses) -> Iterator[str]:
    """Yield the particles that differ. A verb's own stands right after it, or at the end."""
    for at, (word, role) in enumerate(tokens):
        is_placed = at in (1, len(tokens) - 1)
        if is_placed and role is Role.DIFFERS and word in classes.words("particles"):
            yield word


def _values(found: Difference, meaning: OwnWords, vocabulary: Vocabulary) -> Iterator[Veto]:
    """Find a value, a time, a unit or a quantity that the meaning would drop or change."""
    classes, words = found.classes, words_of(found.said)
    amounts, *_ = classes.groups.get("quantifiers", [()])
    for at, (word, role) in enumerate(found.said):
        if role is not Role.DIFFERS or word in meaning.own:
            continue
        if word in amounts:  # to ask about all is harmless
            yield from () if meaning.is_inquiry else [Veto("number", may_ask=True)]
            continue
        length = vocabulary.value_length(words[at:])
        is_listed = length and all(
            role is not Role.VALUE for _, role in found.said[at : at + length]
        )
        if is_listed or _names_which(word, classes) or _counts(found, at, vocabulary):
            yield Veto("value")
    if not classes.words("quantifiers").isdisjoint(found.missing):
        yield Veto("number", may_ask=True)
    for link in found.links:
        roles = classes.words("role_prepositions")
        # "Turn left by ten degrees" says no more than a template with no preposition.
        is_empty = link.is_number and not link.wanted and link.said in roles
        roles |= classes.words("delaying_prepositions") if link.is_number else set()
        if link.said != link.wanted and roles & {link.said, link.wanted} and not is_empty:
            yield Veto("role", may_ask=not link.said)
        units = [
            t.word for t in (link.said_after, link.wanted_after) if t and t.role is Role.DIFFERS
        ]
        if link.is_number and len(units) == 2 and classes.closed.isdisjoint(units):
            yield Veto("unit")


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


def _not_commands(found: Difference, meaning: OwnWords) -> Iterator[Veto]:
    """Find a condition on a command, a question about it, or a report of it."""
    classes, words = found.classes, words_of(found.said)
    new = [word for word in found.added if word not in meaning.own]
    for kind, name in (("condition", "subordinators"), ("question", "question_words")):
        if any(word in classes.words(name) and word != words[-1] for word in new):
            yield Veto(kind)
    if is_question(words, classes) and words[0] in found.added:
        yield Veto("question")
    lead = words_of(takewhile(lambda token: token.role in (Role.DIFFERS, Role.ARTICLE), found.said))
    past = classes.words("past_auxiliaries", "reporting_verbs", "third_persons")
    if any(word in past and word in lead for word in new):
        yield Veto("report")
    if classes.words("wishes", "permissions").isdisjoint(found.alignment.aligned.words):
        endings = tuple(classes.words("past_endings"))
        subjects, action = classes.words("speakers", "subjects"), found.action and found.action.word
        for word, following in pairwise(("", *words)):
            is_past = following in new and following.endswith(endings)
            is_of_action = bool(action) and following.startswith((action or "")[:-1])
            if is_past and (following in lead or is_of_action):
                yield Veto("report")
            if word in subjects and word in new and (following == action or word == words[0]):
                yield Veto("report", may_ask=following != action)


def _is_counted(found: Difference, word: str) -> bool:
    """Tell whether a noun follows a value or a quantifier, which says which ones are meant."""
    before = (token for token, (then, _) in pairwise(found.said) if then == word)
    return any(t.role is Role.VALUE or t.word in found.classes.words("quantifiers") for t in before)
