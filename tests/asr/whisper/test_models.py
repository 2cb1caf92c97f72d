"""Finding, converting and keeping Whisper's models."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest

import purport
from asr.engines.whisper.checkpoint import Checkpoint
from asr.engines.whisper.models import SHORT_NAMES, converted_model, fetched
from tests.conftest import ROOT

TIMER = "set a timer for fifteen minutes"
CONVERT = "import sys, asr.engines.whisper.models as m; print(m.converted_model(sys.argv[1]))"


@pytest.fixture
def cache(whisper, tmp_path, monkeypatch):
    monkeypatch.setenv("PURPORT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache/whisper"


@pytest.fixture(scope="module")
def tiny(whisper):
    return fetched(whisper.removeprefix("whisper:"))


def converting(name, **environment):
    return subprocess.Popen(
        [sys.executable, "-c", CONVERT, name],
        cwd=ROOT,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def write_safetensors(path, tensors):
    """The first half of each number's bits, which is bfloat16."""
    header, data = {}, bytearray()
    for name, values in tensors.items():
        halves = ((values.view("<u4") + 0x8000) >> 16).astype("<u2").tobytes()
        offsets = [len(data), len(data) + len(halves)]
        header[f"model.{name}"] = {"dtype": "BF16", "shape": values.shape, "data_offsets": offsets}
        data += halves
    text = json.dumps(header).encode()
    path.write_bytes(len(text).to_bytes(8, "little") + text + data)


def test_a_fine_tuned_folder_in_shards_with_stale_heads_is_heard(tiny, cache, tmp_path, examples):
    (folder := tmp_path / "tuned").mkdir()
    for name in ("config.json", "vocab.json", "added_tokens.json"):
        (folder / name).write_bytes((tiny / name).read_bytes())
    (folder / "generation_config.json").write_text('{"alignment_heads": [[25, 6]]}')
    weights = Checkpoint(tiny)
    for n, side in enumerate(["encoder", "decoder"], 1):
        tensors = {name: weights[name] for name in weights._tensors if name.startswith(side)}
        write_safetensors(folder / f"model-0000{n}-of-00002.safetensors", tensors)
    heard = purport.transcribe(examples / "timer.wav", asr=f"whisper:{folder}")
    assert heard.text == TIMER and heard.words[-1].start > 1
    (folder / "vocab.json").unlink()
    (folder / "added_tokens.json").unlink()
    with pytest.raises(purport.EngineError, match=r"no tokenizer\.json"):
        converted_model(str(folder))


def test_a_folder_in_ctranslate2s_format_still_serves(packaged_whisper, examples):
    assert purport.transcribe(examples / "timer.wav", asr=packaged_whisper).text == TIMER


def test_faster_whispers_short_names_still_name_its_models():
    from faster_whisper.utils import _MODELS

    assert SHORT_NAMES == _MODELS


def test_the_cache_survives_a_kill_two_processes_and_damage(tiny, cache):
    killed = converting(str(tiny))
    while not any(cache.glob("**/*.npy")) and killed.poll() is None:
        time.sleep(0.01)
    killed.kill()
    killed.communicate()
    pair = [converting(str(tiny)) for _ in range(2)]
    (printed,) = {process.communicate()[0].strip() for process in pair}
    decoder = (folder := converted_model(str(tiny))) / "decoder.onnx"
    assert str(folder) == printed and [p for p in cache.iterdir() if p.is_dir()] == [folder]
    whole, made = decoder.read_bytes(), decoder.stat().st_mtime_ns
    assert (converted_model(str(tiny)) / decoder.name).stat().st_mtime_ns == made
    decoder.write_bytes(whole[:1000])
    assert (converted_model(str(tiny)) / decoder.name).read_bytes() == whole


def test_offline_it_needs_its_own_cache_only_and_else_says_what_to_fetch(whisper, tmp_path):
    offline = {"HF_HUB_OFFLINE": "1", "HF_HOME": str(tmp_path), "HF_HUB_CACHE": str(tmp_path)}
    name = whisper.removeprefix("whisper:")
    assert converting(name, **offline).communicate()[0].strip() == str(converted_model(name))
    _, errors = converting(name, **offline, PURPORT_CACHE=str(tmp_path)).communicate()
    assert f"hf download {name} --local-dir DIR" in errors


def test_what_is_no_model_is_explained(tiny, cache, tmp_path):
    with pytest.raises(purport.EngineError, match="nor any folder"):
        converted_model("./absent")
    (tmp_path / "pytorch_model.bin").touch()
    with pytest.raises(purport.EngineError, match="save_pretrained"):
        converted_model(str(tmp_path))
    (tmp_path / "config.json").write_text("{}")
    write_safetensors(tmp_path / "model.safetensors", {"other": np.ones(2, "f")})
    with pytest.raises(purport.EngineError, match=r"cannot be loaded.*it lacks 'decoder"):
        converted_model(str(tmp_path))
    assert not [path for path in cache.iterdir() if path.is_dir()]
