"""The options of `train` and `recipe` that shape training."""

from dataclasses import asdict, dataclass
from typing import Annotated

from purport.cli.options import panel_option
from slu.corpus.options import ALIGNERS, FEATURES, USUAL_FEATURES, VALUE_METHODS, TrainingOptions

_PANEL = "Training"
_FURTHER = [name for name in FEATURES if name not in USUAL_FEATURES]


@dataclass
class Training:
    encoder: Annotated[
        str | None,
        panel_option(
            "A pretrained text encoder, to understand new wordings from few examples: minilm "
            "(English, 23 MB), a name on the hub, or a folder.",
            panel=_PANEL,
        ),
    ] = None
    aligner: Annotated[
        str | None,
        panel_option(
            f"For concepts without spans: {', '.join(ALIGNERS)}. Default: phi2.", panel=_PANEL
        ),
    ] = None
    categories: Annotated[
        bool | None,
        panel_option(
            "Read listed names and numbers as classes. "
            "Default: for fst, dbn, smt, templates, chronus and hvs.",
            "--categories/--no-categories",
            panel=_PANEL,
        ),
    ] = None
    values: Annotated[
        str | None,
        panel_option(
            f"From words to values: {', '.join(VALUE_METHODS)}. Default: rule.", panel=_PANEL
        ),
    ] = None
    features: Annotated[
        str | None,
        panel_option(
            f"all, or a list with commas. Default: {', '.join(USUAL_FEATURES)}. "
            f"There are also {' and '.join(_FURTHER)}.",
            panel=_PANEL,
        ),
    ] = None
    sigma: Annotated[
        float | None, panel_option("A Gaussian prior on CRF and MaxEnt weights.", panel=_PANEL)
    ] = None
    margin: Annotated[
        float | None, panel_option("The margin of crf-margin. Default: 2.", panel=_PANEL)
    ] = None
    order: Annotated[
        int | None,
        panel_option("The n-grams of chronus: 1 (a plain HMM), 2 or 3. Default: 2.", panel=_PANEL),
    ] = None

    def options(self) -> TrainingOptions:
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if self.features is not None:
            listed = tuple(name.strip() for name in self.features.split(","))
            given["features"] = FEATURES if listed == ("all",) else listed
        return TrainingOptions(**given)
