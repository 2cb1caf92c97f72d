import pytest

import purport
from integration.evaluation.labelled import read_labelled
from integration.evaluation.references import as_understood
from integration.model import TrainedModel
from slu.corpus.example import leaves

DOMAIN = """\
intents:
  switchOn: ["turn on the {device} [in the {room}]"]
  heat: ["heat to {degrees} [on {date:day}] [for {duration}]"]
  order: ["order {count} screws"]
slots:
  device: [porch light, heater, fan]
  room: [{living room: [lounge]}, café]
  degrees: 5..30,0.5
  count: 1..5000
"""


@pytest.fixture(scope="session")
def heating(tmp_path_factory):
    """The folder of a small model, with listed and typed slots."""
    folder = tmp_path_factory.mktemp("heating")
    (folder / "domain.yaml").write_text(DOMAIN, encoding="utf-8")
    purport.train(folder / "domain.yaml", folder / "model").close()
    return folder / "model"


@pytest.fixture(scope="session")
def text_model(heating):
    return TrainedModel.load(heating).text


@pytest.fixture
def save(tmp_path):
    def save(content, name="labels.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def scored(text_model):
    """Return the labels that a file is scored against: "reject", or an intent with its slots."""

    def scored(path, partition="test"):
        items = read_labelled(path, partition, model=text_model)
        return [meaning(as_understood(item.reference, text_model)) for item in items]

    return scored


def meaning(example):
    slots = {name: leaf.value for name, leaf in leaves(example.concepts)}
    return "reject" if example.reject else (example.intent, slots)
