"""Decide whether a sentence means what its template does, from the words in which they differ.

Each such word must be explained: by the language's classes, by the domain's other templates, or by
the encoder. The encoder explains only a word of no class. It also checks each near synonym.
"""

from collections.abc import Collection
from itertools import pairwise, product

from purport_base.phrases import has_phrase
from slu.domain.difference import Difference
from slu.domain.word_classes import WordClasses
from slu.encoder import Encoder
from slu.encoder.contrast import nearness, same_action
from slu.text.tokens import Words

# The cosine to its template that a sentence needs with a near synonym, and with a word unsaid.
_NEAR, _NEAR_WITH_LESS = 0.5, 0.75
# A word must be this near the one that it replaces, and less so if it is made from that.
_SAME_THING, _SAME_ROOT = 0.75, 0.55
# What `same_action` must give a verb of no class, and with the sentence's cosine a near synonym.
_SAME_ACTION, _LIKE_ACTION = 0.5, 1.0
_SHORTEST_STEM = 3
_SHARED_LETTERS = 4


class Equivalence:
    def __init__(self, classes: WordClasses, encoder: Encoder) -> None:
        self._classes, self._encoder = classes, encoder
        self._words = {name: classes.words(name) for name in classes.groups}
        self._classed = classes.words(*classes.groups)
        self._turning = classes.words("turning", "negations", "times", "modifiers", "particles")
        self._definite = classes.words("articles") - classes.words("nominalising")
        self._near_synonyms = classes.alike("near_synonyms")
        droppable, *alike = classes.groups.get("like_prepositions", [()])
        self._droppable = frozenset(droppable)
        self._like_links = {pair for group in alike for pair in product(group, group)}
        questions, *asking = classes.groups.get("asking", [()])
        self._questions = frozenset(questions)
        self._asking = [tuple(phrase.split()) for group in asking for phrase in group]

    def holds(self, found: Difference, own: Collection[str], known: Collection[str]) -> bool:
        """`own` are the words of the template's meaning, and `known` those of the whole domain."""
        if not found.said or self._has_other_verb(found):
            return False
        self._pair_participles(found)
        synonyms = self._pair_near_synonyms(found)
        self._pair_questions(found)
        if not self._pair_links(found, own) or self._classes.turns(found.extra, found.wanted):
            return False
        self._pair_plain_verbs(found)
        self._drop_empty_words(found, own)
        if len(found.extra) > 1 or (found.extra and not self._pair_by_encoder(found, known)):
            return False
        # A setting may go unnamed, as in "set the bedroom to twenty degrees".
        if found.missing and not (
            self._is_setting(found)
            and self._turning.union([found.action]).isdisjoint(found.missing)
        ):
            return False
        return not (synonyms or found.missing) or self._is_near(found, synonyms)

    def _is_near(self, found: Difference, synonyms: list[tuple[Words, Words]]) -> bool:
        """To cut the music is to stop it, but to cut the bread is not."""
        near = nearness(self._encoder, found.said, found.wanted)
        return near >= (_NEAR_WITH_LESS if found.missing else _NEAR) and all(
            near + self._as_action(found, verb) >= _LIKE_ACTION
            for (verb, *more), wanted in synonyms
            if wanted == (found.action,) and not more and verb not in self._of("particles")
        )

    def _of(self, name: str) -> frozenset[str]:
        return self._words.get(name, frozenset())

    def _has_other_verb(self, found: Difference) -> bool:
        """In "change the door lock" no door is locked, though in "give it a wash" it is washed."""
        added = self._of("plain_verbs").intersection(found.extra)
        if found.action is None:
            return not added <= self._of("wishes")
        if not added or found.action not in found.said[1:]:
            return False
        at = found.heard.index(found.action) if found.action in found.heard else 0
        return self._of("nominalising").isdisjoint(found.heard[max(0, at - 3) : at])

    def _pair_participles(self, found: Difference) -> None:
        """Alone, "unlocked" is a report, but "I want it unlocked" is a command."""
        for said, wanted in product(found.extra, found.missing):
            stems = (wanted, wanted[:-1], wanted + wanted[-1])
            forms = map("".join, product(stems, self._of("participle_endings")))
            if len(wanted) >= _SHORTEST_STEM and said in forms and said in found.heard:
                before = found.heard[: found.heard.index(said)]
                if causing := self._of("causatives").intersection(before):
                    found.cross_off([said, *causing], [wanted])

    def _pair_near_synonyms(self, found: Difference) -> list[tuple[Words, Words]]:
        """Return what was said for what. A phrase goes before its first word."""
        pairs = [
            (said, wanted)
            for wanted, others in self._near_synonyms.items()
            if self._has_action(found.wanted, wanted)
            for said in others
            if self._has_action(found.said, said)
        ]
        taken = []
        for said, wanted in sorted(pairs, key=lambda pair: -len(pair[0]) - len(pair[1])):
            new, lost = set(said) - set(wanted), set(wanted) - set(said)
            if new.issubset(found.extra) and lost.issubset(found.missing):
                found.cross_off(new, lost)
                taken.append((said, wanted))
        return taken

    def _has_action(self, words: Words, phrase: Words) -> bool:
        """A particle stands for an action only at the end, as in "wipers on"."""
        is_particle = len(phrase) == 1 and phrase[0] in self._of("particles")
        return words[-1:] == phrase if is_particle else _has_in_order(words, phrase)

    def _pair_questions(self, found: Difference) -> None:
        """One way to ask for a fact is as good as another. A question about a command is none."""
        about = self._classes.phrases("questions")
        if found.wanted[0] not in self._questions or any(has_phrase(found.said, p) for p in about):
            return
        said, wanted = (
            [word for phrase in self._asking if has_phrase(words, phrase) for word in phrase]
            for words in (found.said, found.wanted)
        )
        first = found.said[0]
        if first in self._questions or (first in said and first not in self._turning):
            found.cross_off(said, wanted)

    def _pair_links(self, found: Difference, own: Collection[str]) -> bool:
        """A value keeps its role: "by ten" is not "to ten", nor "from savings" "to savings"."""
        for said, wanted, is_number in found.links:
            if said == wanted:
                continue
            if is_number and self._of("delaying_prepositions") & {said, wanted}:
                return False
            if said and wanted and (said, wanted) not in self._like_links:
                return False
            if said and not wanted and said not in self._droppable:
                # "By ten" may be added to "turn left ten degrees", where no template says "to ten".
                rivals = (one for one in self._droppable if (said, one) not in self._like_links)
                if (said, said) not in self._like_links or any(one in own for one in rivals):
                    return False
            found.cross_off([said], [wanted])
        return True

    def _pair_plain_verbs(self, found: Difference) -> None:
        """To need a taxi is to call one, and to set an oven to 200 is to heat it."""
        wished = self._of("wishes").intersection(found.heard)
        if wished and found.action in self._of("supplying_verbs"):
            found.cross_off(wished, [found.action])
        has_particle = not self._of("particles").isdisjoint(found.wanted)
        reaches_number = found.said[0] in self._of("light_verbs") and any(
            link.is_number and link.said and link.wanted in self._of("goals")
            for link in found.links
        )
        if (
            (has_particle and found.action in self._of("plain_verbs"))
            or self._is_setting(found)
            or reaches_number
        ):
            found.cross_off([], [found.action])

    def _is_setting(self, found: Difference) -> bool:
        has_goal = bool(found.links) and not self._of("goals").isdisjoint(found.wanted)
        return has_goal and found.action in self._of("setting_verbs")

    def _drop_empty_words(self, found: Difference, own: Collection[str]) -> None:
        plain = self._of("plain_words") | self._of("plain_verbs") | self._droppable - self._turning
        for phrase in self._classes.phrases("plain_words"):
            found.cross_off(phrase if _has_in_order(found.said, phrase) else ())
        found.cross_off(
            (w for w in found.extra if w in plain or (w in own and w not in self._turning)),
            (w for w in found.missing if w in plain and w != found.action),
        )
        # "Night mode" may be "night", but a mode is no level.
        nouns = self._of("plain_nouns")
        if nouns.isdisjoint(found.missing):
            found.cross_off(nouns)
        elif self._is_setting(found) and nouns.isdisjoint(found.extra):
            found.cross_off((), nouns)
        before_action = (word for word, then in pairwise(found.said) if then == found.action)
        found.cross_off(self._of("nominalising").intersection(before_action))
        if found.said[0] not in plain and not found.missing:
            found.cross_off(self._of("completing_particles") & {*found.said[1:2], found.said[-1]})

    def _pair_by_encoder(self, found: Difference, known: Collection[str]) -> bool:
        """The domain's own words are left alone: where it uses two, it may mean two things."""
        (said,) = found.extra
        for wanted in () if said in self._classed or said in known else found.missing:
            if wanted in self._turning or _differ_in_front(said, wanted):
                continue
            if self._is_derived(said, wanted, found):
                same = nearness(self._encoder, (said,), (wanted,)) >= _SAME_ROOT
            elif wanted != found.action:
                same = nearness(self._encoder, (said,), (wanted,)) >= _SAME_THING
            else:
                same = (
                    wanted not in self._classed
                    and said == found.said[0]
                    and not said.endswith(tuple(self._of("participle_endings")))
                    and self._as_action(found, said) >= _SAME_ACTION
                )
            if same:
                found.cross_off([said], [wanted])
                return True
        return False

    def _is_derived(self, word: str, verb: str, found: Difference) -> bool:
        """As in "set a reminder" and "make it tighter"."""
        root = verb[: max(_SHARED_LETTERS, len(verb) - 2)]
        return (
            verb == found.action
            and found.said[0] in self._of("doing_verbs")
            and len(root) >= _SHARED_LETTERS
            and word.startswith(root)
            and not any(has_phrase(found.heard, (article, word)) for article in self._definite)
        )

    def _as_action(self, found: Difference, verb: str) -> float:
        if not (found.action and (reversals := self._classes.groups.get("reversals"))):
            return -1.0
        at = found.wanted.index(found.action)
        return same_action(self._encoder, found.wanted, at, verb, reversals)


def _has_in_order(words: Words, phrase: Words) -> bool:
    """Other words may come between, as in "throw it away"."""
    rest = iter(words)
    return all(word in rest for word in phrase)


def _differ_in_front(one: str, other: str) -> bool:
    """Such pairs are mostly opposites: "import" and "export", "inflate" and "deflate"."""
    return one[-_SHARED_LETTERS:] == other[-_SHARED_LETTERS:]
