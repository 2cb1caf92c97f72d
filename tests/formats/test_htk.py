import math
import subprocess
import wave

import pytest

from asr.lattice import arc_posteriors, best_path, remove_fillers
from tests.formats.reading import error_of, lattice_of, put, texts, timed_words
from tests.formats.samples import MLF, SLF, SPHINX
from tests.lattice.strategies import assert_same_paths


def one_link(header="", link=""):
    return f"VERSION=1.0\n{header}\nN=2 L=1\nI=0 t=0\nI=1 t=2\nJ=0 S=0 E=1 {link}\n"


def test_a_node_ends_its_word_and_the_header_weighs_the_scores(tmp_path):
    lattice = lattice_of(put(tmp_path / "a.lat", SLF))
    assert_same_paths(lattice, [(("large", "latte"), 8.5), (("large",), 15.0)])
    assert [word[:3] for word in timed_words(lattice)] == [("large", 0, 0.3), ("latte", 0.3, 0.5)]


def test_long_field_names_mean_the_same(tmp_path):
    text = SLF.replace("N=4 L=4", "NODES=4 LINKS=4")
    for name in ("time", "WORD", "START", "END", "acoustic", "language"):
        text = text.replace(f" {name[0]}=", f" {name}=")
    long, short = (lattice_of(put(tmp_path / "a.lat", content)) for content in (text, SLF))
    assert repr(long.arcs) == repr(short.arcs)


@pytest.mark.parametrize(
    ("header", "link", "cost"),
    [
        ("base=10", "a=-1 l=-2", 3 * math.log(10)),
        ("base=0", "a=0.5 l=0.25", math.log(8)),
        ("lmscale=4 acscale=0.5 prscale=2 wdpenalty=-8", "a=-8 l=-1 r=-6", (4 + 4 + 12 + 8) / 4),
        ("lmscale=0", "a=-3 l=-100", 3),
    ],
)
def test_scales_and_bases(tmp_path, header, link, cost):
    lattice = lattice_of(put(tmp_path / "a.lat", one_link(header, f"W=x {link}")))
    assert best_path(lattice).cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("written", "word"),
    [(r"\'EM", "'EM"), ("'em", "'em"), ('"new york"', "new york"), (r"caf\303\251", "café")],
)
def test_quotes_and_escapes(tmp_path, written, word):
    assert texts(put(tmp_path / "a.lat", one_link("", f"W={written} a=0"))) == [("a", word)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("N=4", "N=999999999999", "limit of 1,000,000 states"),
        ("J=3 S=1 E=3 a=-90 l=-2\n", "", "promises 4 links"),
        ("S=1 E=3", "S=2 E=1", "cycle"),
        ("S=1 E=3", "S=1 E=9", "node 9"),
        ("S=2 E=3", "S=0 E=3", "both be the end"),
        ("a=-30", "a=-30,5", "line 9"),
        ("I=2 ", "I=1 ", "twice"),
        ("W=large", "L=sub", "sub-lattices"),
        ("lmscale=10", "base=1", "base=1"),
    ],
)
def test_a_damaged_lattice_is_refused(tmp_path, old, new, cause):
    error = error_of(put(tmp_path / "a.lat", SLF.replace(old, new)))
    assert "a.lat: utterance a: " in error
    assert cause in error


def test_several_lattices_in_a_file_go_by_their_own_names(tmp_path):
    parts = [one_link(f"UTTERANCE={name}", link) for name, link in (("p", "a=?"), ("q", "W=x"))]
    assert texts(put(tmp_path / "a.lat", "".join(parts))) == [("p", None), ("q", "x")]


@pytest.mark.parametrize("content", [SPHINX, SPHINX.split("\n", 1)[1]], ids=["marked", "unmarked"])
def test_a_pocketsphinx_node_starts_its_word_and_posteriors_beat_sound(tmp_path, content):
    lattice = lattice_of(put(tmp_path / "a.lat", content))
    assert timed_words(lattice) == [("large", 0.0, 0.3, 1.0), ("latte", 0.3, 0.5, 0.75)]
    assert best_path(lattice).acoustic == 110


def test_pocketsphinx_without_posteriors_is_read_with_a_warning(tmp_path, caplog):
    content = SPHINX.replace("p=0.75", "p=1").replace("p=0.25", "p=1")
    assert texts(put(tmp_path / "a.lat", content)) == [("a", "large late")]
    assert "hyp()" in caplog.text


def test_a_real_pocketsphinx_lattice_agrees_with_the_decoder(tmp_path, system_tool):
    from pocketsphinx import Decoder

    said, audio = "can i get a large cup of coffee with milk", tmp_path / "order.wav"
    subprocess.run([system_tool("flite"), "-voice", "slt", "-t", said, "-o", audio], check=True)
    decoder = Decoder(samprate=16000, loglevel="FATAL")
    decoder.start_utt()
    with wave.open(str(audio)) as sound:
        decoder.process_raw(sound.readframes(sound.getnframes()), full_utt=True)
    decoder.end_utt()
    segments = [one for one in decoder.seg() if one.word[0] not in "<["]
    decoder.get_lattice().write_htk(str(tmp_path / "order.lat"))

    lattice = remove_fillers(lattice_of(tmp_path / "order.lat"))
    arcs = best_path(lattice).arcs
    assert " ".join(arc.word for arc in arcs) == decoder.hyp().hypstr == said
    for arc, word, segment in zip(arcs, timed_words(lattice), segments, strict=True):
        assert word[1:3] == (segment.start_frame / 100, (segment.end_frame + 1) / 100)
        assert word[3] > segment.prob - 0.01
        assert arc.acoustic == pytest.approx(-math.log(segment.ascore), abs=0.1)
    lines = (tmp_path / "order.lat").read_text().splitlines()
    stated = sorted((float(line.split("p=")[1]) for line in lines if "p=" in line), reverse=True)
    links = [
        p for p, arc in zip(arc_posteriors(lattice), lattice.arcs, strict=True) if arc.acoustic
    ]
    assert sorted(links, reverse=True)[:50] == pytest.approx(stated[:50], abs=0.005)


def test_a_label_file_has_times_and_alternatives(tmp_path):
    lattice = lattice_of(put(tmp_path / "a.mlf", MLF.replace("\n.\n", "\n///\nlate -51\n.\n")))
    assert_same_paths(lattice, [(("large", "latte"), 50), (("late",), 51)])
    assert timed_words(lattice)[1] == ("latte", 0.3, 0.5, 0.731)


def test_cut_off_labels_and_phone_labels_are_refused(tmp_path):
    assert "full stop" in error_of(put(tmp_path / "a.mlf", MLF[:-2]))
    assert "words only" in error_of(put(tmp_path / "a.mlf", MLF.replace("large -20", "l -2 large")))
