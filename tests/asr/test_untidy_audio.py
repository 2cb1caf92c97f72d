"""The same speech, saved in other ways, gives the same meaning."""

import io

import numpy as np
import pytest
import soxr

from asr.audio import read_audio
from asr.audio.speech import find_speech
from asr.engines.sphinx.adaptation import Adaptation
from purport_base.errors import InputError
from tests.asr.recordings import RATE, UNTIDY, said, wav_bytes

LIST_CHUNK = b"LIST\x12\0\0\0INFOISFT\x06\0\0\0tool\0\0"


@pytest.mark.parametrize("form", UNTIDY)
def test_the_meaning_is_that_of_the_clean_file(home, examples, form):
    clean = home.understand(examples / "timer.wav")
    result = home.understand(UNTIDY[form](said("timer")))
    assert (result.accepted, result.intent.name, result.slots) == (True, "setTimer", clean.slots)
    assert (result.start, result.end) == pytest.approx((clean.start, clean.end), abs=0.1)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "ULAW"])
@pytest.mark.parametrize("promised", [0, 4801, 0x7FFFFFFF, 0xFFFFFFFF])
def test_a_wrong_length_in_the_header_loses_no_sample(subtype, promised):
    stereo = np.stack([said("timer"), said("timer") / 2], axis=1)
    right, wrong = (wav_bytes(stereo, RATE, subtype, size) for size in (None, promised))
    np.testing.assert_array_equal(read_audio(wrong).samples, read_audio(right).samples)
    part = read_audio(wrong, start=0.5, end=1.5)
    np.testing.assert_array_equal(part.samples, read_audio(right).samples[8000:24_000])


@pytest.mark.parametrize("trailer", [LIST_CHUNK, b"TAG" + b"title".ljust(125, b"\0"), b"\0\0"])
def test_what_follows_the_samples_is_not_taken_for_sound(trailer):
    samples = said("timer")
    np.testing.assert_array_equal(read_audio(wav_bytes(samples) + trailer).samples, samples)


def test_files_that_were_joined_end_to_end_are_all_read():
    samples = said("timer")
    both = read_audio(wav_bytes(samples) * 2)
    np.testing.assert_array_equal(both.samples, np.tile(samples, 2))
    with pytest.raises(InputError, match="a second WAV follows"):
        read_audio(io.BytesIO(wav_bytes(samples) + wav_bytes(samples, 8000)))


def test_a_flickering_last_bit_is_not_raised_to_speech():
    flicker = np.rint(said("timer") / np.abs(said("timer")).max() * 0.6).astype(np.int16)
    assert find_speech(read_audio(flicker, rate=RATE)) is None


def test_the_narrowband_transform_follows_pocketsphinxs_own_cepstra(tmp_path):
    """It must bring the cepstra of wideband speech much nearer to those of the same at 8 kHz."""
    from pocketsphinx import Decoder

    decoder = Decoder(loglevel="FATAL", lm=None, dict=None, mfclogdir=str(tmp_path))
    (grammar := tmp_path / "grammar").write_text("#JSGF V1.0; grammar g; public <a> = <NULL>;")
    decoder.add_jsgf_file("empty", str(grammar))
    decoder.activate_search("empty")
    wide = said("timer")
    narrow = soxr.resample(soxr.resample(wide, RATE, 8000), 8000, RATE)[: len(wide)]
    floor = np.random.default_rng(0).normal(0, 3e-4, len(wide))
    for samples in (wide, narrow):
        decoder.reinit_feat()
        decoder.start_utt()
        decoder.process_raw(((samples + floor) * 32767).astype("<i2").tobytes(), full_utt=True)
        decoder.end_utt()
    logged = [
        np.fromfile(p, ">f4", offset=4).reshape(-1, 13) for p in sorted(tmp_path.glob("*.mfc"))
    ]
    before, after = (cepstra - cepstra.mean(axis=0) for cepstra in logged)
    moved = before @ Adaptation.to(8000, None, scaled=False).band_limit().T
    assert np.square(moved - after).mean() < 0.3 * np.square(before - after).mean()
    assert Adaptation.to(16_000, None, scaled=False) == Adaptation()
