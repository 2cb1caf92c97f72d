import itertools
import random
import re
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from integration.evaluation import (
    ErrorCounts,
    concept_errors,
    concept_items,
    correct_concepts,
    correct_words,
    frame_is_exact,
    word_errors,
)
from slu.corpus.example import Concept, Example
from tests.evaluation.trials import labels, tagged


@pytest.fixture
def sclite(system_tool, tmp_path):
    def run(pairs):
        """Return the error counts of each pair, and which hypothesis tokens are correct."""
        for side, name in enumerate(("ref", "hyp")):
            lines = [f"{' '.join(pair[side])} (s_{n:05})\n" for n, pair in enumerate(pairs)]
            (tmp_path / name).write_text("".join(lines))
        files = ["-r", "ref", "trn", "-h", "hyp", "trn", "-i", "spu_id"]
        command = [system_tool("sctk"), "sclite", *files, "-o", "sgml", "stdout"]
        output = subprocess.check_output(command, cwd=tmp_path, text=True)
        paths = re.findall(r"<PATH[^>]*>\n(.*?)</PATH>", output, re.DOTALL)
        edits = [re.findall(r"(?:^|:)([CSDI]),", path) for path in paths]
        return [
            (ErrorCounts(*map(row.count, "SDI")), [edit == "C" for edit in row if edit != "D"])
            for row in edits
        ]

    return run


def random_pairs(vocabulary, count):
    chance = random.Random(1)
    return [
        [chance.choices(vocabulary, k=chance.randint(0, 12)) for _ in range(2)]
        for _ in range(count)
    ]


@pytest.mark.parametrize("vocabulary", ["ab", "abcd", "abcdefghij"])
def test_word_errors_and_correct_words_agree_with_sclite(sclite, vocabulary):
    pairs = random_pairs(vocabulary, 1500)
    assert [(word_errors(*pair), correct_words(*pair)) for pair in pairs] == sclite(pairs)


def test_concept_errors_with_spans_agree_with_sclite(sclite):
    pairs = random_pairs(["ax", "ay", "bx", "by", "cx"], 400)
    examples = [[tagged(" ".join(f"{v}:{n}" for n, v in side)) for side in pair] for pair in pairs]
    names = [[[token[0] for token in side] for side in pair] for pair in pairs]
    for values, tokens in ((True, pairs), (False, names)):
        counts = [concept_errors(r.concepts, h.concepts, values=values) for r, h in examples]
        assert counts == [expected for expected, _ in sclite(tokens)]


def test_sclite_weights_prefer_six_gaps_to_five_substitutions():
    assert word_errors(list("abcde"), list("dexyz")) == ErrorCounts(0, 3, 3)


def test_items_are_leaves_with_comparable_values():
    concepts = [Concept("from", children=(Concept("city", " New  YORK"),)), Concept("bye")]
    assert concept_items(concepts) == [("from>city", "new york"), ("bye", None)]


@pytest.mark.parametrize(
    ("reference", "hypothesis", "expected"),
    [
        ("a=1 b=2", "b=2 a=1", (0, 0, 0)),
        ("a=1", "a=2", (1, 0, 0)),
        ("a=1", "b=1", (0, 1, 1)),
        ("a=1 a=2", "a=2", (0, 1, 0)),
        ("a=1", "a=1 a=1", (0, 0, 1)),
        ("", "bye", (0, 0, 1)),
        ("", "", (0, 0, 0)),
    ],
)
def test_labels_without_spans_are_matched_in_any_order(reference, hypothesis, expected):
    assert concept_errors(labels(reference), labels(hypothesis)) == ErrorCounts(*expected)


bags = st.lists(st.sampled_from(["a=1", "a=2", "a=3", "b=1", "b"]), max_size=5)


@given(bags, bags)
def test_unordered_errors_are_the_fewest_of_any_pairing(reference, hypothesis):
    def cost(wanted, found):
        if wanted == found:
            return 0
        return 2 if wanted and found and wanted[0] != found[0] else 1

    size = max(len(reference), len(hypothesis))
    wanted, found = ([*side, *[None] * (size - len(side))] for side in (reference, hypothesis))
    fewest = min(sum(map(cost, wanted, order)) for order in itertools.permutations(found))
    counts = concept_errors(labels(" ".join(reference)), labels(" ".join(hypothesis)))
    assert counts.errors == fewest


def test_spans_set_the_order_and_the_order_counts():
    reference = tagged("x:a y:b").concepts
    assert concept_errors(reference[::-1], reference).errors == 0
    assert concept_errors(reference, tagged("y:b x:a").concepts) == ErrorCounts(0, 1, 1)


def test_the_most_confident_repeat_is_the_correct_one():
    hypothesis = labels("a=1@0.2 b=3 a=1@0.9")
    assert correct_concepts(labels("a=1 b=2"), hypothesis) == [False, False, True]


def test_a_frame_needs_the_intent_only_where_the_reference_has_one():
    concepts = labels("a=1 b=2")
    assert frame_is_exact(Example(None, None, concepts), "any", concepts[::-1])
    assert frame_is_exact(Example(None, "go", concepts), "go", concepts)
    assert not frame_is_exact(Example(None, "go", concepts), None, concepts)
    assert not frame_is_exact(Example(None, "go", concepts), "go", concepts + concepts[:1])
