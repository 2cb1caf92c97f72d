"""How well word strings agree with what was freely heard, by sound and by spelling."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from asr.engines.whisper.mapping import EDIT_COST
from asr.engines.whisper.sounds import Speller, distances
from purport_base.backoff import NGram


@dataclass(frozen=True)
class Verdict:
    """How well a word string agrees with Whisper's transcripts.

    `channel` is the log score of the transcripts given the string, from the edits between them.
    `edit_share` is the expected number of those edits, as a share of the longer string's size.
    """

    channel: float
    edit_share: float


def edits(speller: Speller, these: Sequence[NGram], those: Sequence[NGram]) -> NDArray[np.float64]:
    return distances(list(map(speller.form, these)), list(map(speller.form, those)))


def verdicts(
    speller: Speller, transcripts: Mapping[NGram, float], strings: Sequence[NGram]
) -> list[Verdict]:
    """`transcripts` gives each its share of the probability."""
    heard = list(transcripts)
    apart = edits(speller, strings, heard)
    log_shares = np.log(np.maximum(list(transcripts.values()), 1e-300))
    channels = np.logaddexp.reduce(log_shares - EDIT_COST * apart, axis=1)
    sizes = np.maximum(edits(speller, strings, [()]), edits(speller, [()], heard))
    shares = (apart / np.maximum(sizes, 1.0)) @ np.exp(log_shares)
    return list(map(Verdict, channels.tolist(), shares.tolist()))
