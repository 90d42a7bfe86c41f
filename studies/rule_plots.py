"""The plots of what the rules cost, and of one figure that is varied."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from hallplan.reports.figure import font_families
from hallplan.reports.words import shortened
from hallplan.studies.plots import COLOURS

_MUTED = "#9fadbd"


def rule_costs(costs: pd.DataFrame) -> Figure:
    groups = list(costs.dropna(subset="saving_share").groupby("instance", sort=False))
    heights = [len(rows) + 3 for _, rows in groups] or [3]
    figure = Figure(figsize=(9, 0.7 + 0.33 * sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (name, rows) in zip(panels, groups, strict=False):
        at, colours = np.arange(len(rows)), [COLOURS[0] if binds else _MUTED for binds in rows["binds"]]
        axes.barh(at, rows["saving_share"], 0.6, color=colours)
        axes.errorbar(
            rows["saving_share"],
            at,
            xerr=rows["noise_share"],
            fmt="none",
            color="black",
            capsize=3,
            label="noise of the search",
        )
        axes.plot(
            rows["hint_share"], at, "D", color=COLOURS[1], markersize=5, label="hint from the LP's duals"
        )
        labels = [shortened(text, 32) for text in rows["loosening"]]
        axes.set_yticks(at, labels, parse_math=False, family=font_families(set("".join(labels))) or None)
        axes.axvline(0, color="black", linewidth=0.6)
        axes.invert_yaxis()
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        _dress(axes, str(name), "saving, as the mean share of both costs (grey: within the noise)")
    if groups:
        figure.legend(
            *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
        )
    return figure


def sweep(runs: pd.DataFrame) -> Figure:
    groups = list(runs.groupby("instance", sort=False))
    costs = ["handling_cost", *["conveyor_cost"] * bool(runs["conveyor_cost"].fillna(0).any())]
    figure = Figure(figsize=(5 * len(costs), 0.4 + 3.6 * len(groups)), layout="constrained")
    panels = figure.subplots(len(groups), len(costs), squeeze=False)
    for row, (name, rows) in zip(panels, groups, strict=True):
        for axes, cost in zip(row, costs, strict=True):
            axes.plot(
                rows["value"], rows[cost], "o", color=COLOURS[0], alpha=0.5, markersize=4, label="a run"
            )
            axes.plot(rows.groupby("value")[cost].mean(), color=COLOURS[0], label="mean")
            for status, marker, colour in (("impossible", "X", COLOURS[1]), ("none found", "v", _MUTED)):
                failed = rows.loc[rows["status"] == status, "value"]
                edge = axes.get_xaxis_transform()  # at the top, whatever the costs are
                axes.plot(failed, [0.96] * len(failed), marker, color=colour, transform=edge, label=status)
            axes.set_ylabel(cost.replace("_", " "))
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
            _dress(axes, str(name), rows["figure"].iloc[0])
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def _dress(axes: Axes, title: str, label: str) -> None:
    fonts = font_families(set(title + label)) or None
    axes.set_title(" ".join(title.split()), parse_math=False, family=fonts)
    axes.set_xlabel(label, parse_math=False, family=fonts)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
