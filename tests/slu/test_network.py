import math

import numpy as np
import pytest

from slu.corpus.dataset import Dataset
from slu.corpus.example import Example
from slu.corpus.tags import allowed_transitions, to_concepts
from slu.model import TextModel
from slu.taggers import TaggerData
from slu.taggers.chain import log_partition
from slu.taggers.network import train_network
from slu.taggers.network.inputs import KnownValues
from slu.taggers.network.loss import NO_INTENT, gradients
from slu.taggers.network.lstm import LstmPass
from slu.taggers.window import loglinear
from tests.slu.corpus import CITIES, TRAVEL, tagged

# Only a word that is too far away for a window tells the two slots apart.
FAR = [
    tagged(f"{cue} as soon as can be [{slot} : {city}]", "move")
    for cue, slot in (("leave", "from"), ("reach", "to"))
    for city in CITIES
]


@pytest.fixture(scope="module")
def model():
    examples = [Example(w, intent, to_concepts(w, tags)) for w, tags, intent in TRAVEL + FAR * 8]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loglinear, "_SENTENCES_FOR_NETWORK", 1)
        patch.setattr("slu.corpus.classes._MAX_COPIES", 1)
        return TextModel.fit(Dataset(tuple(examples)))


@pytest.mark.parametrize("length", [1, 4])
def test_gradients_match_finite_differences(length):
    rng = np.random.default_rng(length)
    shapes = {
        "input": (2, 3, 8),
        "recurrent": (2, 2, 8),
        "gate_bias": (2, 1, 8),
        "tags": (4, 3),
        "intents": (4, 2),
        "transitions": (4, 3),
        "inputs": (length, 2, 3),
    }
    arrays = {name: rng.normal(0, 0.5, shape) for name, shape in shapes.items()}
    allowed = allowed_transitions(("B-a", "I-a", "O"))
    tags, intents = np.array([[0, 2], [1, 2], [2, 0], [0, 0]])[:length], np.array([1, NO_INTENT])
    kept = rng.random((length, 2, 4))

    def loss():
        outputs = LstmPass(arrays, arrays["inputs"]).outputs
        odds = (outputs.max(axis=0) * kept[0])[0] @ arrays["intents"]
        total = np.logaddexp.reduce(odds) - odds[1]
        links = np.where(allowed, arrays["transitions"], -np.inf)
        for scores, path in zip((outputs * kept).swapaxes(0, 1), tags.T, strict=True):
            rows = scores @ arrays["tags"]
            steps = [row + (links[:-1] if i else links[-1:]) for i, row in enumerate(rows)]
            right = sum(s[a, b] for s, a, b in zip(steps, (0, *path), path, strict=False))
            total += log_partition(steps) - right
        return total

    d_inputs, found = gradients(arrays, arrays["inputs"], tags, intents, allowed, kept)
    for name, gradient in (found | {"inputs": d_inputs}).items():
        direction = rng.normal(size=gradient.shape)
        before = loss()
        arrays[name] += 1e-7 * direction
        slope = (loss() - before) / 1e-7
        assert slope == pytest.approx((gradient * direction).sum(), abs=1e-4), name


def test_a_value_matches_as_a_whole_and_never_on_its_own_word():
    values = KnownValues([("city", ("new", "york")), *[("state", ("york",))] * 2])
    assert values.matches(("new", "car")) == [[], []]
    new, york = values.matches(("new", "york"))
    assert "value=B-city" in new
    assert {"value=E-city", "value=S-state"} <= set(york)
    own = [("city", ("new", "york")), ("state", ("york",))]
    assert values.matches(("new", "york"), own) == [[], ["value=S-state", "value=S"]]


def test_a_cue_beyond_the_window_decides_the_slot(model):
    for words, tags, intent in FAR:
        assert model.tagger.k_best(words, 1, intent)[0].tags == tags


@pytest.mark.parametrize("text", ["", "<unk>", "to new unheard", "is it raining"])
def test_probabilities_sum_to_one(model, text):
    words = tuple(text.split())
    for ranked in (model.tagger.k_best(words, 1000, "fly"), model.ranked_intents(words)):
        scores = [score for _, score in ranked]
        assert scores == sorted(scores, reverse=True)
        assert sum(map(math.exp, scores)) == pytest.approx(1, abs=1e-3)


def test_a_saved_model_keeps_its_network(model, tmp_path):
    model.save(tmp_path)
    loaded, words = TextModel.load(tmp_path), FAR[2].words
    assert loaded.tagger.k_best(words, 3, "move") == model.tagger.k_best(words, 3, "move")
    assert loaded.ranked_intents(words) == model.ranked_intents(words)
    assert loaded.ranked_intents(words)[0][0] == "move"


def test_a_network_trains_without_intents_or_slots():
    reading = train_network([tagged("hello there")], ("O",)).read(("hello", "you"))
    assert reading.intents == {}
    assert np.isfinite(reading.tags).tolist() == [[True], [True]]


@pytest.mark.parametrize(
    ("kind", "origin"),
    [
        (loglinear.MaxEntTagger, {}),
        (loglinear.CrfTagger, {"generated": True}),
        (loglinear.CrfTagger, {"aligned": True}),
    ],
)
def test_only_a_crf_on_marked_spans_has_a_network(monkeypatch, kind, origin):
    monkeypatch.setattr(loglinear, "_SENTENCES_FOR_NETWORK", 1)
    assert kind.fit(TaggerData(TRAVEL, {}, **origin)).network is None
