"""What a feasibility study found, and its files."""

from dataclasses import dataclass, field
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from hallplan.diagnosis.causes import Cause
from hallplan.instances import write_layout
from hallplan.instances.writing import write_json
from hallplan.model import Instance, Layout
from hallplan.model.files import PathLike
from hallplan.model.ledger import Ledger
from hallplan.reports.tables import write_csv
from hallplan.studies import plots, rule_costs, rule_plots, smallest, sweep
from hallplan.studies.text import escaped, write_markdown


@dataclass(frozen=True, eq=False)
class Study:
    """`halls` has each size that was tried; `smallest`, by instance, the least that got a layout, with it.

    `causes` says why an instance gets no layout as it is, and `rule_costs` what the rules cost where it gets
    one. `sweep` has the runs for a figure that was varied. A part that did not run is empty.
    """

    table: pd.DataFrame
    trials: pd.DataFrame = field(repr=False)
    halls: pd.DataFrame
    smallest: dict[str, tuple[Instance, Layout]] = field(repr=False)
    causes: dict[str, tuple[Cause, ...]] = field(default_factory=dict)
    rule_costs: pd.DataFrame = field(default_factory=pd.DataFrame)
    sweep: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    @property
    def findings(self) -> list[str]:
        """For each instance, a sentence on the smallest hall."""
        return [
            smallest.finding(str(name), rows) for name, rows in self.halls.groupby("instance", sort=False)
        ]

    @property
    def cost_findings(self) -> list[str]:
        """For each instance with rules that may bind, a sentence on the dearest."""
        groups = self.rule_costs.groupby("instance", sort=False) if len(self.rule_costs) else ()
        return [rule_costs.finding(str(name), rows) for name, rows in groups]

    @property
    def failures(self) -> list[str]:
        """For each instance with known causes, why it gets no layout."""
        return [
            "\n".join([f"{name} gets no layout as it is.", *map(str, c)]) for name, c in self.causes.items()
        ]

    def plot(self) -> Figure:
        """Feasibility against fill, or the costs against the figure that was varied."""
        return rule_plots.sweep(self.sweep) if len(self.sweep) else plots.feasibility(self.table)

    def plot_rule_costs(self) -> Figure:
        """The saving of each loosening that was searched, with its noise and its hint."""
        return rule_plots.rule_costs(self.rule_costs)

    def write(self, out: PathLike) -> None:
        """The tables, the plots, and the smallest halls with their layouts."""
        ledger, swept, costs = Ledger(out), len(self.sweep) > 0, len(self.rule_costs) > 0
        files = {
            "feasibility.csv": not swept and partial(write_csv, self.table),
            "trials.csv": not swept and partial(write_csv, self.trials),
            "halls.csv": partial(write_csv, self.halls),
            "feasibility.png": not swept and partial(plots.save, self.plot()),
            "sweep.csv": swept and partial(write_csv, self.sweep),
            "sweep.png": swept and partial(plots.save, self.plot()),
            "rule-costs.csv": costs and partial(write_csv, self.rule_costs),
            "rule-costs.png": costs and partial(plots.save, self.plot_rule_costs()),
        }
        for number, name in enumerate((self.sweep if swept else self.table)["instance"].unique(), 1):
            least = self.smallest.get(name)
            files[f"smallest-{number}-instance.json"] = bool(least) and partial(
                write_json, self.smallest[name][0]
            )
            files[f"smallest-{number}-layout.json"] = bool(least) and partial(
                write_layout, self.smallest[name][1]
            )
        for name, writer in files.items():
            if callable(writer):
                ledger.put(name, writer)
            else:  # that of an earlier study would pass for this one's
                ledger.remove(name)
        write_markdown(ledger, "study.md", "# Feasibility study", *self._blocks())

    def _blocks(self) -> list[str | pd.DataFrame]:
        blocks: list[str | pd.DataFrame] = [
            "- " * line.startswith(" ") + escaped(line)
            for text in self.failures
            for line in text.splitlines()
        ]
        if len(self.sweep):
            blocks += [sweep.summary(self.sweep), "![The costs against the figure](sweep.png)"]
        else:
            note = (
                "Shares are of all candidates; metres moved of those free of overlap; costs of those routed."
            )
            blocks += [note, self.table, "![Feasibility against fill](feasibility.png)"]
        if len(self.rule_costs):
            note = "The noise is two standard errors of the saving. A rule without a saving was not searched."
            blocks += ["## What each rule costs", *map(escaped, self.cost_findings), note, self.rule_costs]
            blocks.append("![What each rule costs](rule-costs.png)")
        if len(self.halls):
            blocks += ["## Smallest hall", *map(escaped, self.findings), self.halls]
        return blocks
