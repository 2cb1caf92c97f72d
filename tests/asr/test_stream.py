"""Live audio, with the real PocketSphinx."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import soundfile
import soxr

import purport
from purport import Interpretation, Partial
from tests.asr.recordings import COMMANDS, RATE, chunks, joined, pcm, printed, said

TIMER, LIGHT = COMMANDS.values()
SAMPLES = joined(0.5, "timer", 1.5, "kitchen-light", 0.5, noise=0.002)[0]


def finals(events):
    return [event for event in events if not isinstance(event, Partial)]


@pytest.fixture(scope="module")
def events(home):
    with home.stream() as stream:
        return list(stream.run([pcm(SAMPLES)]))


def test_a_stream_agrees_with_the_file_whatever_the_size_of_its_chunks(home, events, tmp_path):
    soundfile.write(path := tmp_path / "stream.wav", np.frombuffer(pcm(SAMPLES), "<i2"), RATE)
    assert printed(finals(events)) == printed(home.understand_all(path, cut=True))
    assert [event.text for event in finals(events)] == [TIMER, LIGHT]
    for size in (7, 3201):
        assert printed(home.stream().run(chunks(pcm(SAMPLES), size))) == printed(events)


def test_stereo_arrays_at_another_rate_agree_with_their_file_too(home, tmp_path):
    mono = soxr.resample(SAMPLES, RATE, 44_100)
    soundfile.write(path := tmp_path / "call.wav", np.stack([mono, -mono], 1), 44_100, "FLOAT")
    options = {"decoder": "integrated", "threshold": 1.0}
    stream = home.stream(44_100, channels=2, partials=False, name="call", **options)
    found = list(stream.run(chunks(soundfile.read(path)[0], 1000)))
    assert printed(found) == printed(home.understand_all(path, cut=True, **options))
    assert [(r.decoder, r.accepted, r.text) for r in found] == [
        ("integrated", False, TIMER),
        ("integrated", False, LIGHT),
    ]


def test_words_come_while_they_are_spoken_and_the_meaning_after_the_pause(home, events):
    stream = home.stream()
    early = stream.feed(pcm(SAMPLES[: 2 * RATE]))
    assert early and not finals(early) and early[-1].text.startswith("set a timer")
    assert not finals(stream.feed(pcm(SAMPLES[2 * RATE : 3 * RATE])))
    ended = finals(stream.feed(pcm(SAMPLES[3 * RATE : 4 * RATE])))
    assert printed(ended) == printed(finals(events)[:1])
    last = {event.id: event.text for event in events if isinstance(event, Partial)}
    assert last == {"stream-0001": TIMER, "stream-0002": LIGHT}


def test_a_dialogue_finishes_each_turn_and_tells_what_it_knows(tmp_path, speak):
    (domain := tmp_path / "domain.yaml").write_text(
        "intents:\n  book: ['book it for {day}']\nslots:\n  day: {type: date}\n"
    )
    turn = pcm(soundfile.read(speak("book it for tomorrow"))[0])
    with purport.train(domain) as model:
        stream = model.stream(now="2031-05-17", partials=False)
        (first,) = stream.feed(turn) + stream.finish()
        stream.update(now="2040-01-01", expect=["day"])
        (second,) = stream.feed(turn) + stream.finish()
    assert (first.slots, second.slots) == ({"day": "2031-05-18"}, {"day": "2040-01-02"})
    assert second.start == pytest.approx(first.start + len(turn) / 2 / RATE, abs=0.05)


def test_a_stream_takes_a_second_pass(home, whisper):
    noisy = joined("small-talk", noise=0.01)[0]
    (result,) = home.stream(second_pass=whisper, partials=False).run([noisy])
    assert result.second_pass and not result.accepted


def test_threads_share_a_model_and_each_has_its_own_stream(home_folder, home, events, examples):
    def listen(model):
        return list(model.stream().run(chunks(pcm(SAMPLES), 3200)))

    def understand(model):
        return [model.understand(examples / "timer.wav"), model.understand_text(LIGHT)]

    with purport.load(home_folder) as model, ThreadPoolExecutor(4) as threads:
        futures = [threads.submit(work, model) for work in (listen, understand) * 2]
        found = [printed(future.result()) for future in futures]
    assert found == [printed(events), printed(understand(home))] * 2


def test_a_stream_outlives_its_engines_process(home_folder, events):
    with purport.load(home_folder) as model:
        others = psutil.Process().children()
        stream = model.stream()
        assert stream.feed(pcm(SAMPLES[: 2 * RATE]))
        (engine,) = set(psutil.Process().children()) - set(others)
        engine.kill()
        assert printed(finals(stream.run([pcm(SAMPLES[2 * RATE :])]))) == printed(finals(events))


def test_mistakes_are_named_and_spoil_nothing(home):
    for options, message in [
        ({"rate": 16}, "sample rate of 16"),
        ({"channels": 0}, "1 to 64 channels"),
        ({"channel": 1}, "no channel 1"),
        ({"pause": 0}, "a pause is from"),
        ({"expect": ["colour"]}, "no slot 'colour'"),
    ]:
        with pytest.raises(purport.UsageError, match=message):
            home.stream(**options)
    with home.stream(partials=False) as stream:
        for chunk in ("text", [0, 1], np.zeros((10, 2))):
            with pytest.raises(purport.UsageError, match=r"shaped \(frames,\)"):
                stream.feed(chunk)
        with pytest.raises(purport.InputError, match="NaN"):
            stream.feed(np.full(5000, np.nan))
        (result,) = stream.run([b"", np.zeros(0), said("timer")])
        assert isinstance(result, Interpretation) and result.start < 0.3
    with pytest.raises(purport.UsageError, match="closed"):
        stream.feed(b"")
