"""The manual's examples run, and its links lead somewhere."""

import glob
import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from hallplan import calls
from hallplan.heuristics.run import Run

ROOT = Path(__file__).parent.parent
PAGES = {page.relative_to(ROOT).as_posix(): page for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A command that needs no shell runs in this process, which saves its start-up.
PLAIN_COMMAND = re.compile(r"^hallplan ([^|&;<>$`\n]*)$", re.MULTILINE)


@pytest.fixture
def cut_budgets(monkeypatch):
    """Each search gets a second, or more only if it needs that for one valid layout."""
    drive, offer = calls.drive, Run.offer

    def hasty_offer(run, layout):
        if valid := offer(run, layout):
            run.stop.set()
        return valid

    def hasty_drive(instance, settings, *rest):
        if (settings.time_limit or 0) > 1 and (
            result := drive(instance, replace(settings, time_limit=1), *rest)
        ):
            return result
        return drive(instance, settings, *rest)

    monkeypatch.setattr(Run, "offer", hasty_offer)
    monkeypatch.setattr(calls, "drive", hasty_drive)


def run_shell(block, cli):
    block = re.sub(r"^.*pip install .*?(?:&& (?=hallplan )|$)", "", block, flags=re.MULTILINE)  # installed
    for index, part in enumerate(PLAIN_COMMAND.split(block.replace("\\\n", " "))):
        if index % 2:
            words = [w for word in shlex.split(part, comments=True) for w in glob.glob(word) or [word]]
            code, out, err = cli(*words)
            assert code == 0, f"hallplan {part}\n{out}{err}"
        elif part.strip():
            path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
            subprocess.run(["bash", "-e", "-c", part], check=True, env=os.environ | {"PATH": path})


@pytest.mark.parametrize(
    "name", sorted(n for n, page in PAGES.items() if BLOCK.search(page.read_text("utf-8")))
)
def test_the_examples_run(name, tmp_path, monkeypatch, cli, cut_budgets):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, block in BLOCK.findall(PAGES[name].read_text("utf-8")):
        if language == "python":
            exec(compile(block, name, "exec"), namespace)
        else:
            run_shell(block, cli)


@pytest.mark.parametrize("name", sorted(PAGES))
def test_links_lead_somewhere(name):
    page = PAGES[name]
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES["README.md"].read_text("utf-8")
    assert [name for name in PAGES if name != "README.md" and f"]({name})" not in readme] == []
