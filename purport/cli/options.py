"""Options that several commands share."""

import functools
import gc
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from purport.options import DecodingOptions
from purport_base.defaults import PAUSE

if TYPE_CHECKING:
    from asr.formats.inputs import ReadOptions
    from purport.model import Model

ModelFolder = Annotated[Path, typer.Argument(metavar="MODEL", help="The model directory.")]
ModelOption = Annotated[Path, typer.Option("--model", metavar="MODEL", help="The model directory.")]
LabelledData = Annotated[
    Path,
    typer.Argument(
        metavar="DATA",
        help="A JSONL manifest, a table, a Kaldi data directory with labels, or a text corpus.",
    ),
]
LabelledInputs = Annotated[
    list[str] | None,
    typer.Option("--input", metavar="INPUT", help="Audio or lattices to match to DATA by id."),
]
Asr = Annotated[
    str | None,
    typer.Option(
        metavar="ENGINE",
        help="pocketsphinx, whisper:MODEL, vosk:MODEL_DIR or vosk:LANG. Default: the model's.",
    ),
]
Decoder = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="cascade, word-reject, integrated, joint or nbest. Default: the best in tuning.",
    ),
]
Threshold = Annotated[
    float | None, typer.Option(help="Reject below this confidence; 0 accepts everything.")
]
Context = Annotated[
    list[str] | None,
    typer.Option(
        metavar="LABEL",
        help="What came before in the dialogue, or a fact such as area=Kitchen. May be repeated.",
    ),
]
Lists = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="YAML or JSON that replaces some of the domain's lists."),
]
Decoders = Annotated[
    list[str] | None,
    typer.Option("--decoder", metavar="NAME", help="Repeat for each. Default: the five main ones."),
]
SecondPass = Annotated[
    str | None,
    typer.Option(
        metavar="SPEC", help="whisper:MODEL hears again the audio that the engine is unsure of."
    ),
]
Expect = Annotated[
    list[str] | None,
    typer.Option(metavar="SLOT", help="A slot that the dialogue just asked for. May be repeated."),
]
Now = Annotated[
    str | None,
    typer.Option(metavar="TIME", help='What "tomorrow" counts from, in ISO 8601. Default: now.'),
]
Cut = Annotated[
    bool | None,
    typer.Option(help="Cut audio into utterances at its pauses. Default: if over 30 seconds."),
]
Pause = Annotated[
    float, typer.Option(metavar="SECONDS", help="The pause that ends an utterance, from 0.2 to 10.")
]
Jobs = Annotated[int, typer.Option(min=1, help="Processes to decode with.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object for each utterance.")]


@dataclass
class DecodingFlags:
    """The flags of `understand`, `listen` and `serve`."""

    asr: Asr = None
    decoder: Decoder = None
    threshold: Threshold = None
    second_pass: SecondPass = None
    lists: Lists = None
    pause: Pause = PAUSE

    def options(self) -> DecodingOptions:
        return DecodingOptions().updated(self)


@dataclass
class DialogueFlags(DecodingFlags):
    """With those that a server's clients give for each request."""

    context: Context = None
    expect: Expect = None
    now: Now = None


def open_model(folder: Path, lists: Path | None) -> "Model":
    gc.disable()  # modules and the model stay to the end, so no collection need ever visit them
    try:
        from purport.model import load

        model = load(folder)
        gc.freeze()
    finally:
        gc.enable()
    return model if lists is None else model.with_lists(lists)


def panel_option(text: str, *names: str, panel: str = "Reading") -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False)


Channel = Annotated[int | None, panel_option("One channel, from 0. Default: all, mixed.")]
WordTable = Annotated[
    Path | None, panel_option("Kaldi's words.txt. Default: that of the graph beside the archive.")
]
FrameShift = Annotated[
    float | None, panel_option("Seconds per Kaldi frame: 0.01, or 0.03 for a chain model.")
]
AllowPipes = Annotated[
    bool, panel_option("Run Kaldi's 'command |' inputs in a shell.", "--allow-pipes")
]
LmWeight = Annotated[
    float | None,
    panel_option(
        "Inverse acoustic scale. Default: 10 for Kaldi, else the file's.", panel="Scoring"
    ),
]
WordPenalty = Annotated[
    float | None, panel_option("Cost of each word. Default: 0, or the file's.", panel="Scoring")
]


@dataclass
class Reading:
    """The flags that say how to read audio and lattices."""

    rate: Annotated[int | None, panel_option("Sample rate of raw 16-bit PCM, in hertz.")] = None
    channel: Channel = None
    words: WordTable = None
    frame_shift: FrameShift = None
    allow_pipes: AllowPipes = False
    lm_weight: LmWeight = None
    word_penalty: WordPenalty = None

    def options(self) -> "ReadOptions":
        from asr.formats.inputs import ReadOptions

        return ReadOptions(**asdict(self))


def with_group(group: type) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show typer the fields of a dataclass in place of a command's first parameter."""
    shared = inspect.signature(group).parameters

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = list(inspect.signature(command).parameters.values())[1:]

        @functools.wraps(command)
        def run(*groups: object, **arguments: Any) -> None:
            command(group(**{name: arguments.pop(name) for name in shared}), *groups, **arguments)

        parameters = [one.replace(kind=one.KEYWORD_ONLY) for one in (*own, *shared.values())]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {one.name: one.annotation for one in parameters}
        return run

    return decorate
