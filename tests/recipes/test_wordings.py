"""The wordings recipe, and the material that the verifier is fitted on."""

import json
from collections import Counter

import pytest

from purport_base.errors import DataError
from recipes.verifier.domains import trials
from recipes.wordings.corpora import TEST, Phrase, Request, is_related, read_topics
from recipes.wordings.scope import Scope, with_lists, written_domain
from tests.recipes.running import run


@pytest.fixture(scope="module")
def topics(shared):
    return read_topics(shared / "corpora")


def test_a_folder_without_the_corpora_says_where_to_get_them(tmp_path):
    with pytest.raises(DataError, match="Hinglish-TOP-Dataset"):
        run("wordings", tmp_path, tmp_path / "out")


def test_a_request_is_in_one_split_only_and_its_punctuation_is_joined(topics):
    words = Counter(request.words for request in topics["topv2/alarm"])
    assert len(words) > 1000 and max(words.values()) == 1
    assert {"what's", "6:30"} <= {word for sentence in words for word in sentence}


def test_no_test_request_is_fitted_on(topics):
    splits = Counter(one.split for trial in trials(topics) for one in trial.requests)
    assert splits["train"] > 10_000 and not splits[TEST]


def test_a_topic_is_left_out_with_its_subject_in_other_corpora():
    assert is_related("massive/alarm", "alarm_set", "topv2/alarm")
    assert not is_related("massive/audio", "audio_volume_up", "topv2/alarm")


def test_a_request_is_in_scope_just_if_a_template_has_its_intent_and_slots(tmp_path):
    def request(intent, **slots):
        phrases = (Phrase(tuple(text.split()), slot) for slot, text in slots.items())
        return Request("topv2/alarm", TEST, intent, (Phrase(("alarm",)), *phrases))

    scope = Scope(with_lists(written_domain("topv2/alarm"), []), tmp_path / "domain.yaml")
    (value,) = scope.reference(request("CREATE_ALARM", date_time="for 7 pm")).concepts
    assert value.value == "2025-03-12T19:00:00"
    assert scope.reference(request("UPDATE_ALARM")).reject
    assert scope.reference(request("SNOOZE_ALARM", date_time="for 7 pm")).reject
    assert scope.reference(request("CREATE_ALARM", date_time="at dusk")) is None


@pytest.mark.slow
def test_a_slice_is_scored_with_a_verifier_of_its_own(shared, minilm, tmp_path):
    run("wordings", shared / "corpora", tmp_path, conditions=["dev", "topv2/alarm"], limit=30)
    counts = json.loads((tmp_path / "results.json").read_text())["topics"]["topv2/alarm"]
    assert counts["in scope"] >= counts["right or rightly suggested"] >= counts["right"]
    assert counts["right"] >= counts["right on the graph"] > 0
    errors = (tmp_path / "errors.txt").read_text().count("topv2/alarm, in scope")
    assert errors == counts["in scope"] - counts["right"]
