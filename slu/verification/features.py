"""Describe a difference to the verifier, in terms that hold in any domain."""

import math
from collections.abc import Collection, Mapping, Sequence

from slu.domain.graph.vocabulary import Vocabulary
from slu.domain.word_classes import WordClasses
from slu.verification.difference import Difference, Role, Token, words_of
from slu.verification.vetoes import OwnWords, is_question
from slu.verification.weights import Comparison, Features, WordFeatures

NOTHING_KEPT = "nothing kept"
_CLASSES = (
    *("prepositions", "particles", "light_verbs", "question_words", "auxiliaries", "permissions"),
    *("past_auxiliaries", "speakers", "subjects", "conjunctions", "subordinators", "wishes"),
    *("inquiries", "quantifiers", "time_words"),
)
_STEM = 4
_EDGE = Token("", Role.ARTICLE)


def compared(
    found: Difference,
    meaning: OwnWords,
    vocabulary: Vocabulary,
    shares: Mapping[str, float],
    nearest: float,
) -> Comparison:
    """`shares` has, for each word of a template, the share of the other intents that have it.

    `nearest` is the cost of the sentence's best alignment, whether a veto rules that out or not.
    """
    whole, reading = _whole(found, meaning, shares), found.alignment.aligned
    free = {word for span in reading.wildcards for word in reading.words[slice(*span)]}
    whole["behind the nearest"] = math.log1p(reading.cost - nearest)
    counting = vocabulary.numerals | found.classes.words("time_words")
    whole["value in a wildcard"] = float(not counting.isdisjoint(free))
    words = []
    for side, tokens in (("added", found.said), ("missing", found.wanted)):
        others = found.missing if side == "added" else found.added
        for at, (word, role) in enumerate(tokens):
            if role is Role.DIFFERS:
                features = {
                    side: 1.0,
                    **class_features(word, found.classes),
                    **_place(tokens, at, found.classes),
                    **_likeness(word, others, found.classes),
                    "inquiry": whole["inquiry"],
                    "action missing": whole["action missing"],
                    "in other intents": float(shares.get(word, 0.0) > 0),
                    "share of other intents": shares.get(word, 0.0),
                    "has an opposite": float(word in found.classes.words("opposites")),
                }
                if side == "added":
                    features["own word"] = float(word in meaning.own)
                    features["own stem"] = float(has_stem(word, meaning.own))
                    features["in a value"] = float(word in vocabulary.values)
                else:
                    features["action"] = float(tokens[at] == found.action)
                    features["own word in its place"] = float(any(w in meaning.own for w in others))
                words.append(WordFeatures(word, features))
    for edit in reading.edits:
        if edit.wanted in found.classes.synonyms.get(edit.said, ()):
            words.append(WordFeatures(edit.said[0], {"listed synonym": 1.0}))
    return Comparison(whole, words)


def class_features(word: str, classes: WordClasses) -> dict[str, float]:
    features = {name: 1.0 for name in _CLASSES if word in classes.words(name)}
    return features | {"function word": float(word in classes.closed)}


def has_stem(word: str, others: Collection[str]) -> bool:
    return any(_share_stem(word, other) for other in others)


def _whole(found: Difference, meaning: OwnWords, shares: Mapping[str, float]) -> dict[str, float]:
    classes, reading = found.classes, found.alignment.aligned
    content = [token for token in found.wanted if token.word not in classes.closed]
    literal = [token for token in content if token.role is not Role.VALUE]
    kept = [word for word, role in literal if role is not Role.DIFFERS]
    own = {w for w in (*kept, *found.added) if w in meaning.own and w not in classes.closed}
    asked, asking = (is_question(words_of(of), classes) for of in (found.said, found.wanted))
    indefinite = classes.words("indefinite_articles")
    is_new, was_new = (
        not indefinite.isdisjoint(of) for of in (reading.words, words_of(found.wanted))
    )
    changed = [link for link in found.links if link.said != link.wanted]
    return {
        "share kept": len(kept) / len(literal) if literal else 1.0,
        NOTHING_KEPT: float(bool(literal) and not own),
        "telling word kept": max((1 - shares.get(word, 0.0) for word in own), default=0.0),
        "unique word kept": float(any(not shares.get(word) for word in own)),
        "action missing": float(bool(found.action and found.action.role is Role.DIFFERS)),
        "values": math.log1p(len(found.links)),
        "wildcard words": math.log1p(sum(last - first for first, last in reading.wildcards)),
        "words": math.log1p(sum(role is not Role.VALUE for _, role in found.said)),
        "added words": math.log1p(len(found.added)),
        "missing words": math.log1p(len(found.missing)),
        "moved words": math.log1p(sum(role is Role.MOVED for _, role in found.said)),
        "moved values": float(found.alignment.reading is not reading),
        "indefinite article added": float(is_new and not was_new),
        "indefinite article missing": float(was_new and not is_new),
        "respelled": float(len(found.respelled)),
        "links replaced": float(sum(bool(link.said and link.wanted) for link in changed)),
        "links added": float(sum(not link.wanted for link in changed)),
        "links missing": float(sum(not link.said for link in changed)),
        "inquiry": float(meaning.is_inquiry),
        "question for a question": float(asked and asking),
        "question for a command": float(asked and not asking),
        "command for a question": float(asking and not asked),
    }


def _place(tokens: Sequence[Token], at: int, classes: WordClasses) -> Features:
    before, after = (tokens[at - 1] if at else _EDGE), [*tokens[at + 1 :], _EDGE][0]
    anchors = [n for n, (_, role) in enumerate(tokens) if role not in (Role.DIFFERS, Role.ARTICLE)]
    previous = next((t for t in reversed(tokens[:at]) if t.role is not Role.ARTICLE), _EDGE)
    is_noun = after.role in (Role.SHARED, Role.MOVED) and after.word not in classes.closed
    return {
        "first": float(not at),
        "last": float(at == len(tokens) - 1),
        "leading": float(not anchors or at < anchors[0]),
        "trailing": float(bool(anchors) and at > anchors[-1]),
        "before a value": float(after.role is Role.VALUE),
        "after a value": float(before.role is Role.VALUE),
        "before a shared word": float(is_noun),
        "after an article": float(before.role is Role.ARTICLE and before is not _EDGE),
        "after a preposition": float(previous.word in classes.words("prepositions")),
        "in a run": float(previous.role is Role.DIFFERS),
        "after a conjunction": float(
            any(
                role is Role.DIFFERS and word in classes.words("conjunctions", "speakers")
                for word, role in tokens[:at]
            )
        ),
    }


def _likeness(word: str, others: Sequence[str], classes: WordClasses) -> Features:
    """Compare a word with those that only the other sentence has."""
    from rapidfuzz.distance import Indel

    content = [other for other in others if other not in classes.closed]
    prepositions = classes.words("prepositions")
    return {
        "replaced": float(bool(content)),
        "for a preposition": float(word in prepositions and not prepositions.isdisjoint(others)),
        "spelling": max((Indel.normalized_similarity(word, one) for one in content), default=0.0),
        "same stem": float(has_stem(word, others)),
        # Such pairs are mostly opposites: "import" and "export", "inflate" and "deflate".
        "same ending": float(any(word[-_STEM:] == other[-_STEM:] for other in content)),
        "synonym": float(any((other,) in classes.synonyms.get((word,), ()) for other in others)),
    }


def _share_stem(one: str, other: str) -> bool:
    stem = max(_STEM, min(len(one), len(other)) - 1)
    return len(one) >= stem and one[:stem] == other[:stem]
