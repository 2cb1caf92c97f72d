"""Make the letter-to-sound weights from the CMU Pronouncing Dictionary that PocketSphinx ships.

`python -m asr.engines.sphinx.letter_to_sound_training` measures the stored weights on the words
that are held out of training. With `--train` it first replaces them, which takes some minutes.
"""

import sys
import warnings
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from asr.engines.sphinx.letter_to_sound import (
    LETTERS,
    MEMORY,
    WEIGHTS,
    Codes,
    LetterToSound,
    chunk_inputs,
    letter_codes,
    letter_inputs,
)
from asr.engines.sphinx.lexicon import PHONES, dictionary_entries

Entries = Mapping[str, Sequence[str]]

# A chunk is numbered first * _BASE + second, where 0 is no phone.
_NAMES = ("", *PHONES)
_BASE = len(_NAMES)
_ALIGNMENT_ROUNDS = 4
_LEAST_COUNT = 40
_HIDDEN = (256, 256)
_LEARNING_RATES = (2e-3,) * 4 + (1e-3, 1e-3, 4e-4, 1e-4)


def split_dictionary() -> tuple[Entries, Entries]:
    """Return the words to train on, and the one in twenty that is held out."""
    parts = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for word, phones in dictionary_entries():
        if set(word) <= set(LETTERS):
            # By the word's start, so that its plural and its possessive are held out with it.
            parts[zlib.crc32(word[:5].encode()) % 20 == 0][word].append(phones)
    return parts


def accuracy(model: LetterToSound, entries: Entries) -> tuple[float, float]:
    """Return the share of right words, and one less the phone error rate, of the first guesses."""
    right = errors = phones = 0
    for word, readings in model.read(entries).items():
        guess = next(iter(readings), "").split()
        listed = (variant.split() for variant in entries[word])
        edits, length = min((Levenshtein.distance(guess, said), len(said)) for said in listed)
        right, errors, phones = right + (not edits), errors + edits, phones + length
    return right / len(entries), 1 - errors / phones


def train(entries: Entries) -> LetterToSound:
    from scipy.sparse import csr_matrix
    from sklearn.neural_network import MLPClassifier

    aligned = _align(entries)
    counts = Counter(chunk for _, chunks in aligned for chunk in chunks.ravel().tolist())
    kept = np.array(sorted(chunk for chunk, count in counts.items() if count >= _LEAST_COUNT))
    inputs, outputs = [], []
    for codes, chunks in aligned:
        usual = np.isin(chunks, kept).all(axis=1)
        said = np.searchsorted(kept, chunks[usual])
        before = np.pad(said, ((0, 0), (MEMORY, 0)))[:, :-1]
        recent = np.lib.stride_tricks.sliding_window_view(before, MEMORY, axis=1)
        units = np.dstack([letter_inputs(codes[usual]), chunk_inputs(recent, len(kept))])
        inputs.append(units.reshape(-1, units.shape[2]))
        outputs.append(said.ravel())
    on, wanted = np.vstack(inputs), np.concatenate(outputs)
    width = chunk_inputs(np.array(len(kept)), len(kept)).max()
    ones, starts = np.ones(on.size, np.float32), np.arange(0, on.size + 1, on.shape[1])
    matrix = csr_matrix((ones, on.ravel(), starts), shape=(len(on), width))
    network = MLPClassifier(_HIDDEN, alpha=5e-3, batch_size=1024, random_state=0)
    warnings.filterwarnings("ignore", "Stochastic Optimizer")  # it is stopped on purpose
    for rate in _LEARNING_RATES:
        # Each fit goes on from the last weights, with a new optimiser at this rate.
        network.set_params(learning_rate_init=rate, warm_start=True, max_iter=1).fit(matrix, wanted)
    names = [" ".join(_NAMES[phone] for phone in divmod(chunk, _BASE) if phone) for chunk in kept]
    return LetterToSound(names, list(zip(network.coefs_, network.intercepts_, strict=True)))


def _align(entries: Entries) -> list[tuple[Codes, Codes]]:
    """Return the letters of words of one length with the chunk of each, by Viterbi training."""
    by_shape = defaultdict(list)
    for word, variants in entries.items():
        for variant in variants:
            if len(phones := variant.split()) <= len(word) + 2 and len(phones) <= 2 * len(word):
                by_shape[len(word), len(phones)].append((word, phones))
    groups = [
        (
            letter_codes([word for word, _ in alike]),
            np.array([[_NAMES.index(phone) for phone in reversed(said)] for _, said in alike]),
        )
        for alike in by_shape.values()
    ]
    # Words with a phone for each letter mostly align one to one.
    counts = _count(group for group in groups if group[0].shape == group[1].shape)
    counts[:, 0] = 0.1 * counts.sum(axis=1)
    for _ in range(_ALIGNMENT_ROUNDS):
        scores = np.log(counts / counts.sum(axis=1, keepdims=True))
        aligned = [(codes, _best_chunks(codes, phones, scores)) for codes, phones in groups]
        counts = _count(aligned)
    return aligned


def _count(aligned: Iterable[tuple[Codes, Codes]]) -> NDArray[np.float64]:
    counts = np.full((len(LETTERS), _BASE * _BASE), 0.01)
    for codes, chunks in aligned:
        np.add.at(counts, (codes, chunks), 1)
    return counts


def _best_chunks(codes: Codes, phones: Codes, scores: NDArray[np.float64]) -> Codes:
    """Align words of one shape. `ending[n][:, j]` is the chunk of n phones that ends at j."""
    rows, length = np.arange(len(codes)), phones.shape[1]
    last, previous = (np.pad(phones, ((0, 0), (n, 0)))[:, : length + 1] for n in (1, 2))
    ending = np.array([0 * last, last, last * _BASE + previous])
    best = np.where(np.arange(length + 1) == 0, 0.0, -np.inf) + np.zeros((len(codes), 1))
    choices = []
    for letters in codes.T:
        padded = np.pad(best, ((0, 0), (2, 0)), constant_values=-np.inf)
        reached = np.array([padded[:, 2 - n : 3 - n + length] for n in range(3)])
        reached += scores[letters[:, None], ending]
        choices.append(reached.argmax(axis=0))
        best = reached.max(axis=0)
    end, chunks = np.full(len(codes), length), []
    for choice in reversed(choices):
        size = choice[rows, end]
        chunks.append(ending[size, rows, end])
        end = end - size
    return np.array(chunks[::-1]).T


if __name__ == "__main__":
    training, held_out = split_dictionary()
    if "--train" in sys.argv:
        train(training).save(WEIGHTS)
    words, phones = accuracy(LetterToSound.load(WEIGHTS), held_out)
    print(
        f"Of {len(held_out):,} held-out words, {words:.1%} are right, and {phones:.1%} of phones."
    )
