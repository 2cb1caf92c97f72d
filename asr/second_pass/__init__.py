"""A neural second pass, whose free transcripts are mapped onto a domain.

The pass itself is in `listener`, which is imported only where one is asked for.
"""

from asr.second_pass.spec import lasting_second_pass, second_pass_key, whisper_model

__all__ = ["lasting_second_pass", "second_pass_key", "whisper_model"]
