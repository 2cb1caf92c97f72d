"""Tell a synonym from an opposite or another action, which all lie near each other."""

from collections.abc import Sequence

import numpy as np

from slu.encoder.model import Encoder, Vectors, unit_length
from slu.text.tokens import Words


def nearness(encoder: Encoder, one: Words, other: Words) -> float:
    return float(encoder.read(one).meaning @ encoder.read(other).meaning)


def same_action(
    encoder: Encoder, command: Words, at: int, verb: str, reversals: Sequence[Sequence[str]]
) -> float:
    """Score, up to 1, how well `verb` stands for the word `at` a place in a command.

    The command is also read with each action of `reversals`, and with its reverse. Their mean is
    what the other words give, and is taken away. Their differences give the direction in which an
    action turns into its reverse, and a step along that counts against the verb.
    """
    verbs = [command[at], verb, *(word for pair in reversals for word in pair[:2])]
    sentences = [(*command[:at], word, *command[at + 1 :]) for word in verbs]
    vectors: Vectors = np.array([one.meaning for one in encoder.encode(sentences)])
    wanted, said = unit_length(vectors[:2] - vectors[2:].mean(axis=0))
    turning = unit_length((vectors[2::2] - vectors[3::2]).sum(axis=0))
    return float(wanted @ said - abs(unit_length(vectors[1] - vectors[0]) @ turning))
