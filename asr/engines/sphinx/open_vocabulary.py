"""The words from outside a domain that the open decode can hear."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from asr.engines.protocol import DomainLanguage
from asr.engines.sphinx.background import word_frequencies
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
    """`reversals` maps a word such as "unlock" to the domain's symbol that it turns round."""

    phones: Pronunciations
    reversals: Mapping[str, str]

    @classmethod
    def around(cls, language: DomainLanguage, own: Pronunciations, size: int) -> "OpenVocabulary":
        """Take the `size` commonest words, the fillers, and the domain's rivals in sound and sense.

        `own` has the phones of the domain's symbols.
        """
        counts = word_frequencies(language.model)
        frequent = sorted(own, key=lambda symbol: -counts.get(symbol, 0.0))[:_DOMAIN_WORDS]
        symbols = {language.spoken(symbol): symbol for symbol in reversed(frequent)}
        ranked = list(itertools.islice(general_model().unigrams, max(size, _GENERAL_WORDS)))
        reversals = {word: symbols[plain] for word, plain in _reversals(symbols)}
        fillers = sorted(set(itertools.chain(*language.fillers)))
        known = look_up({*ranked, *reversals, *fillers}, language.pronunciations)
        for word, symbol in symbols.items():
            # The dictionary lacks "unmute" and "unblock". A command's verb is its first word.
            opens = (SENTENCE_START, symbol) in language.model.log_probs
            if opens and known.get(undone := f"un{word}") == ():
                known[undone] = tuple(f"AH N {phones}" for phones in own[symbol])
        rare = {word: known[word][0] for word in ranked[size:] if known[word]}
        alike = _sounding_like([own[symbol][0] for symbol in frequent], rare)
        taken = {*own, *map(language.spoken, own)}
        words = (*ranked[:size], *alike, *reversals, *fillers)
        phones = {word: known[word] for word in words if known[word] and word not in taken}
        return cls(phones, {word: symbol for word, symbol in reversals.items() if word in phones})


def _reversals(words: Iterable[str]) -> Iterator[tuple[str, str]]:
    for word, prefix in itertools.product(words, _REVERSING_PREFIXES):
        if len(stem := word.removeprefix(prefix)) >= _SHORTEST_STEM and word.isalpha():
            yield (prefix + word if stem == word else stem), word


def _sounding_like(domain: Iterable[str], others: Mapping[str, str]) -> list[str]:
    own, other = ([_as_letters(phones) for phones in said] for said in (domain, others.values()))
    edits = cdist(own, other, scorer=Levenshtein.normalized_distance)
    return list(itertools.compress(others, edits.min(axis=0) <= _MOST_EDITS_PER_PHONE))


def _as_letters(phones: str) -> str:
    return "".join(map(_LETTERS.__getitem__, phones.split()))
