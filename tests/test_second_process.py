import os
import subprocess
import sys
import time
from functools import partial

import pytest

from hallplan.model.second_process import SecondProcess


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr("hallplan.model.second_process.cores", lambda: 2)


def test_jobs_run_elsewhere_and_what_they_print_is_no_answer():
    with SecondProcess() as second:
        assert second.submit(partial(os.write, 1, b"noise")).result() == 5
        assert second.submit(os.getpid).result() not in (None, os.getpid())
    assert not second and second.submit(os.getpid).result() is None


@pytest.mark.parametrize(
    "trouble",
    [partial(os._exit, 1), partial(int, "no number"), lambda: 1],
    ids=["dies", "raises", "local"],
)
def test_shared_jobs_are_all_done_in_order_whatever_happens_to_the_process(trouble):
    jobs = [partial(pow, 2, power) for power in range(50)]
    with SecondProcess() as second:
        assert second.share(jobs) == [2**power for power in range(50)]
        assert second.submit(trouble).result() is None
        assert second.share(jobs) == [2**power for power in range(50)]
        with pytest.raises(ValueError, match="no number"):
            second.share([partial(int, "no number")])


def test_leaving_the_block_ends_a_job_that_would_go_on():
    with SecondProcess() as second:
        second.submit(os.getpid).result()
        endless = second.submit(partial(time.sleep, 10_000))
    assert endless.cancelled() or endless.result() is None


def test_a_solve_leaves_the_writers_libraries_to_the_second_process(tmp_path):
    script = (
        "import sys, hallplan.model.second_process as s; s.cores = lambda: 2; from hallplan.cli import main;"
        f"main(['solve', 'line6', '--iterations', '30', '-q', '--out', {str(tmp_path)!r}]);"
        "sys.exit(' '.join({'pandas', 'ezdxf', 'openpyxl'} & set(sys.modules)) or 0)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "front.csv").read_text().startswith("layout,handling_cost,conveyor_cost,file")
    assert (tmp_path / "layout.dxf").stat().st_size and (tmp_path / "report.xlsx").stat().st_size
