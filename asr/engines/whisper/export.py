"""Write a checkpoint as ONNX graphs in 8-bit integers (Radford et al. 2023, section 2.2).

The decoder takes any set of tokens at once, each with a mask of its own ancestors. So one call
advances a whole beam, or scores a tree of sentences.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from asr.engines.whisper.checkpoint import Checkpoint, Floats

# How many of the likeliest next tokens the decoder returns.
_LIKELIEST = 24
_RUNTIME = "com.microsoft"


def export(source: Path, target: Path) -> None:
    weights = Checkpoint(source)
    embeddings = weights["decoder.embed_tokens.weight"]
    tokens = weights.tokens
    if "<|notimestamps|>" not in tokens:
        raise ValueError("its vocabulary is not Whisper's")
    # The time stamps that follow are never asked for.
    tokens = tokens[: tokens.index("<|notimestamps|>") + 1]
    np.save(target / "embeddings.npy", embeddings[: len(tokens)].astype(np.float16))
    _encoder(weights).save(target / "encoder.onnx")
    _decoder(weights, embeddings[: len(tokens)]).save(target / "decoder.onnx")
    _probe(weights).save(target / "probe.onnx")
    (target / "tokens.json").write_text(json.dumps(tokens), encoding="ascii")
    shape = {
        "mels": weights["encoder.conv1.weight"].shape[1],
        "layers": weights.layers("decoder"),
        "heads": weights.heads,
        "positions": len(weights["decoder.embed_positions.weight"]),
    }
    (target / "shape.json").write_text(json.dumps(shape), encoding="ascii")


def _encoder(weights: Checkpoint) -> "_Graph":
    """From log mel energies [1, mels, frames] to each decoder layer's keys and values."""
    graph = _Graph(weights)
    x = graph.input("mels")
    for name, stride in (("encoder.conv1", 1), ("encoder.conv2", 2)):
        kernel = weights[f"{name}.weight"], weights[f"{name}.bias"]
        x = graph.gelu(graph.op("Conv", x, *kernel, pads=[1, 1], strides=[stride]))
    x = graph.op("Transpose", graph.op("Squeeze", x, [0]))
    positions, length = weights["encoder.embed_positions.weight"], graph.op("Shape", x, end=1)
    x = graph.op("Add", x, graph.op("Slice", positions, [0], length))
    for layer in range(weights.layers("encoder")):
        name = f"encoder.layers.{layer}"
        normal = graph.normalised(x, f"{name}.self_attn_layer_norm")
        queries, keys, values = graph.projections(normal, f"{name}.self_attn", "qkv")
        x = graph.attend(x, f"{name}.self_attn", queries, keys, values)[0]
        x = graph.feed_forward(x, name)
    x = graph.normalised(x, "encoder.layer_norm")
    for layer in range(weights.layers("decoder")):
        keys, values = graph.projections(x, f"decoder.layers.{layer}.encoder_attn", "kv")
        graph.output(f"audio_keys{layer}", graph.op("Transpose", keys, perm=[0, 2, 1]))
        graph.output(f"audio_values{layer}", values)
    return graph


def _decoder(weights: Checkpoint, output: Floats) -> "_Graph":
    """From N embedded tokens, and the keys and values of P earlier ones, to what follows each.

    `mask` [N, P + N] is added to the attention. Only the rows in `asked` get a prediction.
    """
    graph = _Graph(weights)
    places = graph.input("positions", TensorProto.INT64)
    positions = graph.op("Gather", weights["decoder.embed_positions.weight"], places)
    x, mask = graph.op("Add", graph.input("embedded"), positions), graph.input("mask")
    new, following = [], []
    for layer in range(weights.layers("decoder")):
        name = f"decoder.layers.{layer}"
        normal = graph.normalised(x, f"{name}.self_attn_layer_norm")
        queries, *own = graph.projections(normal, f"{name}.self_attn", "qkv")
        keys, values = (
            graph.op("Concat", graph.input(f"past{2 * layer + kind}"), part, axis=1)
            for kind, part in enumerate(own)
        )
        new += [graph.op("Unsqueeze", part, [0]) for part in own]
        x = graph.attend(x, f"{name}.self_attn", queries, keys, values, mask)[0]
        normal = graph.normalised(x, f"{name}.encoder_attn_layer_norm")
        (queries,) = graph.projections(normal, f"{name}.encoder_attn", "q")
        keys, values = (graph.input(f"audio_{kind}{layer}") for kind in ("keys", "values"))
        x, shares = graph.attend(x, f"{name}.encoder_attn", queries, keys, values, turned=True)
        if heads := [head for at, head in weights.alignment_heads if at == layer]:
            following.append(graph.op("Gather", shares, heads))
        x = graph.feed_forward(x, name)
    x = graph.normalised(x, "decoder.layer_norm")
    asked = graph.op("Gather", x, graph.input("asked", TensorProto.INT64))
    logits = graph.linear(asked, output, None)
    best, tokens = graph.ops("TopK", 2, logits, [_LIKELIEST])
    # The runtime's softmax is far quicker than its log-sum-exp.
    peak = graph.op("ReduceMax", graph.op("Softmax", logits), [1])
    total = graph.op("Sub", graph.op("ReduceMax", best, [1]), graph.op("Log", peak))
    attention = graph.op("ReduceMean", graph.op("Concat", *following, axis=0), [0], keepdims=0)
    graph.output("past", graph.op("Concat", *new, axis=0))
    graph.output("attention", attention)
    graph.output("hidden", asked)
    graph.output("log_total", total)
    graph.output("likeliest", tokens, TensorProto.INT64)
    graph.output("log_probs", graph.op("Sub", best, total))
    return graph


