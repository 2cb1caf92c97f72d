"""Kaldi's write specifiers, and script files that point into what they write."""

import io

import pytest

from asr.formats import lattice_writer
from asr.formats.kaldi.sausages import _kaldi_io
from asr.lattice import Lattice
from purport_base.errors import UsageError
from tests.cli.running import purport
from tests.formats.reading import put, texts
from tests.formats.samples import COMPACT, SLF, WORDS

SAID = [("één", "large latte"), ("none", ""), ("2", "late")]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_all(spec, *format):
    with lattice_writer(spec, *format) as write:
        for key, text in SAID:
            write(key, Lattice.from_words(text.split()))


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize(
    ("spec", "is_text"),
    [
        ("ark:a.txt", False),
        ("ark,t:a.txt", True),
        ("t,ark,f:a.txt", True),
        ("ark,t,b:a.txt", False),
    ],
)
def test_the_specifier_sets_the_format_and_not_the_suffix(tmp_path, spec, is_text):
    write_all(spec)
    assert names(tmp_path) == ["a.txt", "a.txt.words.txt"]
    assert (b"\0" not in (tmp_path / "a.txt").read_bytes()) == is_text
    assert texts("a.txt") == SAID


@pytest.mark.parametrize("format", ["kaldi", "sausage"])
@pytest.mark.parametrize("options", ["ark,scp", "ark,t,scp"])
def test_a_script_file_leads_to_each_utterance(options, format):
    write_all(f"{options}:out/a.ark, lists/a.scp", format)
    assert texts("scp:lists/a.scp") == texts("out/a.ark") == SAID


def test_kaldi_io_finds_the_objects_at_the_scripts_offsets(tmp_path):
    write_all("ark,scp:a.sau,a.scp")
    offset = (tmp_path / "a.scp").read_text("utf-8").rpartition("2 a.sau:")[2]
    data = (tmp_path / "a.sau").read_bytes()[int(offset) :]
    assert _kaldi_io().read_post(io.BytesIO(data)) == [[(3, 1.0)]]


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_an_empty_text_posterior_is_read_through_a_script(folder, ending):
    lines = ["a ", "b ", "7 [ 2 1 ] ", "d "]
    archive = "".join(line + ending for line in lines)
    put(folder / "a.ark", archive)
    script = "".join(f"{line[0]} a.ark:{archive.index(line) + 2}\n" for line in lines)
    assert texts(put(folder / "a.scp", script)) == [("a", ""), ("b", ""), ("7", "latte"), ("d", "")]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("ark:| gzip -c > lat.gz", "is a pipe"),
        ("|gzip -c > lat.gz", "is a pipe"),
        ("ark,scp:a.ark,| sort > a.scp", "is a pipe"),
        ("scp:a.scp", "with its archive"),
        ("scp,ark:a.scp,a.ark", "with its archive"),
        ("ark,scp:a.ark", "with its archive"),
        ("ark,scp:-,a.scp", "plain file"),
        ("ark,scp:a.gz,a.scp", "plain file"),
        ("ark,cs:a.ark", "'cs' is no option"),
        ("ark:.", "is a folder"),
    ],
)
def test_what_cannot_be_written_is_refused_and_makes_no_file(tmp_path, spec, cause):
    with pytest.raises(UsageError, match=cause):
        write_all(spec)
    assert names(tmp_path) == []


def test_an_archive_of_another_format_is_refused():
    with pytest.raises(UsageError, match="slf is none"):
        write_all("ark:a.slf", "slf")


def test_a_failed_run_keeps_the_old_archive_and_script(tmp_path):
    write_all("ark,scp:a.ark,a.scp")
    with pytest.raises(KeyError), lattice_writer("ark,scp:a.ark,a.scp") as write:
        write("new", Lattice.from_words(["tea"]))
        raise KeyError
    assert texts("a.scp") == SAID


def test_standard_output_keeps_the_ids_of_the_input_or_else_spells_its_words(tmp_path):
    put(tmp_path / "exp/words.txt", WORDS)
    put(tmp_path / "exp/lat.1", COMPACT)
    put(tmp_path / "a.scp", "one exp/lat.1:3\n")
    put(tmp_path / "order.slf", SLF)
    before = names(tmp_path)
    numbered = purport("lattice", "convert", "scp:a.scp", "--out", "ark,t:-").stdout
    spelled = purport("lattice", "convert", "order.slf", "--out", "ark,t:-").stdout
    assert names(tmp_path) == before
    assert "large" not in numbered
    assert texts(put(tmp_path / "exp/lat.2", numbered)) == [("one", "large latte")]
    assert texts(put(tmp_path / "b.txt", spelled)) == [("order", "large latte")]


def test_a_dash_is_a_binary_archive(folder, capsysbinary):
    with lattice_writer("-", words=folder / "words.txt") as write:
        write("one", Lattice.from_words(["latte"]))
    assert texts(put(folder / "lat.1", capsysbinary.readouterr().out)) == [("one", "latte")]


def test_transcripts_stay_out_of_an_archive_on_standard_output(tmp_path):
    done = purport("transcribe", put(tmp_path / "a.slf", SLF), "--lattice-out", "ark,t:-")
    assert "large latte" in done.stderr
    assert texts(put(tmp_path / "b.txt", done.stdout)) == [("a", "large latte")]
