"""Small template domains, made from the topics of corpora, with the requests to try on each."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import fmean
from typing import NamedTuple

from recipes.verifier.alterations import Alterations
from recipes.wordings.corpora import TEST, Request, Topics, written_topics
from recipes.wordings.scope import Domain, with_lists, written_domain
from slu.domain.language import word_classes

# These topics' labels name a subject, and say too little of what was asked.
_BROAD = ("massive/general", "massive/qa", "massive/news", "clinc150/oos")
# TOPv2's labels leave out the least, so its topics give the most domains.
_DRAWS = {"topv2": 4, "massive": 2, "clinc150": 2}
_REQUESTS, _ALTERED = 240, 40
_INTENTS_KEPT, _VALUES_KEPT = 0.7, 0.85
_TEMPLATES, _LEAST_EXAMPLES, _TYPICAL = 3, 6, 4
# A slot takes any words if its values are this long, and seldom the same.
_FREE_WORDS, _FREE_DISTINCT = 2.5, 0.7
# CLINC150 marks no values. A sentence has none if each word is in this share of its intent's.
_SHARED = 0.03


class Trial(NamedTuple):
    name: str
    topic: str
    domain: Domain
    requests: Sequence[Request]


def trials(topics: Topics) -> Iterator[Trial]:
    """Test splits play no part. Intents and values are left out, so that there are near misses."""
    alterations = Alterations(one for of in topics.values() for one in of if one.split != TEST)
    for topic, listed in topics.items():
        if topic in _BROAD:
            continue
        requests = [request for request in listed if request.split != TEST]
        requests = _without_values(requests) if topic.startswith("clinc150") else requests
        name = topic.replace("/", "-")
        if topic in written_topics():
            yield Trial(name, topic, with_lists(written_domain(topic), requests), requests)
        for draw in range(_DRAWS[topic.partition("/")[0]]):
            rng = random.Random(f"{topic} {draw}")
            domain = _induced(requests, rng)
            listed = rng.sample(requests, round(_VALUES_KEPT * len(requests)))
            tried = rng.sample(requests, min(_REQUESTS, len(requests)))
            tried += islice(alterations.of(listed, domain["intents"], rng), _ALTERED)
            yield Trial(f"{name}-{draw}", topic, with_lists(domain, listed), tried)


def _induced(requests: Sequence[Request], rng: random.Random) -> Domain:
    """Take a typical request for each of an intent's commonest sets of slots."""
    groups = defaultdict[str, defaultdict[tuple[str, ...], list[Request]]](
        lambda: defaultdict(list)
    )
    for request in requests:
        groups[request.intent][tuple(sorted(slot for _, slot in request.slots))].append(request)
    intents = {}
    for intent, by_slots in groups.items():
        common = [of for of in by_slots.values() if len(of) >= _LEAST_EXAMPLES]
        common = sorted(common, key=len, reverse=True)[:_TEMPLATES]
        # An intent with one set of slots gets two wordings of it.
        chosen = [
            rng.choice(found)
            for of in (common * 2)[: max(2, len(common))]
            if (found := _typical(of))
        ]
        if chosen:
            intents[intent] = sorted(set(chosen))
    kept = rng.sample(sorted(intents), max(1, round(_INTENTS_KEPT * len(intents))))
    values = defaultdict(list)
    for words, slot in (phrase for request in requests for phrase in request.slots):
        values[slot].append(words)
    slots = {
        slot: {"wildcard": True} if _is_free(said) else []
        for slot, said in values.items()
        if any(f"{{{slot}}}" in template for intent in kept for template in intents[intent])
    }
    return {"intents": {intent: intents[intent] for intent in kept}, "slots": slots}


def _typical(requests: Sequence[Request]) -> list[str]:
    """Return the wordings that share most with the others, of those that an author might write."""
    classes = word_classes("en")
    fillers = classes.phrases("courtesies", "hesitations", "openers")
    patterns = [
        tuple(word for words, slot in one.phrases for word in ([f"{{{slot}}}"] if slot else words))
        for one in requests
    ]
    counts = Counter(word for pattern in patterns for word in set(pattern))
    usual = fmean(map(len, patterns))

    def overlap(pattern: Sequence[str]) -> float:
        return sum(counts[word] for word in set(pattern)) / (len(pattern) + usual)

    plain = {
        pattern
        for pattern in patterns
        if all(word.replace("'", "").isalpha() or word.startswith("{") for word in pattern)
        and "please" not in pattern
        and not any(pattern[: len(filler)] == filler for filler in fillers)
        and any(word.isalpha() for word in pattern)
    }
    ranked = sorted(plain, key=lambda pattern: (-overlap(pattern), pattern))
    return [" ".join(pattern) for pattern in ranked[:_TYPICAL]]


def _is_free(values: Sequence[Sequence[str]]) -> bool:
    is_varied = len(set(values)) >= _FREE_DISTINCT * len(values)
    return is_varied and fmean(map(len, values)) >= _FREE_WORDS


def _without_values(requests: Sequence[Request]) -> list[Request]:
    sizes = Counter(request.intent for request in requests)
    counts = Counter((one.intent, word) for one in requests for word in set(one.words))
    return [
        one
        for one in requests
        if all(counts[one.intent, word] >= _SHARED * sizes[one.intent] for word in one.words)
    ]