def _probe(weights: Checkpoint) -> "_Graph":
    """The mean of each row of 64 numbers. Given ones, it shows whether 8-bit products overflow."""
    graph = _Graph(weights)
    graph.output("mean", graph.linear(graph.input("x"), np.full((64, 64), 1 / 64, "f"), None))
    return graph


class _Graph:
    """A graph in the making. An operand is the name of a value, or a constant."""

    def __init__(self, weights: Checkpoint) -> None:
        self._weights = weights
        self._graph = helper.make_graph([], "whisper", [], [])

    def input(self, name: str, kind: int = TensorProto.FLOAT) -> str:
        self._graph.input.append(helper.make_tensor_value_info(name, kind, None))
        return name

    def output(self, name: str, value: str, kind: int = TensorProto.FLOAT) -> None:
        self._graph.node.append(helper.make_node("Identity", [value], [name]))
        self._graph.output.append(helper.make_tensor_value_info(name, kind, None))

    def op(self, kind: str, *operands: object, **attributes: Any) -> str:
        return self.ops(kind, 1, *operands, **attributes)[0]

    def ops(self, kind: str, results: int, *operands: object, **attributes: Any) -> list[str]:
        inputs = [one if isinstance(one, str) else self._constant(one) for one in operands]
        outputs = [f"{kind}{len(self._graph.node)}.{n}" for n in range(results)]
        self._graph.node.append(helper.make_node(kind, inputs, outputs, **attributes))
        return outputs

    def save(self, path: Path) -> None:
        versions = [helper.make_opsetid("", 18), helper.make_opsetid(_RUNTIME, 1)]
        model = helper.make_model(self._graph, ir_version=8, opset_imports=versions)
        path.write_bytes(model.SerializeToString())

    def gelu(self, x: str) -> str:
        return self.op("Gelu", x, domain=_RUNTIME)

    def normalised(self, x: str, name: str) -> str:
        gain, bias = (self._weights[f"{name}.{part}"] for part in ("weight", "bias"))
        return self.op("LayerNormalization", x, gain, bias)

    def linear(self, x: str, matrix: Floats, bias: Floats | None) -> str:
        """Each row of `x` is rounded on its own scale, so no token's score depends on the batch."""
        steps = np.maximum(np.abs(matrix).max(axis=1), 1e-12) / 127
        rounded = np.rint(matrix / steps[:, None]).astype(np.int8).T
        peaks = self.op("Max", self.op("ReduceMax", self.op("Abs", x), [1]), np.float32(1e-12))
        step, zero = np.float32(1 / 127), np.uint8(128)
        levels = self.op("QuantizeLinear", self.op("Div", x, peaks), step, zero)
        y = self.op("MatMulIntegerToFloat", levels, rounded, step, steps, zero, domain=_RUNTIME)
        y = self.op("Mul", y, peaks)
        return y if bias is None else self.op("Add", y, bias)

    def projections(self, x: str, name: str, kinds: str) -> Sequence[str]:
        """Return queries, keys or values, each as [heads, tokens, width]."""
        weights, heads = self._weights, self._weights.heads
        matrices, biases = [], []
        for kind in kinds:
            matrix, bias = weights[f"{name}.{kind}_proj.weight"], f"{name}.{kind}_proj.bias"
            scale = np.float32((len(matrix) // heads) ** -0.5 if kind == "q" else 1)
            matrices.append(scale * matrix)
            biases.append(scale * (weights[bias] if bias in weights else 0 * matrix[:, 0]))
        y = self.linear(x, np.concatenate(matrices), np.concatenate(biases))
        y = self.op("Reshape", y, [0, len(kinds) * heads, -1])
        y = self.op("Transpose", y, perm=[1, 0, 2])
        return self.ops("Split", len(kinds), y, [heads] * len(kinds))

    def attend(
        self,
        x: str,
        name: str,
        queries: str,
        keys: str,
        values: str,
        mask: str | None = None,
        turned: bool = False,
    ) -> tuple[str, str]:
        """Return `x` with the attended values added, and the attention itself."""
        keys = keys if turned else self.op("Transpose", keys, perm=[0, 2, 1])
        scores = self.op("MatMul", queries, keys)
        shares = self.op("Softmax", self.op("Add", scores, mask) if mask else scores)
        mixed = self.op("Transpose", self.op("MatMul", shares, values), perm=[1, 0, 2])
        y = self._named_linear(self.op("Reshape", mixed, [0, -1]), f"{name}.out_proj")
        return self.op("Add", x, y), shares

    def feed_forward(self, x: str, name: str) -> str:
        y = self._named_linear(self.normalised(x, f"{name}.final_layer_norm"), f"{name}.fc1")
        return self.op("Add", x, self._named_linear(self.gelu(y), f"{name}.fc2"))

    def _named_linear(self, x: str, name: str) -> str:
        return self.linear(x, self._weights[f"{name}.weight"], self._weights[f"{name}.bias"])

    def _constant(self, value: object) -> str:
        name = f"constant{len(self._graph.initializer)}"
        array = np.array(value, np.int64) if isinstance(value, list) else np.asarray(value)
        self._graph.initializer.append(numpy_helper.from_array(array, name))
        return name
