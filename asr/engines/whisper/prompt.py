"""A prompt that shows Whisper the names of a domain, in the spelling that it has them.

It is a list and holds no sentences, since Whisper finishes a sentence as its prompt did.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable

from purport_base.backoff import SENTENCE_END, UNKNOWN, BackoffModel, NGram

_SAMPLES = 400
_LONGEST_SENTENCE = 30
_PROMPT_WORDS = 60
_LONGEST_PHRASE = 3
# Shorter words are heard well enough without help.
_FEWEST_BYTES = 4


def word_counts(sentences: Iterable[NGram]) -> Counter[str]:
    return Counter(word for sentence in sentences for word in sentence if word != UNKNOWN)


def prompt_phrases(
    counts: Counter[str], names: Iterable[NGram], most_words: int = _PROMPT_WORDS
) -> list[NGram]:
    """Choose names that cover the likeliest words, then the other long words, then more names."""
    listed = sorted({name for name in names if 0 < len(name) <= _LONGEST_PHRASE})
    named = {word for name in listed for word in name}
    others = [(w,) for w in sorted(counts.keys() - named) if len(w.encode()) >= _FEWEST_BYTES]
    wanted = {word: len(word.encode()) * (counts[word] + 0.1) ** 0.25 for word in named}
    wanted |= {word: len(word.encode()) * counts[word] ** 0.25 / 2 for (word,) in others}

    def gain(phrase: NGram) -> float:
        return math.fsum([0.1, *map(wanted.__getitem__, set(phrase))]) / math.pow(
            len(phrase) + 1, 1.5
        )

    options = sorted([*listed, *others], key=gain, reverse=True)[: 10 * most_words]
    chosen: list[NGram] = []
    while options := [one for one in options if len(one) <= most_words]:
        chosen.append(best := max(options, key=gain))
        options.remove(best)
        wanted |= dict.fromkeys(best, 0.0)
        most_words -= len(best)
    random.Random(0).shuffle(chosen)
    return chosen


def sampled_sentences(model: BackoffModel) -> list[NGram]:
    """Sample sentences along the n-grams that the model lists, never backing off."""
    successors: defaultdict[NGram, dict[str, float]] = defaultdict(dict)
    for ngram, log_prob in sorted(model.log_probs.items()):
        if (
            ngram[-1] in model.vocabulary
            or ngram[-1] == SENTENCE_END
            or (ngram[-1] == UNKNOWN and len(ngram) > 1)
        ):
            successors[ngram[:-1]][ngram[-1]] = math.exp(log_prob)
    rng = random.Random(0)
    sentences = []
    for _ in range(_SAMPLES):
        words: NGram = ()
        history = model.start
        while len(words) <= _LONGEST_SENTENCE and (options := successors[history]):
            (word,) = rng.choices(list(options), list(options.values()))
            if word == SENTENCE_END:
                sentences.append(words)
                break
            words, history = (*words, word), model.step(history, word)[1]
    return list(filter(None, sentences))
