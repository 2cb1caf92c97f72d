"""What must be refused, the threshold to use, and the top of the report."""

import random
import re
from dataclasses import replace

import pytest
from scipy.stats import binomtest

from integration.evaluation import (
    frame_is_exact,
    precision_recall,
    render_report,
    score,
    summarise,
    write_sweep,
)
from integration.evaluation.confusions import commonest
from integration.evaluation.decisions import Outcomes, decisions
from integration.evaluation.mistakes import find_mistakes
from integration.evaluation.plots import curves_figure
from integration.results import OUT_OF_DOMAIN
from slu.corpus.example import Example
from tests.evaluation.test_files import Page, read_csv, read_json
from tests.evaluation.trials import labelled, orders, tagged, trial

UNLOCK = tagged("unlock the front:door", "unlock")


def command(confidence, hypothesis=UNLOCK):
    return trial(UNLOCK, hypothesis, confidence=confidence, accepted=confidence >= 0.5)


def near_miss(confidence, hypothesis=UNLOCK):
    reference = Example(hypothesis.words, reject=True)
    return trial(reference, hypothesis, confidence=confidence, accepted=confidence >= 0.5)


def test_an_accepted_near_miss_is_an_error_even_with_no_slot():
    bare = tagged("do not stop", "stop")
    scores = score([command(0.9), near_miss(0.9, bare)])
    assert not frame_is_exact(Example(None, reject=True), "stop", ())
    assert (scores.false_accept_rate, scores.false_reject_rate) == (1, 0)
    for name in ("frame_accuracy", "acceptance_rate", "intent_accuracy", "sentence_error_rate"):
        assert scores.rate(name) == 0.5, name
    assert scores.accepted_frame_precision == scores.accepted_frame_accuracy == 0.5


def test_a_refused_near_miss_is_right_whatever_its_best_hypothesis():
    trials = [command(0.9), near_miss(0.2)]
    scores = score(trials)
    assert scores.frame_accuracy == scores.intent_accuracy == scores.accepted_frame_accuracy == 1
    assert scores.concept_error_rate == scores.false_accept_rate == 0
    assert scores.false_reject_rate == scores.false_rejection_rate == 0
    assert find_mistakes(trials) == ()
    # Its confidence is that of a wrong reading, and a sweep that reaches it keeps a wrong concept.
    assert scores.confidence["utterances"].ece == pytest.approx((0.1 + 0.2) / 2)
    assert precision_recall(trials).points[0].precision == 0.5


def test_the_curve_equals_a_count_at_each_threshold():
    chance, wrong = random.Random(0), tagged("unlock the back:door", "unlock")
    kinds = {"right": command, "wrong": lambda p: command(p, wrong), "miss": near_miss}
    drawn = [(chance.choice(list(kinds)), chance.randint(1, 40) / 40) for _ in range(200)]
    found = decisions([kinds[kind](confidence) for kind, confidence in drawn])
    misses = sum(kind == "miss" for kind, _ in drawn)
    for threshold in (0.01, 0.33, 0.5, 0.975, 1.0):
        right, wrongly, false = (sum(k == n and p >= threshold for k, p in drawn) for n in kinds)
        refused = len(drawn) - misses - right - wrongly
        assert found.at(threshold) == Outcomes(right, wrongly, refused, false, misses - false)
    assert found.at(0.5) == found.present


def test_no_threshold_accepts_what_is_out_of_domain():
    foreign = near_miss(0.4)
    foreign = replace(foreign, result=replace(foreign.result, reason=OUT_OF_DOMAIN))
    assert decisions([command(0.9), foreign]).at(0.01) == Outcomes(1, 0, 0, 0, 1)


def test_the_equal_error_rate():
    crossed = decisions(
        [*map(command, (0.3, 0.7, 0.8, 0.9)), *map(near_miss, (0.1, 0.2, 0.25, 0.6))]
    )
    assert crossed.equal_error_rate == crossed.false_rejects_at(0.01) == 0.25
    assert decisions([command(0.9), near_miss(0.8)]).equal_error_rate == 0
    assert decisions([command(0.9)]).equal_error_rate is None


