import json
import random
import subprocess
import sys
from dataclasses import replace

import pytest
from seqeval.metrics import f1_score

from integration.evaluation import ErrorCounts, frame_is_exact, score
from integration.evaluation.metrics import METRICS
from purport_base.errors import UsageError
from slu.corpus.example import Concept, Example
from tests.conftest import ROOT
from tests.evaluation.trials import labelled, labels, orders, tagged, trial


def test_a_hand_worked_test_set():
    scores = score(
        [
            trial(tagged("a large:size tea:drink", "buy"), tagged("a large:size tea:drink", "buy")),
            trial(tagged("small:size tea:drink", "buy"), tagged("tall:size tea:drink", "buy")),
            trial(tagged("tea:drink now", "buy"), tagged("tea:drink soy:milk now", "buy")),
            trial(tagged("no mocha:drink", "stop"), tagged("no", "buy"), graph_errors=1),
        ]
    )
    assert (scores.utterances, scores.reference_concepts) == (4, 6)
    assert scores.word_errors == scores.concept_errors == ErrorCounts(1, 1, 1)
    assert scores.concept_name_errors == ErrorCounts(0, 1, 1)
    expected = {
        "word_error_rate": 3 / 9,
        "graph_error_rate": 1 / 2,
        "concept_error_rate": 3 / 6,
        "concept_name_error_rate": 2 / 6,
        "attribute_error_rate": 3 / 6,
        "sentence_error_rate": 3 / 4,
        "word_slot_error_rate": 2 / 9,
        "concept_precision": 4 / 6,
        "concept_recall": 4 / 6,
        "concept_f": 4 / 6,
        "span_f": 4 / 6,
        "propagated_slot_f": 5 / 6,
        "intent_accuracy": 3 / 4,
        "frame_accuracy": 1 / 4,
        "acceptance_rate": 2 / 4,
    }
    assert {name: scores.rate(name) for name in expected} == pytest.approx(expected)
    drink, milk = scores.per_concept["drink"], scores.per_concept["milk"]
    assert (drink.precision, drink.recall, drink.f) == (1, 3 / 4, 6 / 7)
    assert (milk.precision, milk.recall, milk.f) == (0, None, 0)


def test_rejection_changes_only_the_figures_after_rejection():
    right, wrong = labels("a=1 b=2")
    wanted = Example(None, None, (right,))
    scores = score(
        [
            labelled("a=1", "a=1"),
            labelled("a=1", "a=2"),
            labelled("a=1", "a=1", accepted=False),
            trial(wanted, Example(None, None, (right, replace(wrong, accepted=False)))),
            trial(wanted, Example(None, None, (replace(right, accepted=False),))),
        ]
    )
    assert (scores.frame_accuracy, scores.concept_precision) == (3 / 5, 4 / 6)
    assert (scores.accepted_share, scores.false_rejection_rate) == (4 / 5, 1 / 3)
    assert (scores.accepted_frame_accuracy, scores.accepted_frame_precision) == (2 / 5, 2 / 4)
    assert (scores.acceptance_rate, scores.accepted_acceptance_rate) == (4 / 5, 2 / 5)
    assert (scores.accepted_concept_precision, scores.accepted_concept_recall) == (3 / 4, 3 / 5)
    assert scores.accepted_concept_f == 6 / 9


def test_frame_accuracy_counts_what_frame_is_exact_does():
    trials = orders(200, 0.3)
    exact = sum(frame_is_exact(t.reference, t.intent, t.result.concepts) for t in trials)
    assert score(trials, resamples=0).frame_accuracy == exact / 200


def test_acceptance_allows_extra_slots_but_no_second_value():
    assert score([labelled("a=1", "a=1 b=2")]).acceptance_rate == 1
    assert score([labelled("a=1", "a=1 a=2")]).acceptance_rate == 0


def test_attributes_are_the_concepts_with_values():
    scores = score([labelled("bye a=1 b=2", "a=1 b=3")])
    assert (scores.concept_error_rate, scores.attribute_error_rate) == (2 / 3, 1 / 2)


