"""The replies of Whisper and of the cloud services, in the shapes that their references give."""

import json
import random
from dataclasses import asdict

import pytest

import purport
from asr.formats.utterance import Failure
from tests.formats.reading import error_of, lattice_of, put, read, texts, timed_words

# Whisper's pieces, by the words that they make.
SPLIT = {
    "Order 20,500 screws": [" Order", " 20", ",500", " screws."],
    "Pay $4.75": [" Pay", " $4", ".75."],
    "Set -2.5 degrees": [" Set", " -2", ".5", " degrees"],
    "Dim to 40%": [" Dim", " to", " 40", "%."],
    "At 6.15 a.m": [" At", " 6", ".15", " a", ".m."],
    "Twenty-one o'clock": [" Twenty", "-one", " o", "'clock!"],
}


def saved(tmp_path, value):
    return put(tmp_path / "a.json", json.dumps(value))


def timed(pieces, name="word", change=str):
    return [{name: change(piece), "start": n, "end": n + 1} for n, piece in enumerate(pieces)]


def bare(piece):
    return "".join(filter(str.isalnum, piece))


def cpp(text, n, **more):
    return {"text": text, "offsets": {"from": 1000 * n, "to": 1000 * n + 1000}, **more}


WHISPERS = {
    "openai-whisper": lambda text, p: {"segments": [{"text": text, "words": timed(p)}]},
    "no text": lambda text, p: {"segments": [{"words": timed(p)}]},
    "no language": lambda text, p: {"text": text, "words": timed(p)},
    "OpenAI's API": lambda text, p: {
        "language": "english",
        "text": text.strip(),
        "words": timed(p, change=bare),
    },
    "whisper-timestamped": lambda text, p: {
        "segments": [{"text": text, "words": timed(p, "text", str.strip)}]
    },
    "faster-whisper": lambda text, p: [{"id": 1, "seek": 0, "text": text, "words": timed(p)}],
    "faster-whisper 1.0": lambda text, p: [
        {"id": 1, "seek": 0, "text": text, "words": [[n, n + 1, w, 1] for n, w in enumerate(p)]}
    ],
    "Transformers": lambda text, p: {
        "text": text,
        "chunks": [{"text": w, "timestamp": [n, n + 1]} for n, w in enumerate(p)],
    },
    "whisper.cpp -ml 1": lambda text, p: {"transcription": [cpp(w, n) for n, w in enumerate(p)]},
    "whisper.cpp -ojf": lambda text, p: {
        "transcription": [
            cpp(text, 0, tokens=[cpp("[_BEG_]", 0), *(cpp(w, n) for n, w in enumerate(p))])
        ]
    },
}


@pytest.mark.parametrize("form", WHISPERS)
@pytest.mark.parametrize("words", SPLIT)
def test_whispers_words_are_those_of_its_text(tmp_path, form, words):
    pieces = SPLIT[words]
    found = timed_words(lattice_of(saved(tmp_path, WHISPERS[form]("".join(pieces), pieces))))
    assert [word[0] for word in found] == words.split()
    assert [word[1] for word in found] == [n for n, piece in enumerate(pieces) if piece[0] == " "]


def test_a_split_word_spans_its_pieces_and_is_as_sure_as_the_least(tmp_path):
    words = [
        w | {"probability": p} for w, p in zip(timed([" 20", ",500"]), (0.9, 0.4), strict=True)
    ]
    path = saved(tmp_path, {"segments": [{"text": " 20,500", "words": words}]})
    assert timed_words(lattice_of(path)) == [("20,500", 0, 2, 0.4)]


def test_a_word_that_the_timed_list_lacks_is_kept(tmp_path):
    path = saved(tmp_path, {"segments": [{"text": "Pay 7 now", "words": timed(["Pay", "now"])}]})
    assert [w[:3] for w in timed_words(lattice_of(path))] == [
        ("Pay", 0, 1),
        ("7", 1, 1),
        ("now", 1, 2),
    ]


@pytest.mark.parametrize(
    ("pieces", "words"),
    [(["打开", "灯。", "2", ".5", "度"], "打开 灯 2.5 度"), ([" 불", "을", " 켜"], "불을 켜")],
)
def test_pieces_are_words_only_in_a_script_without_spaces(tmp_path, pieces, words):
    record = WHISPERS["openai-whisper"]("".join(pieces), pieces)
    assert texts(saved(tmp_path, record)) == [("a", words)]


def test_an_amount_with_word_times_means_what_its_text_does(tmp_path):
    domain = put(tmp_path / "shop.yaml", 'intents: {order: ["order {cardinal} screws"]}')
    pieces = SPLIT["Order 20,500 screws"]
    path = saved(tmp_path, WHISPERS["openai-whisper"]("".join(pieces), pieces))
    (result,) = purport.train(domain).understand_all(path)
    assert result.frame == {"cardinal": 20500}