@pytest.mark.parametrize(
    ("trials", "expected"),
    [
        ([command(0.95), near_miss(0.72)], 0.75),
        ([command(0.95), near_miss(0.2)], None),
        ([command(0.42), near_miss(0.1)], 0.4),
        ([command(0.42), command(0.9)], None),  # nothing shows what a lower one would let in
        ([command(0.6), near_miss(0.9)], None),  # refusing everything is no advice
    ],
)
def test_the_threshold_to_use(trials, expected):
    assert decisions(trials).better_threshold == expected


def test_mistakes_are_grouped_with_the_commonest_first():
    trials = [
        *(command(0.3), near_miss(0.1), command(0.9)),
        *[near_miss(0.9)] * 3,
        *[command(0.9, tagged("unlock the back:door", "unlock"))] * 2,
        *(command(0.9, tagged("lock it", "lock")), command(0.9, tagged("unlock", "unlock"))),
    ]
    assert [(c.description, len(c.trials)) for c in commonest(find_mistakes(trials))] == [
        ("Should be refused, but accepted as unlock", 3),
        ("door=front taken for door=back", 2),
        ("The slot door was missed", 1),
        ("unlock taken for lock", 1),
        ("Right, but refused (low confidence)", 1),
    ]


def test_a_sweep_writes_the_curve_only_if_something_must_be_refused(tmp_path):
    trials = [command(0.95), command(0.4), near_miss(0.72), near_miss(0.1)]
    write_sweep(tmp_path, {"test": {"joint": trials}}, "Doors")
    rows = read_csv(tmp_path / "sweep-rejection.csv")
    assert [(r["threshold"], r["false_accept_rate"], r["false_reject_rate"]) for r in rows] == [
        *(("0.1", "1.0", "0.0"), ("0.4", "0.5", "0.0")),
        *(("0.72", "0.5", "0.5"), ("0.95", "0.0", "0.5")),
    ]
    stored = read_json(tmp_path / "sweep.json")["conditions"]["test"]["systems"]["joint"]
    assert (stored["decisions"]["false_accepts"], len(stored["decisions"]["points"])) == (1, 4)
    texts = Page((tmp_path / "report.html").read_text(encoding="utf-8")).texts
    order = ["understood", "rightly refused", "The threshold to use", "Commonest mistakes"]
    order += ["False accepts and false rejects", "Comparison"]
    assert sorted(order, key=texts.index) == order
    assert any(text.startswith("Use --threshold 0.75") for text in texts)
    write_sweep(tmp_path, {"test": {"joint": trials[:2]}}, "Doors")
    assert not list(tmp_path.glob("sweep-rejection.*"))


def test_text_has_no_word_errors_and_no_certain_interval():
    summary = summarise({"test": {"joint": [replace(command(0.9), from_text=True)] * 33}})
    scores = summary.conditions["test"].systems["joint"].scores
    assert scores.word_error_rate is scores.word_errors is None
    page = render_report(summary, "Doors")
    assert "Word error rate" not in page
    assert not re.search(r"100\.0 to 100\.0|\b0\.0 to 0\.0", page)
    assert scores.intervals["concept_f"].low == pytest.approx(0.896, abs=0.001)


@pytest.mark.parametrize("right", [0, 1, 20, 33])
def test_a_share_of_utterances_has_wilsons_interval(right):
    trials = [labelled("a=1", "a=1" if n < right else "a=2") for n in range(33)]
    bounds = score(trials).intervals["frame_accuracy"]
    assert (bounds.low, bounds.high) == pytest.approx(
        tuple(binomtest(right, 33).proportion_ci(method="wilson"))
    )


def test_the_axes_fit_the_curves():
    good = [labelled("a=1", f"a=1@{1 - n / 1000}") for n in range(95)]
    summary = summarise({"c": {"s": [*good, *[labelled("a=1", "a=2@0.6")] * 5]}})
    axes = curves_figure(summary).axes[0]
    assert 0.9 < axes.get_xlim()[0] < 0.95 < axes.get_xlim()[1]
    assert 0.9 < axes.get_ylim()[0] < 0.95 < 1 < axes.get_ylim()[1]


def test_several_conditions_open_with_a_row_each():
    summary = summarise({name: {"joint": orders(20, 0.3)} for name in ("clean", "noisy")})
    texts = Page(render_report(summary, "Orders")).texts
    assert texts.index("Understood") < texts.index("noisy") < texts.index("All conditions")
