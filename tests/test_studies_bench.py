"""`bench`: its files, resuming, crashes, statistics and the Dask cluster."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hallplan
from hallplan.heuristics.paper import Options
from hallplan.model.constraints import LinearConstraint
from hallplan.studies import bench, workers
from hallplan.studies.benchmark import carry_out
from hallplan.studies.jobs import execute
from hallplan.studies.planning import plan
from hallplan.studies.statistics import holm, hypervolume, rank_tests, reference_point

LINE = hallplan.read("line6")
QUICK = {"repairs": "shift", "evaluations": 20, "polish": False, "options": Options(population=10)}
MEASURED = ["method", "seed", "valid", "handling_cost", "conveyor_cost", "hypervolume", "evaluations"]


@pytest.fixture
def in_process(monkeypatch):
    """Spares the start of a process. Lists the jobs that were run."""
    ran = []

    def locally(jobs, processes):
        for job in jobs:
            ran.append(job)
            yield job, execute(job)

    monkeypatch.setattr(workers, "locally", locally)
    return ran


def test_the_command_writes_runs_fronts_summary_and_plots(cli, tmp_path, in_process):
    instance = LINE.replace(name="=1+1 $\\x$ |车间")
    hallplan.instances.write(instance, tmp_path / "hall.json")
    flags = "--methods nsga2-route,mopso --repairs shift,penalty --seeds 2 --evaluations 40 --no-polish"
    code, out, _ = cli("bench", tmp_path / "hall.json", *flags.split(), "--population", 10, "--out", tmp_path)
    assert code == 0
    assert "mopso (penalty)" in out
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert len(runs) == 8
    assert set(runs["instance"]) == {"'" + instance.name}
    assert (runs["population"] == 10).all()
    assert runs["evaluations"].max() == 40  # a run that reaches the optimum ends sooner
    assert runs["pymoo_version"].notna().all()
    assert runs["believed_cost"].notna().equals(runs["method"] == "mopso")
    for run in runs.itertuples():
        front = [hallplan.read_layout(file) for file in (tmp_path / "runs" / run.run).glob("front-*.json")]
        assert bool(front) == run.valid == (run.hypervolume > 0) == pd.notna(run.handling_cost)
        assert all(hallplan.check(instance, layout).valid for layout in front)
    assert [len(pd.read_csv(tmp_path / f"{name}.csv")) for name in ("summary", "tests")] == [4, 6]
    assert r"=1+1 \$\\x\$ \|车间" in (tmp_path / "summary.md").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_the_same_call_resumes_and_other_settings_do_not(tmp_path, in_process, monkeypatch):
    monkeypatch.setattr("hallplan.studies.Benchmark.write", lambda *_: None)

    def interrupt(done, total, row):
        if done == 3:
            raise KeyboardInterrupt

    call = QUICK | {"methods": "nsga2-route", "seeds": 4, "out": tmp_path}
    with pytest.raises(KeyboardInterrupt):
        bench(LINE, progress=interrupt, **call)
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 3
    (tmp_path / "runs" / in_process[0].key / "run.json").write_text("{")
    resumed = bench(LINE, **call)
    assert [job.seed for job in in_process] == [1, 2, 3, 1, 4]
    assert resumed.runs[MEASURED].equals(bench(LINE, **call | {"out": None}).runs[MEASURED])
    assert list(bench(LINE, **call | {"seeds": 1, "evaluations": 5}).runs["evaluations"]) == [5]


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_run_that_raises_or_takes_its_process_down_becomes_a_row():
    fatal, raising, sound = plan(LINE, "nsga2-route", "shift", 3, (None, None, 40), polish=False)
    fatal.__dict__["cargo"] = Fatal()
    result = carry_out([fatal, replace(raising, router="none"), sound], processes=1)
    assert list(result.runs["valid"]) == [False, False, True]
    assert "Terminated" in result.runs["error"][0]
    assert "router must be one of" in result.runs["error"][1]
    assert list(result.summary["errors"]) == [2]


def test_a_benchmark_of_crashes_is_still_written_and_tried_again(cli, tmp_path, in_process, monkeypatch):
    monkeypatch.setattr(hallplan, "solve", lambda *_, **__: 1 / 0)
    for _ in range(2):
        assert cli("bench", "line6", "--methods", "nsga2,hybrid", "--seeds", 1, "--out", tmp_path).code == 3
    assert len(in_process) == 4
    assert set(pd.read_csv(tmp_path / "runs.csv")["error"]) == {"ZeroDivisionError: division by zero"}


def test_play_move_costs_and_own_constraints_make_other_runs():
    rule = LinearConstraint(((LINE.machines[1].id, 0, 1.0),), 5, 30, "5 <= x <= 30")
    halls = (
        LINE,
        LINE.replace(conveyor=LINE.conveyor.replace(play=0.01)),
        LINE.replace(machines=[machine.replace(move_cost=1) for machine in LINE.machines]),
        LINE.constrained([rule]),
    )
    assert len({plan(hall, "hybrid", None, 1, (1, None, None))[0].key for hall in halls}) == 4
    assert len(plan(halls, "hybrid", None, 1, (1, None, None))) == 4


def test_the_hybrids_default_repair_goes_unnamed_and_namesakes_are_told_apart():
    jobs = plan([LINE, LINE, LINE.replace(conveyor=None)], "hybrid,nsga2", "milp,shift", 1, (1, None, None))
    assert [job.labels["variant"] for job in jobs] == [
        "hybrid",
        "hybrid (shift)",
        "nsga2 (milp)",
        "nsga2 (shift)",
    ] * 2
    assert {job.instance.name for job in jobs} == {"line6", "line6 (2)"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--methods nsga3", "did you mean 'nsga2'"),
        ("--repairs milp --as-published", "always shift"),
        ("--seeds 0", "seeds must be"),
        ("--time -1", "time limit must be"),
        ("--population 1", "population"),
        ("--out taken", "not a folder"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, flags, message, tmp_path, monkeypatch, in_process):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    code, _, err = cli("bench", "line6", *flags.split())
    assert (code, in_process) == (2, [])
    assert message in err


def test_hypervolume_is_the_dominated_share_of_the_reference_rectangle():
    assert hypervolume([(2, 6), (6, 2)], (10, 10)) == pytest.approx(0.48)
    assert hypervolume([], (10, 10)) == 0
    assert hypervolume([(55, 0)], reference_point([(55, 0), (100, 0)])) == pytest.approx(0.5)


def test_the_rank_test_names_the_better_only_where_it_is_sure():
    samples = {"low": np.arange(8), "high": np.arange(8) + 10, "twin": np.arange(8)}
    runs = pd.DataFrame(samples).melt(var_name="variant", value_name="hypervolume").assign(instance="hall")
    assert list(rank_tests(runs)["better"]) == ["high", "neither", "high"]
    assert list(rank_tests(runs.assign(hypervolume=0.0))["p"]) == [1, 1, 1]
    assert holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf, pytest.raises(hallplan.InputError, match="no Dask scheduler answers"):
        deaf.bind(("127.0.0.1", 0))
        bench(LINE, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.skipif(os.name != "posix", reason="pauses a worker with a signal")
def test_a_cluster_gives_the_same_runs_although_a_worker_is_killed_midway(tmp_path, in_process):
    distributed = pytest.importorskip("distributed")
    call = QUICK | {"methods": "nsga2-route", "seeds": 6}
    expected = bench(LINE, **call)  # this also compiles, for the workers
    started = []

    def dask(*words):
        (home := tmp_path / f"node{len(started)}").mkdir()
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        started.append(subprocess.Popen([sys.executable, "-m", "dask", *words, *local], cwd=home))
        return started[-1]

    try:
        dask("scheduler", "--port", "0", "--scheduler-file", contact := tmp_path / "scheduler.json")
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert started[0].poll() is None
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        victim, _ = (dask("worker", address, "--nthreads", "1", "--no-nanny", "--name", n) for n in "ab")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            victim.send_signal(signal.SIGSTOP)  # so that it surely holds a run when it dies
            held = []

            def kill(done, total, row):
                if done == 1:
                    held.extend(client.processing(["a"]).popitem()[1])
                    victim.kill()

            result = bench(LINE, scheduler=address, progress=kill, **call)
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert held
    assert result.runs[MEASURED].equals(expected.runs[MEASURED])
    assert result.fronts.keys() == expected.fronts.keys()
