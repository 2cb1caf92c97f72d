"""The encoder's vectors, and the methods on them, beside references."""

import numpy as np
import onnxruntime
import pytest
from sklearn.kernel_ridge import KernelRidge
from tokenizers import Tokenizer

from slu.corpus.tags import TaggedSentence
from slu.data import read_dataset
from slu.encoder import Encoding
from slu.encoder.files import folder_of
from slu.encoder.model import unit_length
from slu.sentence import encoded, ngram_counts
from slu.sentence.encoded import EncodedIntents
from slu.sentence.encoded_concepts import logistic_regressions
from slu.sentence.kernel import kernel_ridge
from slu.sentence.scope import Scope
from slu.taggers.network import Network, train_network, training
from slu.taggers.network.batches import Batches
from slu.text.tokens import name_words


def test_the_meaning_is_the_mean_of_the_untouched_network(minilm):
    folder = folder_of(minilm.source)
    tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
    tokenizer.no_padding()
    ids = np.array([tokenizer.encode("don't wake me before 7:30").ids])
    feed = {"input_ids": ids, "attention_mask": ids * 0 + 1, "token_type_ids": ids * 0}
    states = onnxruntime.InferenceSession(folder / minilm.source.network).run(None, feed)[0][0]
    encoding = minilm.read(("don't", "wake", "me", "before", "7:30"))
    assert encoding.layers.shape == (3, 384)
    assert encoding.meaning @ unit_length(states.mean(axis=0)) > 0.99


def test_each_word_gets_its_own_tokens(minilm):
    first = minilm.read(("unbelievably", "don't", "paris", "tomorrow")).words.astype(float)
    second = minilm.read(("tomorrow", "paris", "unbelievably", "don't")).words.astype(float)
    assert (first @ second.T).argmax(axis=1).tolist() == [2, 3, 1, 0]


@pytest.mark.parametrize(
    "words", [(), ("<unk>",), ("\u200d",), ("a\udcffb", "東京"), ("so",) * 700, ("x" * 5000,)]
)
def test_odd_words_have_finite_vectors(minilm, words):
    encoding = minilm.read(words)
    assert encoding.words.shape == (len(words), 768)
    assert np.isfinite(encoding.words).all() and np.isfinite(encoding.layers).all()


def test_a_batch_leaves_no_trace_on_later_sentences(minilm):
    words = ("dim", "the", "lamp")
    with minilm.batch([words, ("sell", "my", "shares")]):
        together = minilm.read(words).meaning
    alone = minilm.encode([words])[0].meaning
    assert together @ alone > 0.97
    assert np.array_equal(minilm.read(words).meaning, alone)


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(30, 5))
    kernel = np.exp(-np.square(points[:, None] - points).sum(axis=2) / 4)
    return kernel.astype(np.float32), np.eye(3, dtype=np.float32)[rng.integers(3, size=30)]


def test_kernel_ridge_agrees_with_scikit_learn(problem):
    kernel, targets = problem
    reference = KernelRidge(alpha=0.1, kernel="precomputed").fit(kernel, targets)
    weights, _ = kernel_ridge(kernel, targets, 0.1)
    assert kernel @ weights == pytest.approx(reference.predict(kernel), abs=0.01)


@pytest.mark.parametrize("centres", [30, 12])
def test_left_out_scores_are_those_of_fitting_again(problem, centres):
    kernel, targets = problem[0][:, :centres], problem[1]
    _, left_out = kernel_ridge(kernel, targets, 0.1)
    for example, scores in enumerate(left_out):
        rest, wanted = (np.delete(of, example, axis=0).astype(float) for of in (kernel, targets))
        weights = np.linalg.solve(rest.T @ rest + 0.1 * kernel[:centres], rest.T @ wanted)
        assert scores == pytest.approx(kernel[example] @ weights, abs=0.02)


@pytest.mark.parametrize(("intents", "each", "noise"), [(4, 10, 0.1), (1, 1, 0.1), (3, 5, 0.0)])
def test_scope_parts_examples_from_the_background(intents, each, noise):
    rng = np.random.default_rng(0)
    centres, labels = unit_length(rng.normal(size=(intents, 64))), np.arange(intents).repeat(each)
    examples = unit_length(centres[labels] + noise * rng.normal(size=(len(labels), 64)))
    scope = Scope.fit(examples, labels, unit_length(rng.normal(size=(60, 64))))
    assert scope.log_odds(unit_length(centres[0] + 0.1 * rng.normal(size=64))) > np.log(9)
    strangers = unit_length(rng.normal(size=(50, 64)))
    assert np.median([scope.log_odds(one) for one in strangers]) < -np.log(9)


