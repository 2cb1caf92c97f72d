"""Run a Transformer encoder in ONNX Runtime, and read some of its inner layers as well."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from purport_base.backoff import UNKNOWN
from purport_base.errors import ModelError
from slu.encoder.files import ADVICE, TOKENIZER
from slu.text.tokens import Words

_MOST_TOKENS = 128
_NO_WORD = -1
# How PyTorch's exporter names what a layer of BERT, RoBERTa, MPNet or DistilBERT puts out.
_LAYER_OUTPUT = re.compile(r"/layer\.(\d+)/(output/LayerNorm|output_layer_norm)/\w+_0$")
_INPUT_TYPES = {"tensor(int64)": np.int64, "tensor(int32)": np.int32}


class Tokens(NamedTuple):
    """A sentence's token ids, and the position of each token's word, or -1."""

    ids: list[int]
    owners: NDArray[np.intp]


class Transformer:
    def __init__(self, folder: Path, network: str) -> None:
        from tokenizers import Tokenizer

        path = folder / TOKENIZER
        try:
            self._tokenizer = Tokenizer.from_file(str(path))
            self._tokenizer.no_padding()
            self._tokenizer.enable_truncation(_MOST_TOKENS)
            self._unknown = getattr(self._tokenizer.model, "unk_token", None) or UNKNOWN
            self._session, self._outputs = _session(path := folder / network)
            self._inputs = {one.name: _INPUT_TYPES[one.type] for one in self._session.get_inputs()}
            trial = self.tokens(("a", "b"))
            if self.states([trial]).shape[:-2] != (1, len(trial.ids)):
                raise ValueError("it gives no vector for each token")
        except Exception as error:  # these libraries raise nothing more exact
            cause = str(error).partition("\n")[0][:200].rstrip(".")
            raise ModelError(f"{path}: is not part of a text encoder ({cause}). {ADVICE}") from None

    def tokens(self, words: Words) -> Tokens:
        written = [self._unknown if word == UNKNOWN else word for word in words]
        # A lone surrogate, as from a file name, is no text to the tokenizer.
        encoded = self._tokenizer.encode(" ".join(written).encode(errors="replace").decode())
        ends = np.cumsum([len(word) + 1 for word in written])
        owners = np.searchsorted(ends, [end for _, end in encoded.offsets])
        owners[np.array(encoded.special_tokens_mask, bool)] = _NO_WORD
        return Tokens(encoded.ids or [0], owners if encoded.ids else np.array([_NO_WORD]))

    def states(self, sentences: Sequence[Tokens]) -> NDArray[np.float32]:
        """Encode sentences of as many tokens each, by (sentence, token, layer, dimension)."""
        ids = np.array([sentence.ids for sentence in sentences])
        given = {"input_ids": ids, "attention_mask": np.ones_like(ids)}
        given["token_type_ids"] = np.zeros_like(ids)
        feed = {name: given[name].astype(kind) for name, kind in self._inputs.items()}
        return np.stack(self._session.run(self._outputs, feed), axis=2, dtype=np.float32)


def _session(path: Path) -> tuple[Any, list[str]]:
    """Return a session, and the outputs of the layers a third, two thirds and all the way up.

    The last layer was trained for whole sentences. The inner ones know more of each word's part.
    """
    import onnx
    import onnxruntime

    model = onnx.load(path)
    layers = {
        int(found[1]): name
        for node in model.graph.node
        for name in node.output
        if (found := _LAYER_OUTPUT.search(name))
    }
    depth = max(layers, default=0) + 1
    inner = [layers[n] for n in (depth // 3 - 1, 2 * depth // 3 - 1) if n in layers]
    outputs = [*inner, model.graph.output[0].name]
    model.graph.output.extend(onnx.ValueInfoProto(name=name) for name in inner)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # --jobs and the server run one process on each core
    options.log_severity_level = 4
    providers = ["CPUExecutionProvider"]
    return onnxruntime.InferenceSession(model.SerializeToString(), options, providers), outputs