@pytest.mark.parametrize("more", [{"seek": 0}, {"start": 0, "end": 1}])
@pytest.mark.parametrize("as_lines", [False, True])
def test_a_list_of_segments_is_one_utterance(tmp_path, more, as_lines):
    segments = [{"id": n, "text": text, **more} for n, text in enumerate([" Lights,", " please."])]
    content = "\n".join(map(json.dumps, segments)) if as_lines else json.dumps(segments)
    assert texts(put(tmp_path / "a.json", content)) == [("a", "Lights please")]


def test_a_segments_number_may_be_text(tmp_path):
    segments = [{"id": str(n), "seek": "0", "text": text} for n, text in enumerate([" a", " b"])]
    assert texts(saved(tmp_path, segments)) == [("a", "a b")]


def test_what_faster_whisper_really_writes_gives_its_text(tmp_path, packaged_whisper, speak):
    from faster_whisper import WhisperModel

    said = speak("Send nine dollars and ninety nine cents, and twenty thousand five hundred screws")
    model = WhisperModel(
        packaged_whisper.removeprefix("whisper:"), compute_type="int8", cpu_threads=1
    )
    segments = [asdict(one) for one in model.transcribe(said, word_timestamps=True)[0]]
    assert any(word["word"][0] != " " for one in segments for word in one["words"])
    words = [word.rstrip(".,") for one in segments for word in one["text"].split()]
    assert texts(saved(tmp_path, segments)) == [("a", " ".join(words))]


def test_numbered_utterances_are_not_segments(tmp_path):
    lines = [{"id": n, "text": "yes", "start": 0, "end": 1} for n in (1, 2)]
    assert texts(saved(tmp_path, lines)) == [("1", "yes"), ("2", "yes")]


def aws_item(word, channel):
    return {"channel_label": f"ch_{channel}", "alternatives": [{"content": word}]}


ITEMS = [aws_item("lights", 0), aws_item("right", 1), aws_item("off", 0)]
CHANNELS = [{"channel_label": f"ch_{n}", "items": ITEMS[n::2]} for n in (0, 1)]
UNLABELLED = [{"alternatives": [{"items": [{"content": "lights right off"}]}]}]


def google_word(word, n=None, **more):
    times = {} if n is None else {"startTime": f"{n}s", "endTime": f"{n + 1}s"}
    return {"word": word, **times, **more}


def google(*alternatives):
    return {"results": [{"alternatives": [one]} for one in alternatives]}


def diarised(last, times=(0, 1), tag="speakerTag"):
    first = {"transcript": "lights", "words": [google_word("lights", times[0])]}
    words = [google_word(w, n, **{tag: 1}) for w, n in zip(("lights", "off"), times, strict=True)]
    between = [] if "off" in last.split()[:1] else [{"transcript": "off", "words": words[1:]}]
    return google(first, *between, {"transcript": last, "words": words})


def batch(**files):
    results = {f"gs://calls/{name}.wav": file for name, file in files.items()}
    return {"name": "operations/7", "done": True, "response": {"results": results}}


def deepgram(text):
    words = timed(text.lower().split(), change=bare)
    return {"alternatives": [{"transcript": text, "confidence": 0.9, "words": words}]}


def deepgram_event(text, final=True):
    return {
        "type": "Results",
        "is_final": final,
        "channel_index": [0, 1],
        "channel": deepgram(text),
    }


def azure_fast(*said):
    phrases = [{"text": text, "channel": channel, "confidence": 0.8} for text, channel in said]
    return {"combinedPhrases": [{"text": "unused"}], "phrases": phrases}


