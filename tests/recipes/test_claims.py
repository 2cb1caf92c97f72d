"""The parts of the claims recipe. `test_corpora.py` runs it on DSTC2."""

import random
import shutil

import pytest

from integration.evaluation.curves import TARGET_PRECISIONS
from purport_base.errors import UsageError
from recipes.claims.intervals import Resamples
from recipes.claims.systems import systems
from tests.integration.test_rescoring import THAI, decoding_of, model
from tests.recipes.running import results, run


@pytest.mark.parametrize("seed", range(5))
def test_each_resample_has_the_recall_of_its_utterances_written_out(seed):
    rng = random.Random(seed)
    changes = [
        [((n := rng.randint(1, 6)) / 6, 1, rng.random() < 0.4 + n / 10) for _ in range(size)]
        for size in rng.choices(range(4), k=40)
    ]
    references = [len(own) + 1 for own in changes]
    resamples = Resamples(references, 10)
    recalls = resamples.recalls(changes)
    for row, counts in enumerate(resamples.counts):
        drawn = [one for own, n in zip(changes, counts, strict=True) for one in own * int(n)]
        kept = [[right for p, _, right in drawn if p >= least] for least, *_ in drawn]
        for precision in TARGET_PRECISIONS:
            most = max((sum(k) for k in kept if sum(k) / len(k) >= precision), default=0)
            assert recalls[precision][row] == pytest.approx(most / (counts @ references))


def test_the_classifier_reaches_only_the_rows_that_name_it():
    def scores(name, odds):
        decoder = systems(model())[name].decoder
        weights = {**decoder.weights, **dict.fromkeys(decoder.tuned, 0.5)}
        found = decoder.search(decoding_of("some food", "thai food", odds=odds), weights)
        return [(one.items, score) for one, score in found.ranked]

    names = list(systems(model()))
    moved = [name for name in names if scores(name, {THAI: 3.0}) != scores(name, {THAI: -3.0})]
    assert moved == ["+ classifier's scores", "nbest", "classifier alone"]
    assert len(scores("+ classifier's scores", {THAI: 3.0})) == len(scores("nbest", {})) - 1


def test_sudohs_baseline_tags_with_the_model_that_integrated_searches():
    assert systems(model())["n-gram, first guess"].text(model()).tagger is model().symbols


def test_recordings_need_only_the_first_passes_of_the_corpus_recipe(speech, tmp_path):
    data, options, out = speech
    shutil.copytree(out, copy := tmp_path / "out")
    assert set(run("claims", data, copy, domain=options["domain"]).work) == {"tune", "decode"}
    assert results(copy)["conditions"]["test"]["utterances"] == 3


def test_text_is_refused(manifest, tmp_path):
    with pytest.raises(UsageError, match="needs recordings or a recogniser's output"):
        run("claims", manifest, tmp_path / "out")
