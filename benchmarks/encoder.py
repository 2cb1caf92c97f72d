"""A model with the text encoder, beside the bare encoder and a model without it."""

import json
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from benchmarks.conditions import Conditions
from benchmarks.lines import Line
from benchmarks.timing import side_by_side
from integration.model import TrainedModel
from integration.model.training import train_model
from integration.pipeline import Pipeline
from integration.recognition.text_input import TextInput
from slu.corpus.dataset import Dataset
from slu.corpus.options import TrainingOptions
from slu.data import read_dataset
from slu.encoder.files import TOKENIZER, find_source, folder_of

_ENCODER = "minilm"
_SENTENCES, _ROUNDS, _BATCH = 300, 3, 32


class BareEncoder:
    """The tokenizer and the network as they come, on one thread, with mean pooling."""

    def __init__(self) -> None:
        import onnxruntime
        from tokenizers import Tokenizer

        folder = folder_of(source := find_source(_ENCODER))
        self._tokenizer = Tokenizer.from_file(str(folder / TOKENIZER))
        self._tokenizer.no_padding()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(folder / source.network, options)

    def encode(self, texts: Sequence[str]) -> None:
        """Batch the texts by length, which is the quickest way."""
        rows = sorted((self._tokenizer.encode(text).ids for text in texts), key=len)
        for group in (list(group) for _, group in groupby(rows, len)):
            for first in range(0, len(group), _BATCH):
                ids = np.array(group[first : first + _BATCH])
                masks = {"attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
                self._session.run(None, {"input_ids": ids, **masks})[0].mean(axis=1)


def measure(conditions: Conditions) -> Iterator[Line]:
    folder, bare = conditions.corpus("clinc150"), BareEncoder()
    examples = read_dataset(folder / "train_10.tsv").examples[: conditions.size(None, 20)]
    texts = [" ".join(example.words or ()) for example in examples]
    options, models = TrainingOptions(encoder=_ENCODER), []
    train_model(Dataset(examples[:20]), options=options)  # the libraries load here
    seconds = side_by_side(
        lambda: models.append(train_model(Dataset(examples), options=options)),
        lambda: bare.encode(texts),
        rounds=1,
    )
    work = f"Training on {len(texts):,} of CLINC150 with the encoder"
    yield Line(work, "encoding them", *seconds, at_most=10)

    count = conditions.size(_SENTENCES, 2)
    dev = [text for text, _ in json.loads((folder / "data_full.json").read_bytes())["val"]]
    # Each round has new sentences, as a model remembers the last ones.
    rounds = [dev[first :: len(dev) // count][:count] for first in range(_ROUNDS)]
    ours, plain = (_pipeline(model) for model in (models[0], train_model(Dataset(examples))))
    own_rounds, peer_rounds = iter(rounds), iter(rounds)

    def with_encoder() -> None:
        for text in next(own_rounds):
            ours.understand(TextInput(text, text))

    def allowance() -> None:
        for text in next(peer_rounds):
            bare.encode([text])
            bare.encode([text])
            plain.understand(TextInput(text, text))

    each = [1000 * total / count for total in side_by_side(with_encoder, allowance, _ROUNDS)]
    beside = "twice the bare encoder, plus a model without it"
    yield Line("A sentence of CLINC150 with the encoder", beside, each[0], each[1], "ms", at_most=1)


def _pipeline(model: TrainedModel) -> Pipeline:
    return Pipeline(model, model.engine)
