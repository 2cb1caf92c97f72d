"""Learn the preambles and postambles by EM, from the fillers alone (Wang 2005, eq. 23-29)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

import numpy as np

from purport_base.backoff import SENTENCE_END, SENTENCE_START
from slu.taggers.chain import Matrix
from slu.taggers.markov.segments import TEMPLATE_SLIPS, SegmentModel, Vocabulary, bigrams
from slu.taggers.markov.tied import Counts, Event, Ties
from slu.taggers.markov.topology import is_close
from slu.text.tokens import Words

# A postamble, a preamble, and the tokens that they emit between them: c(Q, W) counts these.
Stretch = tuple[str, str, Words]

# On a corpus, more iterations fit the training sentences better and held-out ones worse.
_ITERATIONS, _TEMPLATE_ITERATIONS = 2, 12
_LEAST_SHARE = 0.01
# The first weight of a split that leaves a slot's preamble empty.
_NO_PREAMBLE = 0.1


def fit_carrier(
    stretches: Mapping[Stretch, int], ties: Ties, vocabulary: Vocabulary, generated: bool
) -> SegmentModel:
    """Start with all splits alike, except that the word before a filler is likely its cue."""

    def maximised(shares: Iterable[Matrix]) -> SegmentModel:
        counts = _expected(stretches, shares, vocabulary)
        return SegmentModel(ties, counts, vocabulary, TEMPLATE_SLIPS if generated else 0.0)

    weights = (
        np.array([*[1.0] * len(tokens), 1.0 if is_close(pre) else _NO_PREAMBLE])
        for _, pre, tokens in stretches
    )
    model = maximised(of / of.sum() for of in weights)
    for _ in range(_TEMPLATE_ITERATIONS if generated else _ITERATIONS):
        model = maximised(split_posteriors(model, stretches))
    return model


def split_posteriors(model: SegmentModel, stretches: Iterable[Stretch]) -> Iterator[Matrix]:
    """Yield the probability that each stretch's postamble has 0, 1, 2... of its words (eq. 28)."""

    @cache
    def logs(before: str, token: str) -> Matrix:
        return np.log(model.probabilities((before,), token))

    for post, pre, tokens in stretches:
        a, b = model.tied.index[post], model.tied.index[pre]
        before, after = (SENTENCE_START, *tokens), (*tokens, SENTENCE_END)
        steps = [logs(*pair) for pair in zip(before, after, strict=True)]
        so_far, to_come = 0.0, sum(step[b] for step in steps)
        scores = []
        for last, following, step in zip(before, after, steps, strict=True):
            to_come -= step[b]
            turn = logs(last, SENTENCE_END)[a] + logs(SENTENCE_START, following)[b]
            scores.append(so_far + turn + to_come)
            so_far += step[a]
        masses = np.exp(np.array(scores) - max(scores))
        yield masses / masses.sum()


def _expected(
    stretches: Mapping[Stretch, int], shares: Iterable[Matrix], vocabulary: Vocabulary
) -> Counts:
    """Turn the expected counts of segments into those of their bigrams (eq. 23)."""
    segments: defaultdict[tuple[str, Words], float] = defaultdict(float)
    for (post, pre, tokens), count, of_splits in zip(
        stretches, stretches.values(), shares, strict=True
    ):
        for split in np.flatnonzero(of_splits >= _LEAST_SHARE * of_splits.max()).tolist():
            segments[post, tokens[:split]] += count * of_splits.item(split)
            segments[pre, tokens[split:]] += count * of_splits.item(split)
    plain: defaultdict[Event, float] = defaultdict(float)
    for (state, tokens), expected in segments.items():
        for history, token in bigrams(tokens):
            plain[state, history, token] += expected
    counts: defaultdict[Event, float] = defaultdict(float)
    for (state, history, token), expected in plain.items():
        for event in vocabulary.with_masked(history, token):
            counts[state, *event] += expected
    return {event: round(count, 4) for event, count in counts.items()}
