"""An untuned model of the coffee domain, on a fifth of the real recordings."""

import json

import pytest

import purport
from asr.audio import read_audio
from recipes.mixing import Noise

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def coffee(shared):
    with purport.train(shared / "corpora/coffee/data/rhino/coffee_maker.yaml") as model:
        yield model


def is_exact(result, key, shared):
    labels = json.loads((shared / "corpora/coffee/data/label/label.json").read_text())
    wanted = [(name, value.strip()) for name, value in labels[f"{key}.wav"]["slots"].items()]
    return sorted((c.name, c.value) for c in result.concepts) == sorted(wanted)


def test_clean_orders_are_understood_and_accepted(coffee, shared):
    paths = sorted(shared.glob("corpora/coffee/data/speech/clean/*"))[::5]
    right = [r for r in coffee.understand_all(paths, jobs=2) if is_exact(r, r.id, shared)]
    assert len(right) >= 54
    assert sum(not result.accepted for result in right) <= 4


def test_other_speech_is_rejected(coffee, shared):
    other = sorted((shared / "corpora/an4/audio").rglob("*.flac"))[::5]
    assert len(other) > 60
    assert sum(result.accepted for result in coffee.understand_all(other, jobs=2)) <= 1


def test_kitchen_noise_alone_is_rejected_in_any_domain(coffee, home, shared):
    noise = read_audio(shared / "corpora/coffee/data/noise/kitchen.wav")
    for start in range(0, 110, 10):
        stretch = noise.samples[start * noise.rate : (start + 4) * noise.rate]
        assert not coffee.understand(stretch, rate=noise.rate).accepted
        assert not home.understand(stretch, rate=noise.rate).accepted


def test_the_second_pass_mends_noisy_orders_and_skips_sure_ones(coffee, shared, whisper):
    noise = Noise.open(shared / "corpora/coffee/data/noise/kitchen.wav")
    paths = sorted(shared.glob("corpora/coffee/data/speech/clean/*"))[:12]
    noisy = [(path.stem, noise.added_to(path, 6)) for path in paths]

    def right(**options):
        found = (coffee.understand(a.samples, rate=a.rate, **options) for _, a in noisy)
        return sum(is_exact(r, key, shared) for r, (key, _) in zip(found, noisy, strict=True))

    assert right() < 11 <= right(second_pass=whisper)
    skipped = [r for r in coffee.understand_all(paths, second_pass=whisper) if not r.second_pass]
    assert skipped and all(is_exact(result, result.id, shared) for result in skipped)
