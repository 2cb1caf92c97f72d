"""Audio: reading it, its samples in memory, finding the speech in it, and live streams."""

from asr.audio.reading import AUDIO_SUFFIXES, AudioSource
from asr.audio.samples import Audio, read_audio

__all__ = ["AUDIO_SUFFIXES", "Audio", "AudioSource", "read_audio"]
