"""The converted network, against CTranslate2 and the libraries that Whisper ships with."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from asr.engines.whisper.mels import log_mels
from asr.engines.whisper.models import converted_model, fetched
from asr.engines.whisper.network import Network
from asr.engines.whisper.timing import best_partition
from asr.engines.whisper.tokens import Tokens
from asr.engines.whisper.tree import Node, Tree
from tests.asr.recordings import said

TEXTS = [" Set a timer for 15 minutes.", " Set a timer for 50 minutes.", " Sit at a time."]


@pytest.fixture(scope="module")
def samples():
    return np.pad(timer := said("timer"), (0, 160_000 - len(timer)))


@pytest.fixture(scope="module")
def english(packaged_whisper):
    folder = converted_model(packaged_whisper.removeprefix("whisper:"))
    return Network(folder), Tokens(folder)


def started(network, tokens, samples):
    network.encode(samples)
    start = Node(tokens.mark("startoftranscript")).path(tokens.task("en"))[-1]
    return Tree(network, tokens.end), start


@pytest.mark.parametrize("bands", [80, 128])
def test_the_mels_are_faster_whispers(samples, bands):
    from faster_whisper.feature_extractor import FeatureExtractor

    expected = FeatureExtractor(bands)(samples, padding=0)
    assert log_mels(samples, bands) == pytest.approx(expected, abs=2e-3)


def test_text_is_split_as_by_whispers_own_tokenizer(whisper):
    from tokenizers import Tokenizer

    name = whisper.removeprefix("whisper:")
    reference = Tokenizer.from_file(str(fetched(name) / "tokenizer.json"))
    tokens = Tokens(converted_model(name))
    for text in (
        *(" I'd like a 12-ounce cappuccino, at 7:30!", " Réveille-moi à l'aube", " 왜 그럴까요?"),
        *(" 打开客厅的灯。", " Включи свет", " बत्ती जलाओ", " 50% of $1,200 a_b"),
    ):
        assert tokens.encode(text) == reference.encode(text, add_special_tokens=False).ids
        assert tokens.decode(tokens.encode(text)) == text


def test_token_probabilities_are_ctranslate2s(english, packaged_whisper, samples):
    import ctranslate2

    network, tokens = english
    folder = Path(packaged_whisper.removeprefix("whisper:"))
    peer = ctranslate2.models.Whisper(str(folder), compute_type="float32", intra_threads=1)
    encoded = peer.encode(ctranslate2.StorageView.from_array(log_mels(samples, 80)[None].copy()))
    tree, start = started(network, tokens, samples)
    # Rounding to 8 bits matters more where the model is unsure, as it is of the last text.
    for text, tolerance in zip(map(tokens.encode, TEXTS), (0.15, 0.3, 1.0), strict=True):
        (found,) = peer.align(encoded, [tokens.mark("startoftranscript")], [text], 200)
        tree.scores([(start, text)])
        own = list(map(tree.log_prob, start.path(text), text))
        expected = np.log(found.text_token_probs).tolist()
        # The peer leaves the end token out of its softmax, and that is the last stop's rival.
        assert own[:-1] == pytest.approx(expected[:-1], abs=tolerance, rel=0.1)


def test_a_tree_scores_each_string_as_if_it_were_alone(english, samples):
    network, tokens = english
    # Enough of them for several calls, and for the store of keys and values to grow.
    strings = [tokens.encode(f" {n}{text}") for n in range(30) for text in TEXTS]
    tree, start = started(network, tokens, samples)
    together = tree.scores([(start, string) for string in strings])
    for index in (0, 44, len(strings) - 1):
        tree, start = started(network, tokens, samples)
        assert tree.scores([(start, strings[index])]) == pytest.approx([together[index]], rel=0.02)


@given(arrays(float, st.tuples(st.integers(1, 4), st.integers(1, 6)), elements=st.floats(0, 1)))
def test_the_partition_is_the_best_of_all(gains):
    def total(edges):
        return sum(
            row[a:b].sum() for row, (a, b) in zip(gains, itertools.pairwise(edges), strict=True)
        )

    rows, columns = gains.shape
    cuts = itertools.combinations_with_replacement(range(columns + 1), rows - 1)
    edges = best_partition(gains)
    assert edges == sorted(edges)
    assert total(edges) == pytest.approx(max(total([0, *cut, columns]) for cut in cuts))
