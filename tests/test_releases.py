"""The two promises: a program written against a release keeps working, and the files that it saved open."""

import csv
import json
import pkgutil
import shutil
from itertools import takewhile
from pathlib import Path

import pytest
from release_record import BENCH, arguments, flags, members

import hallplan


@pytest.fixture(params=sorted((Path(__file__).parent / "releases").iterdir()), ids=lambda path: path.name)
def release(request):
    return request.param


def recorded(file):
    return {name: words for name, *words in map(str.split, file.read_text().splitlines())}


def values(data, path=()):
    """Each plain value of nested JSON, with its path."""
    if not isinstance(data, dict | list):
        return {(path, data)}
    entries = data.items() if isinstance(data, dict) else [("count", len(data)), *enumerate(data)]
    return {found for key, entry in entries for found in values(entry, (*path, key))}


def lost(release, name, record):
    """What the release held in memory and `record` does not. It may have more keys."""
    return values(json.loads((release / "in-full.json").read_text())[name]) - values(record.to_dict())


def broken_calls(old, new):
    """The arguments that are gone, have changed their position, or have become required."""
    before, after = ([w.rstrip("=") for w in takewhile(lambda w: w != "*", words)] for words in (old, new))
    moved = {name for k, name in enumerate(before) if after[k : k + 1] != [name]}
    gone = {word.rstrip("=") for word in old} - {word.rstrip("=") for word in new}
    required = {word for word in new if not word.endswith("=")} - set(old)
    return (moved | gone | required) - {"*"}


@pytest.mark.parametrize(
    ("new", "broken"),
    [("a= b= d= * c= e=", ""), ("a b= c=", ""), ("a b=", "c"), ("a * b= c=", "b"), ("a b * c= d", "bd")],
)
def test_a_broken_call_is_noticed(new, broken):
    assert broken_calls(["a", "b=", "*", "c="], new.split()) == set(broken)


def test_every_name_and_argument_is_still_there(release):
    faults = {}
    for name, old in recorded(release / "api.txt").items():
        path, _, member = name.partition(":")
        thing = pkgutil.resolve_name(path)
        if member and member not in members(thing) and not hasattr(thing, member):
            faults[name] = "gone"
        elif old and (broken := broken_calls(old, arguments(getattr(thing, member) if member else thing))):
            faults[name] = broken
    assert faults == {}


def test_every_command_flag_and_choice_is_still_there(release):
    for command, old in recorded(release / "commands.txt").items():
        assert set(old) - set(flags(command)) == set(), command


@pytest.mark.parametrize("name", ["hall.json", "hall.xlsx", "hall"])
def test_a_saved_instance_opens_whole(release, name):
    assert lost(release, "hall", hallplan.read(release / name)) == set()


def test_a_saved_layout_opens_whole_and_is_judged_the_same(release):
    layout = hallplan.read_layout(release / "layout.json")
    assert lost(release, "layout", layout) == set()
    verdict = hallplan.check(hallplan.read(release / "hall.json"), layout)
    assert verdict.valid and (verdict.handling_cost, verdict.conveyor_cost) == pytest.approx(layout.costs)
    assert hallplan.read_layout(release / "report.xlsx").poses == layout.poses


def test_saved_runs_of_a_benchmark_count_and_are_not_run_again(release, cli, tmp_path):
    shutil.copytree(release / "runs", tmp_path / "runs")
    assert cli("bench", release / "hall.json", "--out", tmp_path, *BENCH.split()).code == 0
    old, new = (
        csv.DictReader((f / "runs.csv").read_text("utf-8-sig").splitlines()) for f in (release, tmp_path)
    )
    for before, after in zip(old, new, strict=True):
        assert {column: after.get(column) for column in before} == before  # with the seconds that it took
