"""The output folder holds one run's files, and loses nothing of the user's."""

import shutil
import zipfile
from dataclasses import replace

import ezdxf
import pytest

import hallplan
from hallplan.folder import Folder
from hallplan.model.ledger import LEDGER

RESULTS = {"layout.json", "front.csv", "layout.svg", "layout.dxf", "report.html", "report.xlsx"}
FIRST = "front/layout-001.json"


def files(folder):
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()} - {LEDGER}


@pytest.fixture
def result_at(scanner_hall, scanner_at, search_with):
    def result(y):
        search_with(lambda run: run.offer(scanner_at(y)))
        return hallplan.solve(scanner_hall)

    return result


def test_a_run_replaces_the_last_one_and_spares_other_files(tmp_path, result_at):
    good = result_at(5)
    written = replace(good, front=(good.best, result_at(8).best, result_at(9).best)).write(tmp_path)
    assert {file for file in tmp_path.rglob("*") if file.is_file()} == {*written, tmp_path / LEDGER}
    assert "front/layout-003.json" in (tmp_path / "front.csv").read_text("utf-8")
    theirs = {"notes.txt", "front/mine.json", "front/layout-007.json"}
    for name in theirs:
        (tmp_path / name).write_bytes((tmp_path / "layout.json").read_bytes())

    good.write(tmp_path)
    assert files(tmp_path) == RESULTS | {FIRST} | theirs
    assert hallplan.read_layout(tmp_path / "layout.json") == good.best
    result_at(6).write(tmp_path)
    assert files(tmp_path) == {"nearest-miss.json", "nearest-miss.html"} | theirs
    Folder(tmp_path).save(good.best)
    assert files(tmp_path) == {"layout.json"} | theirs


def test_a_file_of_the_users_under_our_name_is_kept(tmp_path, result_at):
    out, elsewhere = tmp_path / "out", tmp_path / "plan.dxf"
    out.mkdir()
    elsewhere.write_text("my plan")
    (out / "layout.dxf").symlink_to(elsewhere)
    (out / "report.xlsx").write_text("my report")
    result_at(6).write(out)
    assert (out / "report.xlsx").read_text() == "my report"
    result_at(5).write(out)
    assert (out / "kept/report-1.xlsx").read_text() == "my report"
    assert elsewhere.read_text() == "my plan"


@pytest.mark.parametrize("name", ["layout.json", FIRST])
@pytest.mark.parametrize("valid", [True, False])
def test_an_input_in_the_folder_is_kept(tmp_path, result_at, name, valid):
    earlier = result_at(9).best
    result_at(9).write(tmp_path)
    folder = Folder(tmp_path, inputs=[tmp_path / name])
    folder.write(result_at(5 if valid else 6))
    [(_, copy)] = folder.kept
    assert hallplan.read_layout(copy) == earlier
    assert (tmp_path / name).exists() == valid


def test_a_failing_report_costs_no_layout_and_leaves_no_half_file(tmp_path, result_at, monkeypatch):
    def full_disk(path, *_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("hallplan.reports.page.write_page", full_disk)
    with pytest.raises(hallplan.InputError, match="No space left"):
        result_at(5).write(tmp_path)
    assert files(tmp_path) == RESULTS - {"report.html", "report.xlsx"} | {FIRST}


@pytest.mark.parametrize(("obstacle", "out"), [("a", "a"), ("a", "a/b"), ("front", ""), ("layout.svg/x", "")])
def test_an_unwritable_folder_is_found_before_the_search(tmp_path, cli, search_with, obstacle, out):
    (tmp_path / obstacle).parent.mkdir(exist_ok=True)
    (tmp_path / obstacle).touch()
    search_with(lambda run: pytest.fail("searched"))
    code, _, err = cli("solve", "line6", "--out", tmp_path / out)
    assert code == 2 and "cannot write" in err


def test_trying_a_folder_leaves_nothing(tmp_path):
    Folder(tmp_path / "new" / "out")
    assert not list(tmp_path.iterdir())


def test_a_second_process_writes_the_slow_reports_and_is_done_without_if_it_fails(tmp_path, monkeypatch):
    result = hallplan.solve(hallplan.read("line6"), iterations=30, seed=1)
    names = [path.name for path in result.write(tmp_path / "alone")]
    monkeypatch.setattr("hallplan.writers._LARGE", 0)
    monkeypatch.setattr("hallplan.model.second_process.cores", lambda: 2)
    with monkeypatch.context() as patched:
        patched.setattr("hallplan.reports.cad.write_dxf", None)  # so only the other process can
        assert [path.name for path in result.write(tmp_path / "helped")] == names
    monkeypatch.setattr("sys.executable", shutil.which("false") or "missing")
    result.write(tmp_path / "failed")
    for folder in ("helped", "failed"):
        drawings = (ezdxf.readfile(tmp_path / name / "layout.dxf").modelspace() for name in ("alone", folder))
        assert len(next(drawings)) == len(next(drawings)) > 0
        assert zipfile.is_zipfile(tmp_path / folder / "report.xlsx")
