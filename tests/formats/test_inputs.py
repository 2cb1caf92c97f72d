import gzip
import io
import pickle
import subprocess
import sys
import wave

import pytest

from asr.formats.inputs import ReadOptions, read_data_dir, read_inputs
from asr.formats.utterance import Failure, Recognised, Recording
from purport_base.errors import InputError, UsageError
from tests.formats.reading import error_of, put, read, texts
from tests.formats.samples import COMPACT, SLF, TEXT_FILES


def wav(seconds=1.0):
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(b"\x10\x00" * int(8000 * seconds))
    return buffer.getvalue()


def duration(utterance):
    return pickle.loads(pickle.dumps(utterance)).load().duration


@pytest.mark.parametrize("name", TEXT_FILES)
@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: ("\n\n" + text.replace("\n", " \n").rstrip()).encode(),
    ],
    ids=["gzip", "windows", "utf-16", "loose"],
)
def test_content_tells_the_format_however_it_was_saved(folder, name, save):
    assert texts(put(folder / "a.dat", save(TEXT_FILES[name])))[0][1] == "large latte"


def test_inputs_keep_their_order_and_failures_their_place(folder):
    paths = [put(folder / "b.wav", wav()), folder / "gone.wav", put(folder / "a.lat", SLF), ""]
    found = [(type(one), one.id) for one in read_inputs(paths)]
    assert found == [(Recording, "b"), (Failure, "gone"), (Recognised, "a"), (Failure, ".")]


def test_an_input_is_not_opened_before_its_turn(folder):
    utterances = read_inputs([put(folder / "a.lat", SLF), folder / "b.lat"])
    next(utterances)
    put(folder / "b.lat", SLF)
    assert isinstance(next(utterances), Recognised)


@pytest.mark.parametrize(
    ("name", "content", "seconds"),
    [
        ("a.WAV", wav(), 1),
        ("a", wav(), 1),
        ("a.wav.gz", gzip.compress(wav()), 1),
        ("a.wav", b"", 0),
        ("a", b"", 0),
        ("a.raw", b"ab" * 4000, 0.5),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_audio_loads_on_demand(tmp_path, name, content, seconds):
    (recording,) = read(put(tmp_path / name, content), rate=8000)
    assert (recording.id, duration(recording)) == ("a", seconds)


def test_an_audio_suffix_always_means_audio(tmp_path):
    (recording,) = read(put(tmp_path / "a.wav", SLF))
    with pytest.raises(InputError, match="not audio"):
        recording.load()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("notes.txt", "buy milk\n", "not a format"),
        ("lat.1.gz", "", "nothing in it"),
        ("lat.1.gz", b"\1\2\3", "not a lattice"),
        ("lm.arpa", "\\data\\\n", "--lm"),
    ],
)
def test_other_files_are_refused(tmp_path, name, content, cause):
    assert cause in error_of(put(tmp_path / name, content))


def test_a_folder_gives_its_usable_files_in_order(folder):
    files = {"z.wav": wav(), "sub/b.flac": b"", "a.lat": SLF, "m.ark": COMPACT, "n.slf": "junk"}
    others = {"._z.wav": "x", ".git/c.wav": wav(), "README": "hello", "config.json": '{"a": 1}'}
    for name, content in (files | others).items():
        put(folder / name, content)
    (folder / "sub" / "loop").symlink_to(folder)
    assert [one.id for one in read(folder)] == ["a", "one", "two", "n", "b", "z"]


def test_a_folder_of_nothing_usable_fails(folder):
    assert "no audio" in error_of(folder)


@pytest.mark.parametrize("options", [{"lm_weight": 0}, {"frame_shift": 30}])
def test_senseless_options_are_refused(options):
    with pytest.raises(UsageError):
        ReadOptions(**options)


@pytest.mark.parametrize("base", ["recipe/data/test", "recipe", "elsewhere"])
def test_a_data_directory_gives_segments_texts_and_speakers(tmp_path, monkeypatch, base):
    data = tmp_path / "recipe/data/test"
    put(tmp_path / base / "audio/my call.wav", wav(3))
    put(data / "wav.scp", "call audio/my call.wav\n")
    put(data / "segments", "b call 0.5 1\na call 1 -1\n")
    put(data / "text", "a large  latte\nb\n")
    put(data / "utt2spk", "a ann\n")
    (tmp_path / "elsewhere").mkdir(exist_ok=True)
    monkeypatch.chdir(tmp_path / "elsewhere")
    found = [(e.id, duration(e.utterance), e.text, e.speaker) for e in read_data_dir(data)]
    assert found == [("b", 0.5, "", None), ("a", 2.0, "large  latte", "ann")]


def test_each_fault_of_a_data_directory_fails_one_utterance(tmp_path):
    put(tmp_path / "a.wav", wav())
    put(tmp_path / "wav.scp", "r a.wav\ns gone.wav\n")
    put(tmp_path / "segments", "a r 1 0\nb x 0 1\nc s 0 1\nd r 0\ne r 5 6\ne r 0 1\n")
    put(tmp_path / "text", "f hello\n")
    utterances = read(tmp_path)
    with pytest.raises(InputError, match="after the recording has ended"):
        utterances.pop(4).load()
    causes = ["cannot run", "recording x", "gone.wav", "expected", "twice", "not in segments"]
    for utterance, cause in zip(utterances, causes, strict=True):
        assert cause in utterance.error


def test_a_pipe_runs_only_when_allowed_and_once_for_its_segments(tmp_path):
    put(tmp_path / "a.wav", wav())
    put(tmp_path / "wav.scp", "r echo ran >> trace; cat a.wav |\n")
    put(tmp_path / "segments", "a r 0 0.25\nb r 0.25 1\n")
    assert all("--allow-pipes" in one.error for one in read(tmp_path))
    allowed = read(tmp_path, allow_pipes=True)
    assert not (tmp_path / "trace").exists()
    assert [duration(one) for one in allowed] == [0.25, 0.75]
    assert (tmp_path / "trace").read_text() == "ran\n"


def test_a_wav_script_may_point_into_an_archive(tmp_path):
    put(tmp_path / "wav.ark", b"a " + wav(0.5) + b"b " + wav(2))
    script = put(tmp_path / "wav.scp", f"a wav.ark:2\nb wav.ark:{len(wav(0.5)) + 4}\n")
    assert [duration(one) for one in read(f"scp:{script}")] == [0.5, 2]


def test_importing_loads_nothing_heavy():
    code = "import sys, asr.formats.inputs; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"kaldi_io", b"pywrapfst", b"scipy", b"vosk"} & set(loaded.split())
