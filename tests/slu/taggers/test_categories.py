import pytest

from slu.corpus.dataset import Filler
from slu.corpus.options import TrainingOptions
from slu.taggers import TaggerData, fit_tagger, load_tagger
from slu.taggers.categories import Categories
from slu.taggers.table import TAGGERS
from slu.taggers.tuning import as_dev
from tests.slu.corpus import TRAVEL, tagged

LISTS = {("fly", "to"): (Filler(("la", "paz"), "La Paz"),)}


def test_slots_with_the_same_values_share_a_class():
    corpus = [
        *TRAVEL,
        tagged("go on [day : monday]"),
        tagged("[day : monday] [day : friday] [day : it]"),
    ]
    categories = Categories.fit(TaggerData(corpus, LISTS))
    words = ("new", "york", "la", "paz", "monday", "friday", "it", "new", "1230", "12/05")
    expected = ("{to}", "{to}", "{day}", "friday", "it", "new", "<9999>", "<99/99>")
    assert categories.tokens(words)[0] == expected


def test_a_class_does_not_cross_the_edge_of_a_concept():
    categories = Categories.fit(TaggerData(TRAVEL, {}))
    replaced = categories.replaced(tagged("new [to : york] [to : new york city]"))
    assert replaced[:2] == (("new", "york", "{to}", "city"), ("O", "B-to", "B-to", "I-to"))


def test_dev_sentences_are_judged_on_their_own_words():
    data = TaggerData(TRAVEL, {}, dev=[as_dev(tagged("to [to : new york]"))])
    (held,) = Categories.fit(data).applied(data).dev
    assert held.words == ("to", "{to}")
    assert [held.errors(("O", tag)) for tag in ("B-to", "O")] == [0, 1]


@pytest.mark.parametrize("name", TAGGERS)
def test_a_listed_value_that_no_sentence_has_is_tagged(name, tmp_path):
    fit_tagger(name, TaggerData(TRAVEL, LISTS, options=TrainingOptions(categories=True))).save(
        tmp_path
    )
    words, tags, intent = tagged("fly from [from : la paz] to [to : la paz]", "fly")
    assert load_tagger(name, tmp_path).k_best(words, 1, intent)[0].tags == tags
