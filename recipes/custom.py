"""The user's own corpus, with its split or by cross-validation.

The corpus is labelled data of one kind. Its split is that of files or folders named `train`, `dev`
(or `valid`) and `test`, with any suffix, or of a `partition` on every line. With train and test
only, a fifth of train is held out as dev.

With no split, each fold is scored by a model that is trained on four fifths of the other folds and
tuned on the remaining fifth. The scores are pooled as the condition `cross-validation`; where the
folds chose different decoders, the system `default` joins their choices. `model/` is made in the
same way from all the data. Folds are dealt by utterance with a fixed seed, so give a split of your
own to keep speakers apart.

Recordings without transcripts need `--domain`, and then serve for tuning and testing only. The
headline rates are `concept_error_rate`, `concept_f`, `intent_accuracy` and `frame_accuracy`.
"""

import random
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from integration.evaluation import Scores
from integration.evaluation.labelled import Labelled
from integration.evaluation.metrics import METRICS
from purport_base.errors import DataError, UsageError
from recipes.custom_splits import read_splits
from recipes.runner import Experiment, Options, Plan, Plot, Sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SOURCE = (
    "Give a Kaldi data directory with labels.jsonl, a JSONL manifest, a text corpus, or a folder "
    "with one of these for each of train, dev and test."
)
_FOLDS = 5
# Where there is no dev set, one in this many of the utterances that are not scored becomes it.
_DEV_EVERY = 5
_SHARES = {f"{percent}% of training": percent for percent in (50, 25, 10)}
_HEADLINE = ("concept_error_rate", "concept_f", "intent_accuracy", "frame_accuracy")

_Items = Sequence[Labelled]


def prepare(data: Path, options: Options) -> Plan:
    if options.domain and options.learning_curve:
        raise UsageError("a learning curve varies the training sentences. Leave out --domain.")
    splits = {name: options.sliced(items) for name, items in read_splits(data, options).items()}
    crossed = len(splits) == 1
    main = "cross-validation" if crossed else "test"
    shares = {main: 100} | (_SHARES if options.learning_curve else {})
    if crossed:
        (items,) = splits.values()
        rounds = _folds(data, items, options)
        note = f"Cross-validation in {len(rounds)} folds. No fold is trained or tuned on its test."
    else:
        rounds = {"": _given_split(data, splits, options)}
        note = "Weights, thresholds and the default decoder were chosen without the test set."

    experiments = [
        Experiment(name + fold, _training(data, train, shares[name], options), dev, {name: test})
        for name in options.chosen(shares)
        for fold, (train, dev, test) in rounds.items()
    ]
    if crossed:  # the model to keep is made from all the data, so nothing is left to score it on
        train, dev = _hold_out(items, options)
        experiments.insert(0, Experiment("final", _training(data, train, 100, options), dev, {}))
    plots = [Plot("learning-curve", "Learning curve", _sample)] if options.learning_curve else []
    return Plan(data.name, experiments, _HEADLINE, [note], plots)


def _given_split(
    data: Path, splits: Mapping[str, _Items], options: Options
) -> tuple[_Items, _Items, _Items]:
    if options.folds:
        raise UsageError(f"{data}: this corpus has a split of its own. Leave out --folds.")
    for needed in ("test",) if options.domain else ("train", "test"):
        if needed not in splits:
            raise DataError(
                f"{data}: there is no {needed} part beside {' and '.join(splits)}. Add one, or "
                "remove the split to have cross-validation."
            )
    if "dev" in splits:
        return splits.get("train", []), splits["dev"], splits["test"]
    return *_hold_out(splits["train"], options), splits["test"]


def _folds(data: Path, items: _Items, options: Options) -> dict[str, tuple[_Items, _Items, _Items]]:
    count = options.folds or _FOLDS
    if len(items) < 2 * count:
        raise DataError(
            f"{data}: {len(items)} utterances are too few for {count} folds. "
            "Give at least two for each fold, or lower --folds."
        )
    mixed = _shuffled(items)
    return {
        f", fold {fold + 1}": (
            *_hold_out([item for n, item in enumerate(mixed) if n % count != fold], options),
            mixed[fold::count],
        )
        for fold in range(count)
    }


def _hold_out(items: _Items, options: Options) -> tuple[_Items, _Items]:
    """Part utterances into train and dev. A domain file leaves them all for dev."""
    if options.domain:
        return [], items
    mixed, size = _shuffled(items), max(1, len(items) // _DEV_EVERY)
    return mixed[size:], mixed[:size]


def _training(data: Path, items: _Items, percent: int, options: Options) -> Sentences | Path:
    if options.domain:
        return options.domain
    transcribed = [i for i in items if i.reference.words is not None and not i.reference.reject]
    if percent < 100:
        transcribed = _shuffled(transcribed)[: max(1, len(transcribed) * percent // 100)]
    if not any(item.reference.words for item in transcribed):
        raise DataError(
            f"{data}: there are no transcripts to train on. Add some, or train from a domain "
            "file with --domain."
        )
    return Sentences.from_labelled(transcribed)


def _shuffled(items: _Items) -> list[Labelled]:
    return random.Random(0).sample(items, len(items))


def _sample(figure: "Figure", scores: Mapping[str, Scores], _: object) -> None:
    axes = figure.add_subplot(xlabel="Share of the training sentences (%)", ylabel="Percent")
    by_share = dict(sorted((_SHARES.get(name, 100), one) for name, one in scores.items()))
    for rate, style in zip(_HEADLINE[1:], ("o-", "s-", "^-"), strict=True):
        points = {x: 100 * y for x, one in by_share.items() if (y := one.rate(rate)) is not None}
        if points:
            axes.plot(list(points), list(points.values()), style, label=METRICS[rate].label)
    axes.set_xticks(list(by_share))
    axes.legend()