SAID = google({"transcript": "lights off"})
ONCE, SILENT = [("a", "lights off")], [("a", "")]
AWS_TWO = [("a-ch_0", "lights off"), ("a-ch_1", "right")]
TWO = [("a-0", "lights off"), ("a-1", "right")]
REPLIES = {
    "AWS channels": ({"results": {"channel_labels": {"channels": CHANNELS}}}, AWS_TWO),
    "AWS items": ({"results": {"items": ITEMS}}, AWS_TWO),
    "AWS mixed segments": ({"results": {"items": ITEMS, "segments": UNLABELLED}}, AWS_TWO),
    "AWS segments": (
        {"results": {"items": ITEMS, "segments": [{"alternatives": [c]} for c in CHANNELS]}},
        AWS_TWO,
    ),
    "AWS silence": ({"results": {"transcripts": [{"transcript": ""}], "items": []}}, SILENT),
    "Google diarised": (diarised(" off"), ONCE),
    "Google diarised, no times": (diarised(" off", (None, None)), ONCE),
    "Google diarised, snake case": (diarised(" off", tag="speaker_label"), ONCE),
    "Google summary": (diarised(""), ONCE),
    "Google summary with text": (diarised("lights off"), ONCE),
    "Google, said twice": (
        google(
            *({"transcript": "no", "words": [google_word("no", n, speakerTag=1)]} for n in (0, 1))
        ),
        [("a", "no no")],
    ),
    "Google v2 silence": ({"metadata": {"totalBilledDuration": "1s"}}, SILENT),
    "Google v2 silent result": (
        {"results": [{"result_end_offset": "1s"}], "metadata": {"total_billed_duration": "1s"}},
        SILENT,
    ),
    "Google batch": (batch(x={"inlineResult": {"transcript": SAID}}), ONCE),
    "Google batch, unwrapped": (batch(x={"transcript": SAID})["response"], ONCE),
    "Google batch of three": (
        batch(X={"inline_result": {"transcript": SAID}}, y={"error": {"code": 5}}, z={}),
        [("a-X", "lights off"), ("a-y", None), ("a-z", "")],
    ),
    "Deepgram": ({"results": {"channels": [deepgram("Pay $4.75.")]}}, [("a", "Pay $4.75")]),
    "Deepgram channels": (
        {"results": {"channels": [deepgram("lights off"), deepgram("right")]}},
        TWO,
    ),
    "Deepgram silence": ({"results": {"channels": [deepgram("")]}}, SILENT),
    "Deepgram stream": (
        [
            {"type": "SpeechStarted", "channel": [0]},
            deepgram_event("like", final=False),
            *map(deepgram_event, ("lights", "", "off")),
            {"type": "Metadata"},
        ],
        ONCE,
    ),
    "Azure fast": (azure_fast(("lights", 0), ("right.", 1), ("off.", 0)), TWO),
    "Azure fast silence": ({"combinedPhrases": [{"text": ""}], "phrases": []}, SILENT),
    "whisper.cpp": ({"transcription": [cpp(" lights", 0), cpp(" off.", 1)]}, ONCE),
    "whisper.cpp silence": ({"systeminfo": "", "transcription": []}, SILENT),
}


@pytest.mark.parametrize("name", REPLIES)
def test_a_reply_gives_each_word_once_singly_and_in_a_folder(tmp_path, name):
    reply, expected = REPLIES[name]
    assert texts(saved(tmp_path, reply)) == texts(tmp_path) == expected


@pytest.mark.parametrize("unit", ["Milliseconds", ""])
def test_azures_fast_times_are_milliseconds(tmp_path, unit):
    reply = azure_fast(("Stop.", None))
    reply["phrases"][0]["words"] = [{"text": "Stop.", f"offset{unit}": 40, f"duration{unit}": 200}]
    assert timed_words(lattice_of(saved(tmp_path, reply))) == [("Stop", 0.04, 0.24, 0.8)]


def test_whisper_cpps_mark_for_silence_is_no_speech(tmp_path, home):
    (result,) = home.understand_all(saved(tmp_path, {"transcription": [cpp(" [BLANK_AUDIO]", 0)]}))
    assert result.reason == "no speech"


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ({"error": {"code": 400, "message": "Bad sample rate."}}, "Bad sample rate"),
        ({"err_code": "Bad Request", "err_msg": "corrupt data"}, "corrupt data"),
        (
            {"name": "7", "metadata": {"@type": "x/google.cloud.speech.v2.Metadata"}},
            "no result yet",
        ),
        (batch(x={"cloudStorageResult": {"uri": "gs://out/x.json"}}), "gs://out/x.json"),
        ({"TranscriptionJob": {}}, "TranscriptFileUri"),
    ],
)
def test_a_reply_without_a_result_says_why(tmp_path, reply, cause):
    assert cause in error_of(saved(tmp_path, reply))


def test_a_value_of_the_wrong_type_never_gives_a_traceback(tmp_path):
    def spoiled(value):
        if chance.random() < 0.08:
            return chance.choice([None, 3, "x", [], {}, [1], [[]], {"a": 1}, True])
        if isinstance(value, dict):
            return {name: spoiled(item) for name, item in value.items()}
        return [*map(spoiled, value)] if isinstance(value, list) else value

    chance = random.Random(0)
    replies = [reply for reply, _ in REPLIES.values()]
    replies += [form(" a b", [" a", " b"]) for form in WHISPERS.values()]
    found = [one for reply in replies * 30 for one in read(saved(tmp_path, spoiled(reply)))]
    assert 0.1 < sum(isinstance(one, Failure) for one in found) / len(found) < 0.9
