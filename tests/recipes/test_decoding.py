"""The lattice decoders against the cascade."""

import pytest

from purport_base.errors import UsageError
from recipes import Options, atis
from recipes.decoding.figures import Errors, rates
from tests.recipes.running import results, run


def test_every_system_decodes_the_same_noisy_lattices(shared, system_tool, tmp_path):
    system_tool("flite")
    noisy = "synthetic speech, 20 dB"
    options = {
        **{"corpus": "atis", "limit": 24, "speak": True, "speak_limit": 3, "voices": ("slt",)},
        **{"noise": shared / "corpora/coffee/data/noise/kitchen.wav", "conditions": [noisy]},
    }
    first = run("compare-decoders", shared / "corpora/atis", tmp_path, **options)
    found = results(tmp_path)
    assert found["synthetic_speech"] and list(found["conditions"]) == [noisy, "dev"]
    test, dev = found["conditions"].values()
    heard = sum(of["crf: cascade"]["utterances"] for of in (test, dev))
    assert first.work["recognise"] == heard < 6, "one pass each, and none for digits"
    for system in ("crf: joint", "crf: nbest", "maxent: joint", "ngram: integrated-lattice"):
        assert test[system]["baseline"] == system.partition(":")[0] + ": cascade"
    assert test["crf: transcript"]["word_error_rate"] == 0
    for rate, oracle in (("word", "lattice"), ("concept", "list")):
        best, guess = (test[f"crf: {name}"] for name in (f"oracle of the {oracle}", "first guess"))
        assert best[f"{rate}_error_rate"] <= guess[f"{rate}_error_rate"]
    again = run("compare-decoders", shared / "corpora/atis", tmp_path, **options)
    assert (again.work, again.tables) == ({}, first.tables)


def test_the_interval_is_paired_and_draws_a_sentence_with_all_its_conditions():
    def errors(*counts):
        return [Errors(count, 10, 0, 1, 0) for count in counts]

    # Each sentence saves a quarter of its errors, though not in each condition.
    found = rates([errors(3, 2, 9), errors(0, 4, 0)], [errors(2, 4, 6), errors(2, 4, 6)])
    assert (found["utterances"], found["concept_error_rate"], found["fewer"]) == (6, 0.3, 0.25)
    assert found["fewer_interval"] == {"low": 0.25, "high": 0.25}


def test_dev_is_mixed_at_the_levels_that_are_tested(shared, system_tool, tmp_path):
    system_tool("flite")
    names = ["synthetic speech, 3 dB", "synthetic speech, -2 dB"]
    noise = shared / "corpora/coffee/data/noise/kitchen.wav"
    options = Options(tmp_path, speak=True, voices=("slt",), noise=noise, conditions=names[::-1])
    (experiment,) = atis.prepare(shared / "corpora/atis", options).experiments
    assert list(experiment.tests) == names
    assert [item.utterance.load.args[-1] for item in experiment.dev[:4]] == [3, -2, 3, -2]


def test_text_is_refused(manifest, tmp_path):
    with pytest.raises(UsageError, match="with --speak"):
        run("compare-decoders", manifest, tmp_path / "out")
