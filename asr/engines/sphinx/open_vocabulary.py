"""The words from outside a domain that the open decode can hear."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from asr.engines.protocol import DomainLanguage
from asr.engines.sphinx.frequencies import word_frequencies
from asr.engines.sphinx.general import general_model
from asr.engines.sphinx.lexicon import PHONES, Pronunciations, look_up
from purport_base.backoff import SENTENCE_START

# Sound-alikes of the domain's most frequent words are sought among the commonest general ones.
_DOMAIN_WORDS, _GENERAL_WORDS = 300, 12_000
_MOST_EDITS_PER_PHONE = 0.34
_REVERSING_PREFIXES = ("un", "dis", "de")
_SHORTEST_STEM = 3
_LETTERS = {phone: chr(ord("A") + number) for number, phone in enumerate(PHONES)}


@dataclass(frozen=True)
class OpenVocabulary:
    """`reversals` maps a word such as "unlock" or "off" to the symbols that it reverses."""

    phones: Pronunciations
    reversals: Mapping[str, Sequence[str]]

    @classmethod
    def around(cls, language: DomainLanguage, own: Pronunciations, size: int) -> "OpenVocabulary":
        """Take the `size` commonest words, the fillers, and the domain's rivals in sound and sense.

        `own` has the phones of the domain's symbols.
        """
        counts = word_frequencies(language.model)
        frequent = sorted(own, key=lambda symbol: -counts.get(symbol, 0.0))[:_DOMAIN_WORDS]
        symbols = {language.spoken(symbol): symbol for symbol in reversed(frequent)}
        ranked = general_model().commonest(max(size, _GENERAL_WORDS))
        reversals = defaultdict(list)
        for plain, symbol in symbols.items():
            for word in dict.fromkeys((*_reprefixed(plain), *language.opposites.get(plain, ()))):
                reversals[word].append(symbol)
        fillers = sorted(language.turning_words.union(*language.fillers))
        known = look_up({*ranked, *reversals, *fillers}, language.pronunciations)
        no_verbs = language.value_words.union(*language.names)
        for word, symbol in symbols.items():
            # The dictionary lacks "unmute" and "unblock". A command's verb is its first word.
            opens = (SENTENCE_START, symbol) in language.model.log_probs and word not in no_verbs
            if opens and known.get(undone := f"un{word}") == ():
                known[undone] = _with_un(own[symbol][0])
        rare = {word: known[word][0] for word in ranked[size:] if known[word]}
        alike = _sounding_like([own[symbol][0] for symbol in frequent], rare)
        taken = {*own, *map(language.spoken, own)}
        words = (*ranked[:size], *alike, *reversals, *fillers)
        phones = {word: known[word] for word in words if known[word] and word not in taken}
        audible = phones.keys() | own.keys()
        return cls(phones, {word: plain for word, plain in reversals.items() if word in audible})


def _reprefixed(word: str) -> Iterator[str]:
    for prefix in _REVERSING_PREFIXES:
        if len(stem := word.removeprefix(prefix)) >= _SHORTEST_STEM and word.isalpha():
            yield prefix + word if stem == word else stem


def _with_un(phones: str) -> tuple[str, ...]:
    """Before a closing of the lips, "un" is often said as "um"."""
    nasals = ("N", "M") if phones.split()[0] in ("B", "P") else ("N",)
    return tuple(f"AH {nasal} {phones}" for nasal in nasals)


def _sounding_like(domain: Iterable[str], others: Mapping[str, str]) -> list[str]:
    own, other = ([_as_letters(phones) for phones in said] for said in (domain, others.values()))
    edits = cdist(own, other, scorer=Levenshtein.normalized_distance)
    return list(itertools.compress(others, edits.min(axis=0) <= _MOST_EDITS_PER_PHONE))


def _as_letters(phones: str) -> str:
    return "".join(map(_LETTERS.__getitem__, phones.split()))
