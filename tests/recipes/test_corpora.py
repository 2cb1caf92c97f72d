"""Each public corpus's recipe, on a slice."""

import json
import tarfile

import numpy as np
import pytest
import soundfile

from purport_base.errors import DataError, EngineError, UsageError
from recipes import Options, coffee, dstc2, massive
from recipes.mixing import Noise
from tests.recipes.running import command, output_lines, results, run


@pytest.mark.parametrize("name", ["atis", "snips"])
def test_text_corpora(name, shared, tmp_path):
    outcome = run(name, shared / "corpora" / name, tmp_path, limit=15)
    assert outcome.headline["text"]["utterances"] == len(output_lines(tmp_path)) == 15
    assert outcome.headline["text"]["span_f"] > 0
    assert "on a slice" in (tmp_path / "report.html").read_text()


def test_massive_in_another_locale_by_the_command(shared, tmp_path):
    data = shared / "corpora/massive"
    done = command("massive", "--data", data, "--out", tmp_path, "--locale=fr-FR", "--limit=10")
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("MASSIVE fr-FR") and "intent_accuracy" in done.stdout
    assert output_lines(tmp_path)[0]["text"].startswith("réveille-moi")


def test_massive_from_its_archive_and_its_tree(shared, tmp_path):
    (folder := tmp_path / "tree/1.1/data").mkdir(parents=True)
    lines = (shared / "corpora/massive/en-US.jsonl").read_bytes().splitlines(keepends=True)
    (folder / "en-US.jsonl").write_bytes(b"".join(lines[:100]))
    with tarfile.open(archive := tmp_path / "amazon-massive-dataset-1.1.tar.gz", "w:gz") as tar:
        tar.add(folder.parent, "1.1")
    plans = [massive.prepare(d, Options(tmp_path / "out")) for d in (archive, tmp_path / "tree")]
    assert plans[0] == plans[1] and plans[0].experiments[0].tests["text"]
    with pytest.raises(UsageError, match="only English"):
        massive.prepare(archive, Options(tmp_path, locale="de-DE", speak=True))


def test_spoken_text_is_marked_as_synthetic(shared, system_tool, tmp_path):
    system_tool("flite")
    run("atis", shared / "corpora/atis", tmp_path, limit=3, speak=True, decoders=["nbest"])
    found = results(tmp_path)
    assert found["synthetic_speech"]
    assert list(found["conditions"]["synthetic speech"]["systems"]) == ["nbest", "transcript"]
    assert found["tuning"]["synthetic speech"]["source"] == "pocketsphinx"
    assert {path.name for path in tmp_path.glob("cache/speech/*")} == {"slt", "rms", "awb"}
    for name in ("report.html", "test.jsonl", "errors.csv", "sweep.csv", "sweep.svg"):
        assert "synthetic speech" in (tmp_path / name).read_text()


def test_speaking_without_flite_says_what_to_install(shared, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(EngineError, match="apt install flite"):
        run("atis", shared / "corpora/atis", tmp_path, limit=1, speak=True)


def test_coffee(shared, whisper, tmp_path):
    data = shared / "corpora/coffee"
    outcome = run("coffee", data, tmp_path, limit=1, conditions=["12 dB"], decoders=["cascade"])
    names = sorted(json.loads((data / "data/label/label.json").read_text()))
    (line,) = output_lines(tmp_path)
    assert (line["id"] + ".wav", line["condition"]) == (names[150], "12 dB")
    assert outcome.work["recognise"] == 4
    assert "all 619" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "benchmark.png").read_bytes().startswith(b"\x89PNG")

    options = {"limit": 1, "conditions": ["12 dB"], "decoders": ["cascade"], "second_pass": whisper}
    outcome = run("coffee", data, tmp_path, **options)
    assert "recognise" not in outcome.work and outcome.work["rehear"] == 4
    assert outcome.headline["12 dB"]["system"] == "nbest+whisper:whisper-tiny"
    assert "second_pass" in output_lines(tmp_path)[0]
    assert not run("coffee", data, tmp_path, **options).work


def test_coffee_keeps_dev_and_test_apart(shared, tmp_path):
    (experiment,) = coffee.prepare(shared / "corpora/coffee", Options(tmp_path)).experiments
    dev = {item.id for item in experiment.dev}
    assert (len(dev), len(experiment.dev), len(experiment.tests)) == (150, 450, 8)
    assert all(dev.isdisjoint(item.id for item in test) for test in experiment.tests.values())


def test_noise_is_mixed_at_the_stated_ratio_and_seeded(tmp_path):
    # With a whole number of periods in a frame, each tone's frames all have the same energy.
    time = np.arange(2048 * 40) / 2048
    soundfile.write(speech := tmp_path / "a.wav", 0.1 * np.sin(2 * np.pi * 64 * time[:8192]), 16000)
    soundfile.write(tmp_path / "noise.wav", 0.7 * np.sin(2 * np.pi * 199 * time), 16000)
    noise = Noise.open(tmp_path / "noise.wav")
    mixed = noise.added_to(speech, 12).samples
    spectrum = np.abs(np.fft.rfft(mixed[:2048]))
    assert 20 * np.log10(spectrum[64] / spectrum[199]) == pytest.approx(12, abs=0.05)
    assert np.abs(mixed).max() == pytest.approx(0.5)
    assert np.array_equal(mixed, noise.added_to(speech, 12).samples)


