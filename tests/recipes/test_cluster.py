import os
import signal

import pytest
from distributed import Client, LocalCluster

from purport_base.progress import Progress
from recipes import Options, run_recipe
from recipes.runner.keys import content_digest
from tests.recipes.running import products, run, sentences, wait_until, write_lines


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as started:
        yield started


class Killer(Progress):
    """Kills a worker that has tasks in hand, once the first recognition has come back."""

    def __init__(self, cluster):
        self.cluster = cluster
        self.killed = None

    def track(self, items, description, total):
        for item in items:
            if "recognising" in description and not self.killed:
                workers = self.cluster.scheduler.workers
                wait_until(lambda: any(w.processing for w in workers.values()))  # noqa: B023
                self.killed = max(workers.values(), key=lambda w: len(w.processing)).address
                nannies = self.cluster.workers.values()
                os.kill(
                    next(n.pid for n in nannies if n.worker_address == self.killed), signal.SIGKILL
                )
            yield item


def test_a_killed_worker_loses_and_doubles_nothing(cluster, speech, tmp_path):
    data, options, expected = speech
    killer = Killer(cluster)
    on_cluster = Options(tmp_path, scheduler=cluster.scheduler_address, **options)
    work = run_recipe("custom", data, on_cluster, killer).work
    with Client(cluster) as client:
        assert killer.killed and killer.killed not in client.nthreads()
    assert (work["recognise"], work["decode"]) == (8, 3)
    assert products(tmp_path) == products(expected)


def test_a_lasting_worker_takes_up_a_new_model(cluster, manifest, tmp_path):
    address = cluster.scheduler_address
    run("custom", manifest, tmp_path / "out", scheduler=address)
    manifest.write_text(manifest.read_text().replace('"intent": "open"', '"intent": "unlock"'))
    outcome = run("custom", manifest, tmp_path / "out", scheduler=address)
    assert outcome.headline["test"]["intent_accuracy"] == 1


class Counting(Progress):
    def __init__(self):
        self.tasks = {}

    def track(self, items, description, total):
        self.tasks[description] = total
        return iter(items)


def test_workers_train_and_tune_to_the_same_output_as_one_process(cluster, tmp_path):
    data = write_lines(tmp_path / "all.jsonl", sentences(20))
    places = {"one": {}, "dask": {"scheduler": cluster.scheduler_address}}
    for name, place in places.items():
        run_recipe("custom", data, Options(tmp_path / name, folds=2, **place), seen := Counting())
        assert (seen.tasks["Training"], seen.tasks["Tuning"]) == (3, 3 * 2)
        assert products(tmp_path / name) == products(tmp_path / "one")
        assert content_digest(tmp_path / name / "model") == content_digest(tmp_path / "one/model")
    more = Options(tmp_path / "one", folds=2, decoders=["cascade", "joint", "nbest"])
    run_recipe("custom", data, more, seen := Counting())
    assert seen.tasks["Tuning"] == 3
