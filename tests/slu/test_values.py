import itertools
import math
from collections import Counter

import pytest

from slu.alignment.aligned_corpus import AlignedCorpus
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example, leaves
from slu.corpus.options import TrainingOptions
from slu.corpus.tags import to_tags
from slu.data.transcripts import parse_annotated
from slu.model import TextModel
from slu.values import Mention
from slu.values.generative import DbnValues


def examples(*texts):
    return tuple(
        Example(words, None, found) for words, found in (parse_annotated(t, "") for t in texts)
    )


def values(schema, text):
    (example,) = examples(text)
    tags = to_tags(len(example.words), example.concepts)
    return [leaf.value for _, leaf in leaves(schema.concepts(example.words, tags))]


TRAIN = (
    examples(
        "[price : [limit : no more than = less] [amount : 50]]",
        "[price : [limit : under = less] [amount : 20]]",
        "[price : [limit : at least = more] [amount : 30]]",
        "[price : [limit : over = more] [amount : 20]]",
    )
    * 3
)
NEW = "[price : [limit : just under] [amount : 75]]"


def test_the_rule_keeps_words_that_it_does_not_know():
    assert values(AlignedCorpus.fit(Dataset(TRAIN), TrainingOptions()).schema, NEW) == [
        "just under",
        "75",
    ]


@pytest.mark.parametrize("method", ["classifier", "dbn"])
def test_a_learner_chooses_among_the_values_seen(method, tmp_path):
    TextModel.fit(Dataset(TRAIN), "ngram", options=TrainingOptions(values=method)).save(tmp_path)
    limit, amount = values(TextModel.load(tmp_path).schema, NEW)
    assert limit == "less"
    assert amount in ("20", "30", "50")


def test_dev_data_chooses_the_method_of_each_slot():
    dev = examples("[price : [limit : well over = more] [amount : 60]]")
    schema = AlignedCorpus.fit(Dataset(TRAIN), TrainingOptions(values="best"), dev).schema
    assert list(schema.learned) == ["price>limit"]
    assert values(schema, NEW) == ["less", "75"]


def test_without_dev_data_held_out_sentences_choose():
    corpus = examples("[price : [limit : well over = more] [amount : 60]]") + TRAIN
    schema = AlignedCorpus.fit(Dataset(corpus), TrainingOptions(values="best")).schema
    assert values(schema, NEW) == ["less", "75"]


def test_the_classifier_reads_the_neighbours():
    corpus = examples("[hour : six = 6] am", "[hour : six = 18] pm") * 5
    schema = AlignedCorpus.fit(Dataset(corpus), TrainingOptions(values="classifier")).schema
    assert [values(schema, f"[hour : six] {half}") for half in ("am", "pm")] == [["6"], ["18"]]


def test_the_second_level_shares_one_among_all_values_and_phrases():
    model = DbnValues.fit(Counter({(Mention(("a",)), "x"): 30, (Mention(("a", "b")), None): 10}))
    phrases = [p for n in range(7) for p in itertools.product(("a", "b", "new"), repeat=n)]
    masses = [sum(math.exp(model.log_prob(value, p)) for p in phrases) for value in (0, 1)]
    assert masses == pytest.approx([0.75, 0.25], abs=0.005)
    assert [model.value(Mention(words)) for words in (("a",), ("a", "b"))] == ["x", None]