def test_metrics_without_their_references_are_none():
    scores = score([labelled("a=1", "a=1")])
    assert {name for name in METRICS if scores.rate(name) is None} == {
        *("word_error_rate", "graph_error_rate", "intent_accuracy", "false_accept_rate"),
        *("span_f", "propagated_slot_f", "word_slot_error_rate"),
    }
    assert scores.word_errors is None
    assert set(scores.confidence) == {"concepts", "utterances"}


def test_utterances_without_concepts_do_not_make_a_corpus_one_with_spans():
    unlabelled = trial(tagged("well"), tagged("well:a"))
    sentence_level = trial(Example(("x",), None, labels("a=x")), tagged("x:a"))
    assert score([unlabelled, sentence_level]).span_f is None
    assert score([unlabelled, trial(tagged("x:a"), tagged("x:a"))]).span_f == 2 / 3


def test_a_concept_without_a_span_is_a_wrong_span():
    scores = score([trial(tagged("x:a"), Example(("x",), None, labels("a=x")))])
    assert (scores.concept_f, scores.span_f, scores.propagated_slot_f) == (1, 0, 0)


def test_nested_concepts_are_scored_by_their_full_names():
    def trip(role):
        return Example(("oslo",), None, (Concept(role, children=tagged("oslo:city").concepts),))

    scores = score([trial(trip("from"), trip("to")), trial(trip("to"), trip("to"))])
    assert {name: s.f for name, s in scores.per_concept.items()} == {
        "from>city": 0,
        "to>city": 2 / 3,
    }
    assert scores.span_f == 1 / 2


def test_span_f_equals_seqeval_on_the_reference_words():
    chance = random.Random(2)

    def draw():
        phrases, tags = [], []
        while len(tags) < 6:
            size, name = min(chance.randint(1, 2), 6 - len(tags)), chance.choice(["", "a", "b"])
            phrases.append("_".join("w" * size) + ":" + name)
            tags += [f"{mark}-{name}" if name else "O" for mark in "BI"[:size]]
        return tagged(" ".join(phrases)), tags

    wanted, found = [draw() for _ in range(300)], [draw() for _ in range(300)]
    scores = score([trial(r, h) for (r, _), (h, _) in zip(wanted, found, strict=True)])
    expected = f1_score([tags for _, tags in wanted], [tags for _, tags in found])
    assert 0.05 < expected < 0.95
    assert scores.span_f == scores.propagated_slot_f == pytest.approx(expected)


@pytest.mark.parametrize(
    ("heard", "wanted", "found", "span_f"),
    [
        ("uh to new_york:c", "O O B-c I-c", "O O B-c I-c", 1),
        ("to new_fork:c", "O B-c I-c", "O B-c I-c", 0),
        ("to york:c", "O B-c I-c", "O O B-c", 0),
        ("to new:c uh york:c", "O B-c O I-c", "O B-c O B-c", 0),
        ("to new_york:c may:d", "O B-c I-c O", "O B-c I-c B-d", 2 / 3),
    ],
)
def test_tags_are_propagated_to_recognised_words(heard, wanted, found, span_f):
    scores = score([trial(tagged("to new_york:c"), tagged(heard))])
    assert scores.propagated_slot_f == pytest.approx(f1_score([wanted.split()], [found.split()]))
    assert scores.span_f == span_f


@pytest.mark.parametrize("trials", [[], [trial(Example(()), Example(()))]])
@pytest.mark.filterwarnings("error")
def test_empty_input_gives_json_without_nan(trials):
    result = json.loads(json.dumps(score(trials).to_json(), allow_nan=False))
    assert result["utterances"] == len(trials)
    assert result["concept_f"] is result["word_error_rate"] is None
    assert result["frame_accuracy"] == (1 if trials else None)


@pytest.mark.parametrize("confidence", ["nan", "1.5", "-2"])
def test_a_confidence_that_is_no_probability_is_refused(confidence):
    with pytest.raises(UsageError, match=r"call-7: .*from 0 to 1"):
        score([labelled("a=1", f"a=1@{confidence}", id="call-7")])


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, integration.evaluation; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"matplotlib", "jinja2", "scipy", "sklearn"} & set(loaded)
