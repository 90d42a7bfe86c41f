"""QAPLIB files and single-row instances. All numbers are made up."""

import numpy as np
import pytest

import hallplan
from hallplan.model import InputError, Layout


def rows(matrix, gap=" "):
    return "\n".join(gap.join(f"{value:g}" for value in row) for row in matrix) + "\n"


def cost(instance, centres):
    poses = [{"id": str(i), "x": x, "y": y, "facing": "up"} for i, (x, y) in enumerate(centres, 1)]
    verdict = hallplan.check(instance, Layout.from_dict({"machines": poses}))
    assert verdict.valid
    return verdict.handling_cost


@pytest.mark.parametrize(
    ("count", "cell", "flows_first", "heading"),
    [(12, (1, 1), False, "12"), (12, (2, 3), True, "12 -500 578"), (11, (1, 1), False, "# note\n 11")],
)
def test_a_qap_costs_what_its_matrices_say(tmp_path, count, cell, flows_first, heading):
    random = np.random.default_rng(count)
    places = random.permutation([(i % 4 + 0.5, i // 4 + 0.5) for i in range(count)]) * cell
    distances, flows = abs(places[:, None] - places).sum(axis=2), random.integers(0, 9, (count, count))
    matrices = (flows, distances) if flows_first else (distances, flows)
    (tmp_path / "made.dat").write_text(f"{heading}\n\n" + "\n".join(map(rows, matrices)))
    instance = hallplan.read(tmp_path / "made.dat")
    assert (instance.hall.box[2:], len(instance.obstacles)) == ((4 * cell[0], 3 * cell[1]), 12 - count)
    for empty in instance.obstacles:  # the grid may be mirrored
        places = np.where([empty.x < 2, empty.y < 2], instance.hall.box[2:] - places, places)
    assert cost(instance, places.tolist()) == (flows * distances).sum()


@pytest.mark.parametrize(
    ("name", "gap", "weights"),
    [
        ("S3", " ", [[0, 1, 2], [1, 0, 3], [2, 3, 0]]),
        ("row.txt", ",", [[0, 1, 2], [0, 0, 3], [0, 0, 0]]),
        ("row.dat", "\t", [[0, 1, 1], [0, 0, 0], [1, 3, 0]]),
    ],
)
def test_a_single_row(tmp_path, name, gap, weights):
    (tmp_path / name).write_text("3\n" + rows([[2, 4, 6], *weights], gap))
    instance = hallplan.read(tmp_path / name)
    assert instance.hall.box[2:] == (12, 1)
    assert cost(instance, [(1, 0.5), (4, 0.5), (9, 0.5)]) == 1 * 3 + 2 * 8 + 3 * 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("5\n" + rows(1 - np.eye(5)) * 2, "distances of this QAP are no grid"),
        ("3\n1 2 3\n0 1 1\n", "6 numbers follow the size 3, but a QAP has 18"),
        ("2\n1 2\n0 x\n1 0", "line 3: 'x' is no number"),
        ("2.5\n1 2", "starts with the number of machines"),
        ("99999\n1 2", "limit of 2,000 machines"),
    ],
)
def test_other_files_are_refused_with_the_reason(tmp_path, text, cause):
    (tmp_path / "made.dat").write_text(text)
    with pytest.raises(InputError, match=f"made.dat.*{cause}"):
        hallplan.read(tmp_path / "made.dat")