@pytest.fixture(scope="module")
def calls(shared, tmp_path_factory):
    """A tree with the first calls of the real archive, and an archive of that tree."""
    folder = tmp_path_factory.mktemp("dstc2")
    tree, names = folder / "dstc2_all", []
    with tarfile.open(min(shared.glob("corpora/dstc2/dstc2_traindev.tar.*"))) as tar:
        for member in tar:
            if member.name.endswith(("/log.json", "/label.json")):
                (path := tree / member.name).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(tar.extractfile(member).read())
                names.append(path.parent.relative_to(tree / "data").as_posix())
                if len(names) == 12:
                    break
    (config := tree / "scripts/config").mkdir(parents=True)
    for split, listed in (("train", names[:8:2]), ("dev", names[8:9]), ("test", names[10:11])):
        (config / f"dstc2_{split}.flist").write_text("\n".join(listed))
    with tarfile.open(archive := folder / "dstc2_all.tar.gz", "w:gz") as tar:
        tar.add(tree, ".")
    return tree, archive


def test_dstc2_scores_the_accepted_concepts_of_its_output(calls, tmp_path):
    tree, archive = calls
    outcome = run("dstc2", archive, tmp_path, decoders=["cascade", "nbest"])
    assert list(outcome.headline) == ["live", "batch", "cnet", "live+context"]
    call = (tree / "scripts/config/dstc2_test.flist").read_text()
    labels = json.loads((tree / "data" / call / "label.json").read_text())
    wanted = {
        (f"{labels['session-id']}-{turn['turn-index']}", *concept)
        for turn in labels["turns"]
        for act in turn["semantics"]["json"]
        for concept in [(f"{act['act']}.{s}", v) for s, v in act["slots"]] or [(act["act"], None)]
    }
    lines = output_lines(tmp_path)
    found = {
        (x["id"], c["name"], c["value"]) for x in lines for c in x["concepts"] if c["accepted"]
    }
    f = 2 * len(wanted & found) / (len(wanted) + len(found))
    assert len(lines) == len(labels["turns"])
    assert f > 0 and outcome.headline["live"]["accepted_concept_f"] == pytest.approx(f)
    assert run("dstc2", tree, tmp_path, decoders=["cascade", "nbest"]).work == {}


def test_claims_repeats_the_decoders_rows_of_the_corpus_recipe(calls, tmp_path):
    live = {"conditions": ["live"]}
    run("dstc2", calls[0], tmp_path / "plain", **live)
    outcome = run("claims", calls[0], tmp_path / "out", corpus="dstc2", **live)
    assert "classifier alone" in outcome.tables
    plain, rows = (results(tmp_path / o)["conditions"]["live"]["systems"] for o in ("plain", "out"))
    for name in ("cascade", "word-reject", "integrated", "joint", "nbest"):
        rate = rows[name]["concept_error_rate"]["value"]
        assert rate == pytest.approx(plain[name]["scores"]["concept_error_rate"], abs=1e-4)
        signals = rows[name]["signals"]["posterior" if name == "word-reject" else "with classifier"]
        recalls = {p: found["value"] for p, found in signals["recall_at_precision"].items()}
        assert recalls == pytest.approx(plain[name]["curve"]["recall_at_precision"], abs=1e-4)
    assert run("claims", calls[0], tmp_path / "out", corpus="dstc2", **live).work == {}


def test_dstc2_has_context_in_one_condition_and_one_spelling(calls, tmp_path):
    for experiment in dstc2.prepare(calls[0], Options(tmp_path)).experiments:
        training = experiment.training
        examples = [*training.examples, *(item.reference for item in experiment.dev)]
        labels = {label for example in examples for label in example.context}
        assert ("welcomemsg" in labels) == bool(labels) == (experiment.name == "live+context")
        words = {word for lattice in training.lattices for word in lattice.vocabulary}
        assert not any(set(word) & set("'!< ") for word in words | labels)


def test_a_cut_off_archive_is_named(calls, tmp_path):
    (cut := tmp_path / "dstc2.tar.gz").write_bytes(calls[1].read_bytes()[:5000])
    with pytest.raises(DataError, match=r"dstc2\.tar\.gz: the archive is cut off"):
        run("dstc2", cut, tmp_path / "out")


def test_piper_speaks_a_slice_clean_and_in_noise_for_an_untuned_whisper(shared, whisper, tmp_path):
    options = {
        "speak": True,
        "voices": ("en_US-john-medium",),
        "noise": shared / "corpora/coffee/data/noise/kitchen.wav",
        "conditions": ["synthetic speech", "synthetic speech, 6 dB"],
    }
    limits = {"limit": 30, "speak_limit": 2, "untuned": True}
    outcome = run("atis", shared / "corpora/atis", tmp_path, asr=whisper, **options, **limits)
    assert outcome.work["recognise"] == 4 and "tune" not in outcome.work
    assert list(outcome.headline) == options["conditions"]
    assert outcome.headline["synthetic speech"]["word_error_rate"] < 0.4
    assert not any(line["calibrated"] for line in output_lines(tmp_path))


def test_voices_are_checked(shared, tmp_path):
    with pytest.raises(UsageError, match="go with --speak"):
        Options(tmp_path, voices=("piper",))
    with pytest.raises(UsageError, match="no voice 'john'"):
        run("atis", shared / "corpora/atis", tmp_path, speak=True, voices=("john",))


def test_coffee_with_a_wildcard_has_no_drink_in_its_domain(shared, tmp_path):
    options = Options(tmp_path, conditions=["wildcard drink"])
    (experiment,) = coffee.prepare(shared / "corpora/coffee", options).experiments
    domain = experiment.training.read_text()
    assert "wildcard" in domain and "latte" not in domain and "soy milk" in domain
