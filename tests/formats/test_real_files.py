"""Files that real tools wrote, against those tools' own results."""

import json
import re

import numpy as np
import pytest

from asr.formats import lattice_writer
from asr.formats.inputs import read_data_dir
from asr.formats.utterance import Recognised
from asr.lattice import best_path, n_best, remove_fillers
from tests.formats.reading import lattice_of, read, texts

READABLE = re.compile(
    r"lat\.\d+\.gz|wdnet|input\.txt|.*\.(lat|lat\.gz|lats|slf|mlf|sau|ctm|json|ark\.txt)"
)
TABLES = {"lattice.char.ark.txt": "chars.txt", "input.txt": "symbs.txt"}


@pytest.fixture(scope="module")
def formats(shared):
    return shared / "formats"


def test_every_lattice_and_result_file_is_read(formats):
    paths = [path for path in formats.rglob("*") if READABLE.fullmatch(path.name)]
    assert len(paths) >= 41
    for path in paths:
        words = path.with_name(TABLES[path.name]) if path.name in TABLES else None
        utterances = read(path, words=words)
        assert [one for one in utterances if not isinstance(one, Recognised)] == []
        assert any(best_path(one.lattice).words for one in utterances), path


def test_data_directories_fail_only_for_pipes_and_absent_audio(formats):
    scripts = list(formats.rglob("wav.scp"))
    assert len(scripts) >= 6
    for script in scripts:
        entries = list(read_data_dir(script.parent))
        segments = script.with_name("segments")
        listed = (segments if segments.exists() else script).read_text().splitlines()
        assert [entry.id for entry in entries] == [line.split()[0] for line in listed]
        for entry in entries:
            assert re.search("--allow-pipes|there is no file", entry.utterance.error)
            assert bool(entry.text) == script.with_name("text").exists()
            assert bool(entry.speaker) == script.with_name("utt2spk").exists()


@pytest.mark.parametrize(
    "log",
    [
        "kaldi-en-tri1-deep/exp/tri1/decode/scoring/log/best_path.10.0.5.log",
        "kaldi-punjabi-digits-mit/exp/tri1/decode/scoring_kaldi/penalty_0.0/log/best_path.10.log",
    ],
)
def test_costs_and_lengths_are_those_in_kaldis_log(formats, log):
    pattern = r"utterance (\S+), best cost \S+ \+ \S+ = (\S+) over (\d+) frames"
    logged = {k: (float(c), int(n)) for k, c, n in re.findall(pattern, (formats / log).read_text())}
    decode = formats / log.split("/scoring")[0]
    utterances = read(decode, word_penalty=0.5 if "0.5.log" in log else 0.0)
    assert len(utterances) == len(logged)
    for one in utterances:
        found = best_path(one.lattice).cost, round(np.nanmax(one.lattice.end) * 100)
        assert found == pytest.approx(logged[one.id], rel=2e-5)


def test_word_times_come_near_kaldis_aligned_ones(formats):
    decode = formats / "kaldi-en-digits-ctm/exp/mono2/decode"
    gaps = []
    for weight in (7, 10, 17):
        aligned = {u.id: best_path(u.lattice).arcs for u in read(decode / f"score_{weight}")}
        for one in read(decode, lm_weight=weight):
            for ours, kaldis in zip(
                best_path(one.lattice).arcs, aligned.get(one.id, ()), strict=True
            ):
                assert ours.word == kaldis.word
                gaps.append((abs(ours.start - kaldis.start), abs(ours.end - kaldis.end)))
    gaps = np.array(gaps)
    exact, near = (gaps < 0.005).mean(axis=0), (gaps < 0.105).mean(axis=0)
    print(f"{len(gaps)} words; start, end: exact {exact}, within 0.1 s {near}")
    print(f"median {np.median(gaps, axis=0)}, worst {gaps.max(axis=0)}")
    # The figures in docs/research/agreement.md. Ends include the silence after a word.
    assert (exact > [0.72, 0.14]).all()
    assert (near > [0.84, 0.23]).all()


def test_an_htk_lattice_gives_the_saved_n_best_list(formats):
    (listing,) = formats.rglob("*.nbest")
    lattice = remove_fillers(lattice_of(listing.with_suffix(".lat.gz")))
    lines = [line.split() for line in listing.read_text().splitlines()]
    for found, line in zip(n_best(lattice, 20), lines, strict=True):
        assert found.words == tuple(line[7:])
        assert (-found.acoustic, -found.lm) == pytest.approx(
            (float(line[1]), float(line[2])), abs=0.01
        )


def test_the_same_lattice_in_both_formats_ranks_alike(formats):
    htk, kaldi = (
        n_best(
            remove_fillers(lattice_of(next(formats.rglob(name)), lm_weight=12, word_penalty=0)), 20
        )
        for name in ("lattice.slf", "lattice.lat")
    )
    assert {one.words: one.cost for one in htk} == pytest.approx({k.words: k.cost for k in kaldi})


def test_a_real_archive_returns_from_every_lattice_format(formats, tmp_path):
    source = formats / "kaldi-en-music-commands/Submission_folder/tri1/decode/lat.1.gz"
    for name in ("lat.gz", "lat.txt", "a.slf", "a.jsonl"):
        with lattice_writer(tmp_path / name) as write:
            for one in read(source, lm_weight=17):
                write(one.id, one.lattice)
        assert texts(tmp_path / name) == texts(source, lm_weight=17) != texts(source)


def test_each_services_best_path_is_its_own_transcript(formats):
    def transcript(result):
        if isinstance(result, list):
            return " ".join(phrase["NBest"][0]["Lexical"] for phrase in result)
        if "recognizedPhrases" in result:
            return result["combinedRecognizedPhrases"][0]["lexical"]
        if "text" in result:
            return result["text"]
        if isinstance(result["results"], dict):
            return result["results"]["transcripts"][0]["transcript"]
        return " ".join(one["alternatives"][0]["transcript"] for one in result["results"])

    paths = list((formats / "asr-json").rglob("*.json"))
    assert len(paths) >= 9
    for path in paths:
        expected = transcript(json.loads(path.read_text(encoding="utf-8-sig")))
        assert re.findall(r"\w+", texts(path)[0][1]) == re.findall(r"\w+", expected), path
