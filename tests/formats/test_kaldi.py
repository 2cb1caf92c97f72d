import gzip
import os
import struct
import tracemalloc

import pytest

from asr.formats import lattice_writer
from asr.formats.inputs import read_inputs
from asr.lattice import best_path
from tests.formats.reading import error_of, lattice_of, put, read, texts, timed_words
from tests.formats.samples import COMPACT, FRAMES, SAUSAGE, WORDS, binary_frames
from tests.lattice.strategies import assert_same_paths

ONE = COMPACT.split("two")[0]
BOTH = [("one", "large latte"), ("two", "late")]


def archive(*keys):
    return b"".join(f"{key} ".encode() + binary_frames() for key in keys)


@pytest.mark.parametrize(
    "content",
    [
        ONE,
        FRAMES,
        ONE.replace("1 1 1.5", "1 large 1.5")
        .replace("2 2 1", "2 latte 1")
        .replace(" 3 ", " late "),
        archive("one"),
        b"one \0B" + binary_frames(b"lattice8", "<dd"),
        gzip.compress(archive("one")),
    ],
    ids=["compact", "frames", "spelled", "binary", "double", "gzip"],
)
def test_every_form_gives_the_same_costs_and_times(folder, content):
    lattice = lattice_of(put(folder / "lat", content))
    assert_same_paths(lattice, [(("large", "latte"), 8.0), (("large", "late"), 8.5)])
    assert timed_words(lattice) == [("large", 0.0, 0.03, 1.0), ("latte", 0.03, 0.05, 0.622)]


def test_the_lm_weight_changes_the_winner(folder):
    assert texts(put(folder / "lat", ONE), lm_weight=2) == [("one", "large late")]


def test_frames_on_the_final_state_belong_to_the_last_word(folder):
    lattice = lattice_of(put(folder / "lat", "one\n0 1 2 0,0,\n1 0,0,5_5_5\n"))
    assert timed_words(lattice) == [("latte", 0.0, 0.03, 1.0)]


@pytest.mark.parametrize(
    ("name", "value"), [("frame_subsampling_factor", "3\n"), ("decode/frame_shift", "0.03\n")]
)
def test_the_frame_shift_comes_from_the_model_unless_it_is_given(folder, name, value):
    path, words = put(folder / "decode" / "lat", ONE), folder / "words.txt"
    put(folder / name, value)
    assert timed_words(lattice_of(path, words=words))[1][2] == 0.15
    assert timed_words(lattice_of(path, words=words, frame_shift=0.02))[1][2] == 0.1


@pytest.mark.parametrize("table", ["exp/tri/graph_big", "exp/tri/graph_other", "data/lang"])
def test_the_table_is_found_where_recipes_keep_it(tmp_path, table):
    put(tmp_path / table / "words.txt", WORDS)
    assert texts(put(tmp_path / "exp/tri/decode_big_dev/lat.1.gz", COMPACT)) == BOTH


def test_of_two_tables_that_differ_none_is_guessed(tmp_path):
    put(tmp_path / "graph_a/words.txt", WORDS)
    put(tmp_path / "graph_b/words.txt", WORDS.replace("large", "small"))
    path = put(tmp_path / "decode/lat", ONE)
    assert "--words" in error_of(path)
    assert texts(path, ids_as_words=True) == [("one", "1 2")]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("0 1 1 0,0,\n1 0 2 0,0,\n1", "cycle"),
        ("0 1 99 0,0,\n1", "word id 99 is not in"),
        ("0 1 1 0,0,\n2", "no path"),
        ("0 1 1 0,nan,\n1", "line 2"),
        ("0 1 1x 0,0,\n1", "'1x' is not in"),
        ("0 1 1 0,0,3__\n1", "weight"),
        ("", "empty"),
    ],
)
def test_a_bad_text_lattice_is_named_and_the_rest_are_read(folder, body, cause):
    path = put(folder / "lat", f"bad\n{body}\n\n{COMPACT}")
    assert texts(path) == [("bad", None), *BOTH]
    assert read(path)[0].error.startswith(f"{path}: utterance bad: ")
    assert cause in read(path)[0].error


