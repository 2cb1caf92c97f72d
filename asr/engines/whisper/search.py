"""Beam search over Whisper's tokens, free or with a domain's n-gram model fused in.

This is shallow fusion (Kannan et al. 2018, eq. 1). The model is over words and the search over
tokens, so a word in the making is scored by a look-ahead (Hori et al. 2018, section 3.3).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from asr.engines.whisper.fusion import Fusion, Prefix
from asr.engines.whisper.tokens import Tokens
from asr.engines.whisper.tree import Node, Tree

# Whisper can start again at the end of the speech. It has done so when this many tokens repeat,
# and its attention has not moved on by this many frames.
_REREAD, _SAME_PLACE = 3, 5


@dataclass(frozen=True)
class Beam:
    """At most `width` hypotheses go on, none more than `margin` natural logs behind the best."""

    width: int
    margin: float


class Finished(NamedTuple):
    tokens: tuple[int, ...]
    score: float


class _Live(NamedTuple):
    score: float
    log_prob: float
    prefix: Prefix
    node: Node
    tokens: tuple[int, ...]
    frames: tuple[int, ...]


class Search:
    """One search from the node `start`. `finished` has its sentences, in no order."""

    def __init__(self, start: Node, tokens: Tokens, fusion: Fusion, beam: Beam) -> None:
        self._tokens, self._fusion, self._beam = tokens, fusion, beam
        self._live = [_Live(0.0, 0.0, fusion.start, start, (), ())]
        self._reached: dict[object, float] = {}
        self.finished: list[Finished] = []

    def waiting(self) -> list[Node]:
        """Return the nodes whose predictions the next step needs."""
        for live in self._live:
            live.node.wanted += self._fusion.expected(live.prefix)
        return [live.node for live in self._live]

    def step(self) -> None:
        fusion, end = self._fusion, self._tokens.end
        floor = self._best_finished - self._beam.margin
        options: list[tuple[float, float, Prefix, int, int]] = []
        for index, live in enumerate(self._live):
            for token, log_prob in live.node.log_probs.items():
                if live.score + log_prob + fusion.most_gain < floor:
                    continue
                log_prob += live.log_prob
                if token == end:
                    if (score := log_prob + fusion.ended(live.prefix)) > -math.inf:
                        self.finished.append(Finished(live.tokens, score))
                elif self._tokens.is_speech(token):
                    prefix = fusion.extended(live.prefix, self._tokens.pieces[token])
                    options.append((log_prob + prefix.score, log_prob, prefix, index, token))
                    floor = max(floor, log_prob + prefix.score - self._beam.margin)
        floor = max(floor, self._best_finished - self._beam.margin)
        before, self._live = self._live, []
        for score, log_prob, prefix, index, token in sorted(options, key=lambda one: -one[0]):
            if score < floor or len(self._live) == self._beam.width:
                break
            # Capitals and commas would fill the beam with one sentence.
            if score <= self._reached.get(prefix.key, -math.inf):
                continue
            live = before[index]
            tokens, frames = (*live.tokens, token), (*live.frames, live.node.frame)
            if not _rereads(tokens, frames):
                self._reached[prefix.key] = score
                node = live.node.child(token)
                self._live.append(_Live(score, log_prob, prefix, node, tokens, frames))

    def best(self) -> list[Finished]:
        floor = self._best_finished - self._beam.margin
        near = (one for one in self.finished if one.score >= floor)
        return sorted(near, key=lambda one: -one.score)

    @property
    def _best_finished(self) -> float:
        return max((one.score for one in self.finished), default=-math.inf)


def run_searches(tree: Tree, searches: Sequence[Search], longest: int) -> None:
    """Advance the searches together, as the decoder costs little more for more tokens."""
    for _ in range(longest):
        if not (nodes := [node for search in searches for node in search.waiting()]):
            return
        tree.predict(nodes)
        for search in searches:
            search.step()


def _rereads(tokens: Sequence[int], frames: Sequence[int]) -> bool:
    """Tell whether the last tokens came before, from the same place in the audio or a later one."""
    last = tokens[-_REREAD:]
    return any(
        tokens[end - _REREAD : end] == last and frames[end - 1] + _SAME_PLACE >= frames[-1]
        for end in range(_REREAD, len(tokens))
    )
