import json

import pytest

import purport

SENTENCES = {
    "getWeather": [
        "what is the weather in [city london]",
        "will it rain in [city berlin] today",
        "forecast for [city new york] please",
        "is it sunny in [city madrid]",
        "how cold is it outside",
    ],
    "playMusic": [
        "play something by [artist adele]",
        "put on a song by [artist bob dylan]",
        "i want to hear [artist madonna]",
        "play some music",
        "play an album by [artist elton john]",
    ],
    "checkBalance": [
        "what is my account balance",
        "how much money do i have",
        "show my savings",
        "tell me what is left in the bank",
        "check my balance",
    ],
}


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    def record(intent, marked):
        before, _, rest = marked.partition("[")
        slot, _, after = rest.partition("]")
        name, _, value = slot.partition(" ")
        said = before.replace("[", "") + (f"[{name} : {value}]" if slot else "") + after
        return {"annot_utt": said, "utt": before + value + after, "intent": intent}

    records = [record(intent, one) for intent, of in SENTENCES.items() for one in of]
    path = tmp_path_factory.mktemp("corpus") / "few.jsonl"
    path.write_text("".join(json.dumps(one) + "\n" for one in records))
    return path


@pytest.fixture(scope="session")
def folder(minilm, corpus, tmp_path_factory):
    out = tmp_path_factory.mktemp("models") / "few"
    purport.train(corpus, out, encoder="minilm").close()
    return out


@pytest.fixture(scope="session")
def model(folder):
    with purport.load(folder) as loaded:
        yield loaded