@pytest.mark.parametrize(
    ("offset", "damage", "cause"),
    [
        (50, struct.pack("<q", 2**60), "states"),
        (74, struct.pack("<q", 2**40), "arcs"),
        (74, struct.pack("<q", -1), "arcs"),
        (98, struct.pack("<i", 77), "state 77"),
        (18, b"lettuce", "arc type"),
        (0, b"junk", "header"),
    ],
)
def test_a_bad_binary_lattice_is_named_and_the_rest_are_read(folder, offset, damage, cause):
    bad = bytearray(binary_frames())
    bad[offset : offset + len(damage)] = damage
    path = put(folder / "lat", archive("a") + b"bad " + bad + archive("c"))
    assert texts(path) == [("a", "large latte"), ("bad", None), ("c", "large latte")]
    assert cause in read(path)[1].error


def test_an_archive_cut_anywhere_reports_the_utterance_that_was_cut(folder):
    whole = archive("a", "last")
    for size in range(len(archive("a")) + len("last"), len(whole)):
        found = texts(put(folder / "lat", whole[:size]))
        assert found == [("a", "large latte"), ("last", None)], size


def test_a_cut_off_text_lattice_is_refused_though_a_path_is_complete(folder):
    assert "cut off" in error_of(put(folder / "lat", "one\n0 1 1 0,0,\n1 2 2 0,0,\n1 9,0,\n"))


def test_a_cut_off_gzip_gives_its_whole_lattices_first(folder):
    data = gzip.compress(archive(*(f"u{n}" for n in range(500))))
    *whole, cut = read(put(folder / "lat.1.gz", data[: len(data) // 2]))
    assert len(whole) > 50
    assert all(best_path(one.lattice).words == ("large", "latte") for one in whole)
    assert cut.id == f"u{len(whole)}"
    assert "cut off" in cut.error


def test_memory_does_not_grow_with_the_archive(folder):
    def peak(count):
        path = put(folder / "lat", archive(*["u" * 400] * count))
        tracemalloc.start()
        try:
            assert sum(1 for _ in read_inputs([path])) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2000) < peak(400) + 300_000  # the longer archive has a megabyte more


@pytest.mark.parametrize("kind", ["kaldi", "kaldi-text", "sausage"])
def test_a_script_file_picks_objects_from_an_archive(folder, kind):
    with lattice_writer(folder / "all.ark", kind) as write:
        for utterance in read(put(folder / "lat", COMPACT)):
            write(utterance.id, utterance.lattice)
    second = (folder / "all.ark").read_bytes().index(b"two ") + 4
    script = put(folder / "list", f"b all.ark:{second}\nx all.ark:9\ny gone:4\na all.ark:4\n")
    expected = [("b", "late"), ("x", None), ("y", None), ("a", "large latte")]
    assert texts(f"scp:{script}") == texts(script) == expected


def test_specifiers_take_options_and_wildcards(folder):
    put(folder / "lat.10.gz", archive("b"))
    put(folder / "lat.2.gz", archive("a"))
    assert [key for key, _ in texts(f"ark,s,cs:{folder}/lat.*.gz")] == ["a", "b"]
    assert [key for key, _ in texts(folder)] == ["a", "b"]


def test_a_command_runs_only_when_allowed(folder):
    path, trace = put(folder / "lat", COMPACT), folder / "ran"
    spec = f"ark:touch {trace}; gzip -c {path} |"
    assert "--allow-pipes" in error_of(spec)
    assert "--allow-pipes" in error_of(put(folder / "a.scp", f"one {spec[4:]}\n"))
    assert not trace.exists()
    assert texts(spec, allow_pipes=True, words=folder / "words.txt") == BOTH
    assert "status 3 (oops)" in error_of("ark:echo oops >&2; exit 3 |", allow_pipes=True)


def test_a_text_sausage_keeps_its_posteriors(folder):
    first, _ = read(put(folder / "sau", SAUSAGE))
    assert timed_words(first.lattice) == [("large", None, None, 1.0), ("latte", None, None, 0.75)]


def test_a_binary_sausage_may_have_empty_bins_but_no_absurd_count(folder, capsys):
    pair = struct.pack("<BiBf", 4, 2, 4, 1.0)
    good = b"a \0B" + struct.pack("<BiBiBi", 4, 2, 4, 0, 4, 1) + pair
    bad = b"b \0B" + struct.pack("<BiBi", 4, 1, 4, 2**31 - 1) + pair
    environment = dict(os.environ)
    assert texts(put(folder / "sau", good + bad)) == [("a", "latte"), ("b", None)]
    assert dict(os.environ) == environment
    assert capsys.readouterr() == ("", "")


def test_features_are_not_taken_for_lattices(folder):
    assert "neither lattices" in error_of(put(folder / "feats.ark", b"a \0BFM \4\0\0\0\0"))
