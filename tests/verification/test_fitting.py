"""The scorer's fit, against scikit-learn and against a model that is known."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from recipes.verifier.fitting import Case, Option, Settings, fit_scorer
from slu.verification.weights import Comparison, Scorer, WordFeatures, shipped_weights


def test_with_no_hidden_units_and_no_words_it_is_logistic_regression():
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(2000, 2))
    labels = rng.random(2000) < expit(inputs @ [0.8, -0.5] + 0.3)
    wholes = [{"a": a, "b": b} for a, b in inputs]
    cases = [Case([Option(w, [], float(y))], 1.0 - y) for w, y in zip(wholes, labels, strict=True)]
    ours = fit_scorer(cases, Settings(0, 0.0)).log_odds(list(map(Comparison, wholes)), {})
    theirs = LogisticRegression(C=1e9).fit(inputs, labels).predict_proba(inputs)[:, 1]
    assert expit(ours) == pytest.approx(theirs, abs=0.02)


def test_it_finds_the_cost_of_each_word_among_competing_options_and_survives_json():
    rng, costs = np.random.default_rng(0), {"um": 0.1, "new": 1.0, "iced": 3.0}
    cases = []
    for _ in range(4000):
        options = [list(rng.choice(list(costs), rng.integers(3))) for _ in range(2)]
        odds = np.exp([0, *(1.5 - sum(map(costs.get, words)) for words in options)])
        none, *chosen = np.eye(3)[rng.choice(3, p=odds / odds.sum())]
        pairs = zip(options, chosen, strict=True)
        cases.append(Case([Option({}, [{}] * len(of), credit, of) for of, credit in pairs], none))
    fitted = fit_scorer(cases, Settings(2, 1e-5), dict.fromkeys(costs, np.zeros(1)))
    scorer = Scorer.from_json(json.loads(json.dumps(fitted.to_json())))
    comparisons = [Comparison({}), *(Comparison({}, [WordFeatures(word, {})]) for word in costs)]
    expected = [1.5, *(1.5 - cost for cost in costs.values())]
    assert scorer.log_odds(comparisons, {}) == pytest.approx(expected, abs=0.35)


@given(st.data())
def test_no_word_raises_the_odds_of_a_shipped_scorer(data):
    weights = shipped_weights()
    kind = data.draw(st.sampled_from(sorted(weights.scorers)))
    features = st.dictionaries(st.sampled_from(weights.scorers[kind].word.inputs), st.floats(-3, 3))
    word = WordFeatures(data.draw(st.sampled_from(sorted(weights.usage))), data.draw(features))
    without, longer = weights.log_odds(kind, [Comparison({}), Comparison({}, [word])])
    assert longer <= without
