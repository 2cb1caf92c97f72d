"""Slot F1 against the number of training sentences, with and without lists (Wang 2005, fig. 11)."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from statistics import fmean

from integration.evaluation import Table
from integration.evaluation.matching import has_spans
from integration.results import Json
from purport_base.errors import UsageError
from recipes.compare.counts import Counts, slot_f
from recipes.compare.database import database_lists
from recipes.compare.study import Findings, Study, percent
from recipes.runner import Experiment, Plan
from recipes.runner.keys import digest, stage_key
from recipes.runner.store import pack
from slu.alignment.aligned_corpus import AlignedCorpus
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example, leaves
from slu.encoder import Encoder, open_encoder
from slu.sentence import IntentClassifier, ngram_counts
from slu.sentence.encoded import EncodedIntents
from slu.taggers import fit_tagger
from slu.text.tokens import Words

_USUAL_SYSTEMS = ("hmm-cfg", "crf")
_ALL = "all"
_USUAL_SIZES = ("50", "200", "1000", _ALL)
# Small subsets differ more, and cost less.
_SMALL, _SMALL_SAMPLES, _LARGE_SAMPLES = 500, 5, 2
_KNOWLEDGE = ("lists", "no lists")
_SPLITS = ("dev", "test")
_PICTURE = "curves.png"

Splits = Mapping[str, Sequence[Example]]


class CurveStudy(Study):
    """Every system trains on the same seeded subsets, and gets the same lists."""

    files = (_PICTURE,)

    def run(self, plan: Plan) -> Findings:
        experiment = next(one for one in plan.experiments if one.tests)
        train, held = _transcripts(experiment)
        curves: Json = {knowledge: defaultdict(dict) for knowledge in _KNOWLEDGE}
        for size in self._sizes(len(train)):
            for subset in _subsets(train, size):
                for knowledge, of in curves.items():
                    dataset = _with_lists(subset, train if knowledge == "lists" else ())
                    for system in self.options.systems or _USUAL_SYSTEMS:
                        point = of[system].setdefault(str(size), {name: [] for name in _SPLITS})
                        for split, f in self._scores(system, dataset, held).items():
                            point[split].append(f)
        tables = [_table(knowledge, of) for knowledge, of in curves.items()]
        return Findings({"curves": curves}, tables, {_PICTURE: _picture(plan.title, curves)})

    def _sizes(self, available: int) -> list[int]:
        sizes = set()
        for size in self.options.sizes or _USUAL_SIZES:
            if size != _ALL and not (size.isdecimal() and len(size) < 10 and int(size)):
                raise UsageError(f"--size takes a number of sentences or '{_ALL}', not '{size}'.")
            sizes.add(available if size == _ALL else min(int(size), available))
        return sorted(sizes)

    def _scores(self, system: str, dataset: Dataset, held: Splits) -> dict[str, float]:
        options, lists = self.options.training, list(dataset.lists.items())
        key = stage_key("compare", digest(dataset.examples, lists, held), system, options)
        if not (scores := self.bench.store.get("curve", key)):
            self.bench.reporter(f"{len(dataset.examples)} sentences")(f"Training {system}")
            corpus = AlignedCorpus.fit(dataset, options)
            tagger = fit_tagger(system, corpus.data)
            labelled = [(e.words or (), e.intent) for e in dataset.examples if e.intent is not None]
            encoder = open_encoder(options.encoder) if options.encoder else None
            intent_of = _classifier(labelled, encoder)

            def counted(example: Example) -> Counts:
                words = example.words or ()
                (best,) = tagger.k_best(words, 1, intent_of(words))
                return Counts.of(example.concepts, corpus.schema.concepts(words, best.tags))

            sentences = (example.words or () for of in held.values() for example in of)
            with encoder.batch(sentences) if encoder else nullcontext():
                scores = {name: slot_f(list(map(counted, of))) or 0.0 for name, of in held.items()}
            self.bench.store.put("curve", key, pack(scores))
            self.bench.work["train"] += 1
        return dict(scores)


def _classifier(
    labelled: Sequence[tuple[Words, str]], encoder: Encoder | None
) -> Callable[[Words], str | None]:
    if not (encoder and labelled):
        counts = [ngram_counts(words) for words, _ in labelled]
        plain = IntentClassifier.fit(counts, [name for _, name in labelled])
        return lambda words: plain.best(ngram_counts(words))
    encoded = EncodedIntents.fit(encoder, labelled)

    def best(words: Words) -> str:
        scores = encoded.scores(ngram_counts(words), [(encoder.read(words), 1.0)])
        return max(scores, key=scores.__getitem__)

    return best


def _transcripts(experiment: Experiment) -> tuple[list[Example], Splits]:
    training = experiment.training
    train = [] if isinstance(training, Path) else [e for e in training.examples if e.words]
    items = (experiment.dev, next(iter(experiment.tests.values())))
    dev, test = ([item.reference for item in of if item.reference.words] for of in items)
    if not all(of and all(has_spans(e.concepts) for e in of) for of in (train, dev, test)):
        raise UsageError(
            "learning curves need train, dev and test sentences whose slots are marked on the "
            "words. For other data, run 'purport recipe custom --learning-curve'."
        )
    return train, dict(zip(_SPLITS, (dev, test), strict=True))


def _subsets(train: Sequence[Example], size: int) -> Iterator[Sequence[Example]]:
    if size == len(train):
        yield train
        return
    for seed in range(_SMALL_SAMPLES if size < _SMALL else _LARGE_SAMPLES):
        yield random.Random(seed).sample(train, size)


def _with_lists(subset: Sequence[Example], source: Sequence[Example]) -> Dataset:
    names = frozenset(name for example in subset for name, _ in leaves(example.concepts))
    return Dataset(tuple(subset), database_lists(subset, source), open=names)


def _table(knowledge: str, curves: Json) -> Table:
    def cell(scores: Sequence[float]) -> str:
        spread = f" ({percent(min(scores))} to {percent(max(scores))})" if scores[1:] else ""
        return percent(fmean(scores)) + spread

    cells = [(system, split) for split in _SPLITS for system in curves]
    rows = [
        [size, *(cell(curves[system][size][split]) for system, split in cells)]
        for size in next(iter(curves.values()))
    ]
    caption = "Slot F1 in percent: the mean over random subsets, and their range."
    if knowledge == "lists":
        caption += " The lists hold the values of the whole training set, and none of dev or test."
    return Table(f"With {knowledge}", ["sentences", *map(" ".join, cells)], rows, caption)


def _picture(title: str, curves: Json) -> bytes:
    from matplotlib.figure import Figure

    from integration.evaluation import plots

    with plots.plot_style([title]):
        figure = Figure(figsize=(9.0, 4.5))
        panels = figure.subplots(1, len(_SPLITS), sharey=True)
        for axes, split in zip(panels, _SPLITS, strict=True):
            for (knowledge, systems), style in zip(curves.items(), ("o-", "s--"), strict=True):
                for number, (system, points) in enumerate(systems.items()):
                    sizes, colour = list(map(int, points)), f"C{number}"
                    scores = [[100 * f for f in point[split]] for point in points.values()]
                    label = f"{system}, {knowledge}"
                    axes.plot(sizes, list(map(fmean, scores)), style, color=colour, label=label)
                    bounds = list(map(min, scores)), list(map(max, scores))
                    axes.fill_between(sizes, *bounds, color=colour, alpha=0.12, linewidth=0)
            axes.set(xscale="log", xlabel="Training sentences", title=f"{title}, {split}")
            axes.set_xticks(sizes, list(map(str, sizes)))
            axes.minorticks_off()
        panels[0].set_ylabel("Slot F1 (%)")
        panels[-1].legend(loc="lower right")
        return plots.to_png(figure)
