"""Audio files, pipes and arrays, read a block at a time."""

from asr.audio.reading.kinds import AUDIO_SUFFIXES, CONTAINER_MARKS
from asr.audio.reading.opening import AudioSource, Sound, open_sound

__all__ = ["AUDIO_SUFFIXES", "CONTAINER_MARKS", "AudioSource", "Sound", "open_sound"]
