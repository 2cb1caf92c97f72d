"""Freeze a model of the current format: `python -m tests.models.freeze`.

Run it whenever `FORMAT_VERSION` rises, and commit the new folder. It holds the model, the files
that it was trained and tuned on, and the answers that it gave. Those and the labels of `dev.jsonl`
are model-labelled. Never freeze a released format again: its folder stands for users' models.
"""

import json
import shutil
from pathlib import Path

import purport
from integration.model import FORMAT_VERSION

MODELS = Path(__file__).parent
_EXAMPLES = MODELS.parents[1] / "examples"
_QUESTIONS = (
    "make the lounge light red",
    "start a timer for five minutes",
    "make the kitchen lights blue please",
    "wake me at seven o'clock",
    "who won the match",
    "timer.wav",
)


def answer(model, question):
    """Understand a sentence, or the example recording of that name."""
    if question.endswith(".wav"):
        return model.understand(_EXAMPLES / question).to_json()
    return model.understand_text(question).to_json()


def freeze(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    domain, dev = (shutil.copy(MODELS / name, folder) for name in ("domain.yaml", "dev.jsonl"))
    purport.train(domain, folder / "model", dev=dev).close()
    with purport.load(folder / "model") as model:
        answers = {question: answer(model, question) for question in _QUESTIONS}
    (folder / "answers.json").write_text(json.dumps(answers, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    freeze(MODELS / f"format-{FORMAT_VERSION}")
