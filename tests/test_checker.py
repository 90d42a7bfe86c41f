import json
from pathlib import Path

import pytest

from hallplan.model import Instance, Layout, check

CASES = json.loads((Path(__file__).parent / "data" / "cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case):
    verdict = check(Instance.from_dict(case["instance"]), Layout.from_dict(case["layout"]))
    assert {violation.rule for violation in verdict.violations} == set(case["broken"])
    assert all(violation.objects and violation.size > 0 for violation in verdict.violations)
    if not case["broken"]:
        assert verdict.handling_cost == pytest.approx(case["handling_cost"])
        assert verdict.conveyor_cost == pytest.approx(case["conveyor_cost"])