@pytest.mark.parametrize("name", ["bookFlight", "BOOK_FLIGHT", "book.flight", "book-flight_2"])
def test_an_intents_name_is_read_as_words(name):
    assert name_words(name) == ("book", "flight")


def test_a_swapped_value_brings_its_vectors():
    sentences = [
        TaggedSentence(("to", "rome", "now"), ("O", "B-city", "O")),
        TaggedSentence(("new", "york", "please"), ("B-city", "I-city", "O")),
    ] * 20
    numbers = {"to": 1, "rome": 2, "now": 3, "new": 4, "york": 5, "please": 6}
    encodings = [Encoding(None, np.array([[numbers[w]] for w in s.words])) for s in sentences]
    batches = Batches(sentences, ("O", "B-city", "I-city"), encodings)
    seen = {
        tuple(column)
        for _, batch in batches.one_pass()
        for column in batch.vectors.reshape(batch.tags.shape).T.tolist()
    }
    assert seen == {(1, 2, 3), (4, 5, 6), (1, 4, 5, 3), (2, 6)}


def test_the_network_tags_unseen_words_by_their_vectors(minilm, tmp_path, monkeypatch):
    monkeypatch.setattr(training, "_PASSES", (60, 60))
    values = {"city": "rome oslo paris cairo lima", "fruit": "plum pear mango peach cherry"}
    sentences = [
        TaggedSentence(("find", word), ("O", f"B-{slot}"))
        for slot, words in values.items()
        for word in words.split()
    ]
    encodings = minilm.read_all([sentence.words for sentence in sentences])
    train_network(sentences, ("O", "B-city", "B-fruit"), encodings).save(tmp_path)
    network = Network.load(tmp_path)
    unseen = [("find", word) for word in ("vienna", "banana", "tokyo", "apricot")]
    assert [network.read(w, minilm.read(w)).tags[1].argmax() for w in unseen] == [1, 2, 1, 2]


def test_the_concepts_regressions_agree_with_scikit_learn():
    from sklearn.linear_model import LogisticRegression

    rng = np.random.default_rng(0)
    inputs = (rng.normal(size=(200, 6)) * np.arange(1, 7) / 3 + 1).astype(np.float32)
    present = inputs @ rng.normal(size=(6, 3)) + rng.normal(size=(200, 3)) > 0.5
    weights, bias = logistic_regressions(inputs, present, 2.0)
    for column, labels in enumerate(present.T):
        peer = LogisticRegression(C=0.5, tol=1e-8).fit(inputs.astype(float), labels)
        assert weights[:, column] == pytest.approx(peer.coef_[0], abs=0.02)
        assert bias[column] == pytest.approx(peer.intercept_[0], abs=0.05)


def test_nearness_cannot_tell_a_synonym_from_an_opposite(minilm):
    """This is why verification contrasts a verb with other actions, and does not trust a cosine."""

    def cosine(one, other):
        return minilm.read((one,)).meaning @ minilm.read((other,)).meaning

    assert cosine("warmer", "colder") > cosine("close", "shut") > cosine("get", "fetch")


@pytest.mark.parametrize("centres", [3000, 200])
def test_confidence_is_near_accuracy_on_new_sentences(minilm, shared, monkeypatch, centres):
    monkeypatch.setattr(encoded, "_MOST_CENTRES", centres)
    (path,) = (shared / "corpora" / "massive").rglob("en-US.jsonl")
    train, dev = (read_dataset(path, name).examples for name in ("train", "dev"))
    model = EncodedIntents.fit(minilm, [(e.words, e.intent) for e in train[::16]])
    dev, right, sure = dev[::7], [], []
    for example, encoding in zip(dev, minilm.encode([e.words for e in dev]), strict=True):
        scores = model.scores(ngram_counts(example.words), [(encoding, 1.0)])
        right.append(max(scores, key=scores.get) == example.intent)
        sure.append(np.exp(max(scores.values())))
    assert np.mean(right) > 0.7
    assert np.mean(sure) == pytest.approx(np.mean(right), abs=0.08)
