"""The studies' plots, as matplotlib figures that need no display."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from hallplan.model import Layout
from hallplan.model.files import atomic
from hallplan.reports.figure import font_families
from hallplan.studies.statistics import hypervolume

AXES = "seconds", "evaluations"  # in the order of a history's columns
COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"  # Okabe and Ito
MARKERS = "os^DvP"


def fronts(runs: pd.DataFrame, found: Mapping[str, Sequence[Layout]]) -> Figure:
    figure = Figure(layout="constrained")
    for axes, groups in _panels(figure, runs, "variant", "handling cost", "conveyor cost"):
        for its_runs, style in groups:
            costs = np.array([m.costs for run in its_runs["run"] for m in found[run]]).reshape(-1, 2)
            axes.plot(*costs.T, linestyle="none", markersize=4, alpha=0.75, **style)
        if any(found[run] for its_runs, _ in groups for run in its_runs["run"]):
            axes.locator_params(axis="x", nbins=5)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        else:
            axes.set(xticks=[], yticks=[])
            axes.text(0.5, 0.5, "no valid layout", ha="center", transform=axes.transAxes)
    return figure


def convergence(runs: pd.DataFrame, histories: Mapping[str, Sequence[Any]], against: str) -> Figure:
    figure = Figure(layout="constrained")
    for axes, groups in _panels(figure, runs, "variant", against, "mean hypervolume"):
        for its_runs, style in groups:
            finished = its_runs.dropna(subset=against)
            spent = np.linspace(0, finished[against].max() if len(finished) else 0, 81)
            curves = [
                _curve(histories[run["run"]], AXES.index(against), spent, run)
                for run in its_runs.to_dict("records")
            ]
            axes.plot(spent, np.mean(curves, axis=0), markevery=10, markersize=4, **style)
        axes.set_ylim(bottom=0)
        axes.locator_params(axis="x", nbins=5)
    return figure


def _curve(history: Sequence[Any], column: int, spent: np.ndarray, run: Mapping[Any, Any]) -> list[float]:
    gains = np.array(history).reshape(-1, 4)
    reference = run["reference_handling"], run["reference_conveyor"]
    return [hypervolume(gains[gains[:, column] <= moment, 2:].tolist(), reference) for moment in spent]


def feasibility(table: pd.DataFrame) -> Figure:
    figure = Figure(layout="constrained")
    labels = "fill: zones over floor", "free of overlap (dashed), routed (solid)"
    for axes, groups in _panels(figure, table, "repair", *labels):
        for steps, style in groups:
            axes.plot(
                steps["fill"],
                steps["overlap_free_share"],
                "--",
                markerfacecolor="none",
                markersize=9,
                **style,
            )
            axes.plot(steps["fill"], steps["routed_share"], markersize=5, **style)
        axes.set_ylim(-0.04, 1.04)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1, decimals=0))
    return figure


def _panels(
    figure: Figure, frame: pd.DataFrame, series: str, x: str, y: str
) -> Iterator[tuple[Axes, list[tuple[pd.DataFrame, dict[str, Any]]]]]:
    """A panel for each instance, with its rows and a style for each series. The legend is common to all."""
    instances, names = frame.groupby("instance", sort=False), list(frame[series].unique())
    styles: dict[Any, dict[str, Any]] = {
        name: {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)]}
        for k, name in enumerate(names)
    }
    columns = min(3, len(instances))
    rows, legend_columns = (
        math.ceil(len(instances) / columns),
        min(len(names), columns + 1 if series == "variant" else 3),
    )
    figure.set_size_inches(2.4 + 3.8 * columns, 4.2 * rows + 0.25 * math.ceil(len(names) / legend_columns))
    for k, (instance, its_rows) in enumerate(instances, 1):
        axes = figure.add_subplot(rows, columns, k, xlabel=x, ylabel=y)
        title = " ".join(str(instance).split())
        axes.set_title(title, parse_math=False, usetex=False, family=font_families(set(title)) or None)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        yield axes, [(group, styles[name]) for name, group in its_rows.groupby(series, sort=False)]
    handles = [Line2D([], [], label=name, **style) for name, style in styles.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=legend_columns, frameon=False)


def save(figure: Figure, path: Path) -> None:
    with atomic(path) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `font_families` has said so
        figure.savefig(temporary, dpi=110)
