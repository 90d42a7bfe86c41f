"""How a change is shown, and the warning of detours that a few millimetres cause."""

import json
import re

import ezdxf
import openpyxl
import pytest

import hallplan
from hallplan import Layout
from hallplan.heuristics.run import Run, Settings
from hallplan.model.detours import needless_detours
from hallplan.reports import tables
from hallplan.result import Result


@pytest.fixture
def refined(scanner_hall, scanner_at):
    """The result of a `refine` that found the scanner at y = 7 and at y = 5."""
    instance = scanner_hall.replace(machines=[scanner_hall.machines[0].replace(move_cost=5000)])

    def result(today, *more):
        run = Run(instance, Settings(start=today, price_changes=True, handling_price=50))
        for layout in (*more, scanner_at(7), scanner_at(5)):
            run.offer(layout)
        return Result.of(run, "refine")

    return result


def test_steps_have_savings_and_payback_times(refined, scanner_at):
    result = refined(scanner_at(9), scanner_at(9))
    steps = result.table("steps")
    assert steps[
        ["layout", "machines_moved", "change_cost", "saving", "saving_per_year"]
    ].values.tolist() == [
        [2, 0, 0, 0, 0],
        [1, 1, 8520, 80, 4000],
    ]
    assert steps.payback_years.isna()[0] and steps.payback_years[1] == pytest.approx(2.13)
    assert list(result.table().change_cost) == [8520, 0]
    text = str(result)
    assert "Change cost 8,520: move 1 machine; build 8.8 m of belt and 0 units; keep 7.2 m" in text
    assert "It saves 4,000 a year, and pays back in 2.1 years." in text
    assert re.search(r"\* 1 +8,520 +160 +33.3% +4,000 +2.1 years +1 +scanner", text)


def test_moves_and_parts_add_up_to_the_change_cost(refined, scanner_at):
    result = refined(scanner_at(9))
    moves, parts = result.table("moves"), result.table("parts_to_buy")
    assert moves.values.tolist() == [["scanner", "move", 10, 9, "right", 10, 5, "right", 4, 5000]]
    assert parts.values.tolist() == [
        ["S1", "straight", 4.4, 1760, 3.6, 5, 8, 5],
        ["S2", "straight", 4.4, 1760, 12, 5, 16.4, 5],
    ]
    assert result.table("parts_to_remove").kind.value_counts().to_dict() == {"straight": 4, "turn": 4}


def test_without_a_running_hall_savings_count_from_the_least_change(scanner_hall, scanner_at):
    today = scanner_at(9).replace(conveyors=scanner_at(9).conveyors[:1])
    steps = tables.steps(scanner_hall, today, [scanner_at(7), scanner_at(11)], 50)
    assert sorted(steps.saving) == [-80, 0]
    assert tables.steps(scanner_hall, today.replace(conveyors=()), [scanner_at(5)], 50).saving.isna().all()


def test_every_file_shows_the_change(refined, scanner_at, tmp_path):
    today = scanner_at(9)
    today = today.replace(machines=[*today.machines, {"id": "<kiln>", "x": 3, "y": 12}])
    refined(today, scanner_at(9)).write(tmp_path)
    svg, page = ((tmp_path / name).read_text("utf-8") for name in ("layout.svg", "report.html"))
    for layer in ("former", "moved", "moves", "kept", "new", "removed"):
        assert f'<g class="{layer}"' in svg and f'<g class="{layer}"' in page
    assert all(words in page for words in ("Change cost", "2.1 years", "Parts to buy", "&lt;kiln&gt;"))
    assert "<kiln>" not in page + svg
    space = ezdxf.readfile(tmp_path / "layout.dxf").modelspace()
    layers = "HP-KEPT", "HP-NEW", "HP-REMOVED", "HP-FORMER", "HP-MOVES"
    assert [len(space.query(f'*[layer=="{layer}"]')) for layer in layers] == [2, 2, 8, 2, 3]
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert [row[:2] for row in book["moves"].values][1:] == [("scanner", "move"), ("<kiln>", "remove")]
    assert sum(cell.value for cell in book["parts to buy"]["D"][1:]) == 3520
    assert [row[4] for row in book["steps"].values] == ["change_cost", 0, 8520]
    assert hallplan.read_layout(tmp_path / "report.xlsx").poses["scanner"].y == 5


def test_a_new_machine_is_reported(cli, scanner_hall, tmp_path):
    machines = [*scanner_hall.machines, {"id": "bench", "length": 1, "width": 1}]
    hallplan.write(scanner_hall.replace(machines=machines, conveyor=None), hall := tmp_path / "hall.json")
    (today := tmp_path / "today.csv").write_text("id,x,y,facing\nscanner,10,5,right\n")
    out = cli("refine", hall, today, "--out", tmp_path / "out", "--iterations", 1, "--json").out
    report = json.loads(out, parse_constant=pytest.fail)
    assert [(row["id"], row["moved"]) for row in report["movements"]] == [("scanner", 0), ("bench", None)]
    assert report["steps"][0]["change_cost"] == 0
    assert (
        cli("draw", hall, tmp_path / "out/layout.json", "--today", today, "-o", tmp_path / "a.svg").code == 0
    )
    assert '<g class="added"' in (tmp_path / "a.svg").read_text("utf-8")


def jogging(y):
    """The scanner's in port is out of line with the entry, and the belt between them takes four turns."""
    arriving = [(0, 5), (2, 5), (2, 8), (5, 8), (5, y), (8, y)]
    conveyors = [
        {"from": "in", "to": "scanner", "to_port": "in", "path": arriving},
        {"from": "scanner", "from_port": "out", "to": "out", "path": [(12, y), (20, y)]},
    ]
    return Layout(machines=[{"id": "scanner", "x": 10, "y": y, "facing": "right"}], conveyors=conveyors)


def with_exit_at(hall, y, **more):
    return hall.replace(doors=[hall.doors[0], hall.doors[1].replace(y=y)], **more)


def test_millimetres_that_cost_a_detour_are_named(scanner_hall, tmp_path):
    run = Run(with_exit_at(scanner_hall, 5.003), Settings())
    run.offer(jogging(5.003))
    result = Result.of(run, "route")
    # 5.997 m more of centre line, of which the four turns take 3.2 m.
    assert (
        "Warning: in and scanner.in are 3 mm out of line. The detour costs 7,119 in conveyor and 60 in "
        "handling. Line them up, or allow a play of 0.002 m (--conveyor play=0.002)."
    ) in str(result)
    result.write(tmp_path)
    assert "3 mm out of line" in (tmp_path / "report.html").read_text("utf-8")


def test_no_false_alarm(scanner_hall):
    column = {"id": "column", "x": 3.5, "y": 5, "length": 0.4, "width": 0.4}
    for y, more in ((5.003, {"obstacles": [column]}), (5.5, {}), (5, {})):
        instance = with_exit_at(scanner_hall, y, **more)
        assert hallplan.check(instance, jogging(y)).valid
        assert needless_detours(instance, jogging(y)) == []
