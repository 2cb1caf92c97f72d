"""The near-miss sets and their recipe."""

from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import purport
from purport_base.progress import SILENT
from recipes import Options
from recipes.compare import run_study
from recipes.near_miss import NearMissStudy, left_out, prepare
from recipes.near_miss.sets import own_domains
from tests.recipes.running import command, results, run

COMMANDS = {"template", "harmless", "reworded"}
NEAR_MISSES = {
    *("negation", "exception", "condition", "correction", "question", "report", "opposite"),
    *("action", "time", "qualifier", "unlisted", "range", "modified"),
}


def test_every_domain_has_every_kind_and_is_in_one_split():
    domains = [one for split in ("dev", "test") for one in own_domains(split, Options(Path()))]
    assert len({domain.name for domain in domains}) == len(domains) == 10
    for domain in domains:
        assert set(domain.tests) == COMMANDS | NEAR_MISSES
        assert len(domain.tests["harmless"]) == len(domain.tests["reworded"])
        intents = yaml.safe_load(domain.training.read_text())["intents"]
        for kind, items in domain.tests.items():
            for item in items:
                assert item.reference.reject == (kind in NEAR_MISSES)
                assert item.reference.reject or item.reference.intent in intents


@pytest.mark.parametrize("number", [0, 1])
@pytest.mark.parametrize("split", ["dev", "test"])
def test_an_order_is_off_the_menu_just_if_the_menu_lacks_one_of_its_values(
    shared, tmp_path, split, number
):
    options = Options(tmp_path, conditions=(split, "menu"))
    menu = prepare(shared / "corpora", options).experiments[number]
    offered = yaml.safe_load(menu.training.read_text())["context"]["slots"]
    labels = yaml.safe_load((shared / "corpora/coffee/data/label/label.json").read_text())
    names = sorted(labels)[:150] if split == "dev" else sorted(labels)[150:]
    off = {
        Path(name).stem
        for name in names
        if any(value.strip() not in offered[slot] for slot, value in labels[name]["slots"].items())
    }
    assert 30 < len(off) < 100
    assert {order.id for order in menu.tests["off the menu"] if order.reference.reject} == off
    assert {order.id for order in menu.tests["on the menu"]} == {Path(n).stem for n in names} - off


def test_the_counts_and_the_errors_agree_and_a_second_run_hears_nothing_anew(tmp_path):
    options = Options(tmp_path, conditions=("dev",), limit=1)

    def one_domain():
        plan = prepare(None, options)
        text, speech = (one for one in plan.experiments if one.name == "home")
        few = {kind: speech.tests[kind] for kind in ("template", "negation")}
        return replace(plan, experiments=[text, replace(speech, tests=few)])

    first, again = (
        run_study("near-miss", NearMissStudy, one_domain, options, SILENT) for _ in range(2)
    )
    assert (first.work, again.work) == ({"train": 1, "recognise": 2}, {})
    assert again.tables == first.tables and "synthetic" in first.tables
    found = results(tmp_path)
    text, speech = found["systems"]["text"], found["systems"]["pocketsphinx"]
    assert text["templates right"] == {"count": 1, "of": 1}
    assert (text["near misses accepted"]["of"], speech["near misses accepted"]["of"]) == (13, 1)
    accepted = [e for e in found["errors"] if e["system"] == "text" and e["kind"] in NEAR_MISSES]
    assert len(accepted) == text["near misses accepted"]["count"]
    assert len((tmp_path / "errors.txt").read_text().splitlines()) == 2 * len(found["errors"])


def test_a_missing_corpus_and_two_splits_are_explained(tmp_path):
    done = command("near-miss", "--out", tmp_path / "out", "--condition", "menu")
    assert done.returncode and "needs a corpus" in done.stderr
    with pytest.raises(purport.UsageError, match="one split at a time"):
        run("near-miss", None, tmp_path / "out", conditions=("dev", "test"))
    with pytest.raises(purport.DataError, match="none of the recipe's corpora"):
        run("near-miss", tmp_path, tmp_path / "out")


def test_each_split_leaves_out_intents_of_its_own(shared):
    folder = left_out.experiment(shared / "corpora/home-assistant").training
    intents = {path.name for path in folder.iterdir() if path.is_dir()}
    dev, test = (
        intents - {path.parent.name for path in left_out.kept_files(folder, split)}
        for split in ("dev", "test")
    )
    assert len(dev) == len(test) == len(intents) // 4 and not dev & test
    assert folder / "_common.yaml" in left_out.kept_files(folder, "dev")
