"""Tell by its shape which program wrote a JSON value, and read it as phrases.

| Source | What is read | Alternatives go by |
|---|---|---|
| Vosk | Results, one after another or in a list | `confidence`, a log likelihood |
| Whisper, its API, whisper-timestamped | The result, with any `words` | |
| Transformers | The result, with any `chunks` | |
| faster-whisper | Segments, one after another or in a list | |
| whisper.cpp | `-oj`; word times need `-ojf` or `-ml 1` | |
| Amazon Transcribe | `segments`, unless they mix channels, or else `items` | Rank |
| Azure, real-time and batch | The lexical form | Confidence, in the service's order |
| Azure, fast transcription | `phrases` | |
| Deepgram | `channels`, or the final results of a stream | Confidence, in the service's order |
| Google, v1 and v2 | `results`, also of an operation or inline batch | Confidence, or else rank |

Words that Google's diarisation repeats count once. Posteriors that come from ranks show an order
only, and a lone string with no confidence gets 1.

Written text loses its sentence punctuation, and keeps its case and its digits. The timed words of
Whisper, Deepgram and Azure's fast transcription may split `20,500` or drop a `$`. So the words come
from the text, and each takes the span and the lowest confidence of the pieces that spell it.
"""

from typing import Any

from asr.formats.jsons import aws, azure, deepgram, google, whisper
from asr.formats.jsons.nbest import LIST_NAMES, parse_n_best
from asr.formats.jsons.values import Phrase, check_no_error
from asr.lattice import LatticeError

_AZURE_NAMES = {"recognizedPhrases", "RecognitionStatus", "NBest"}


def parse_result(value: Any) -> list[Phrase]:
    record = value if isinstance(value, dict) else {}
    names = record.keys()
    check_no_error(record)
    if names & _AZURE_NAMES:
        return azure.parse_azure(record)
    if "combinedPhrases" in names:
        return azure.parse_azure_fast(record)
    if google.is_google(record):
        return google.parse_google(record)
    if isinstance(results := record.get("results"), dict):
        return deepgram.parse_deepgram(record) if "channels" in results else aws.parse_aws(record)
    if record.get("type") in deepgram.STREAM_EVENTS:
        return deepgram.parse_deepgram_event(record)
    if isinstance(record.get("transcription"), list):
        return whisper.parse_whisper_cpp(record)
    if whisper.is_whisper(record):
        return whisper.parse_whisper(record)
    if names & {"text", "words", *LIST_NAMES}:
        return parse_n_best(record)
    if "partial" in names:  # Vosk's interim result
        return []
    if "TranscriptionJob" in names:
        raise LatticeError('this describes an AWS job. Give the file at its "TranscriptFileUri".')
    raise LatticeError(
        "this JSON is not a recognition result. Give N-best JSONL, or the output of Vosk, "
        "Whisper, whisper.cpp, AWS, Azure, Deepgram or Google."
    )
