"""From runs to figures: hypervolume, the summary, and the rank test."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from pymoo.indicators.hv import HV
from scipy.stats import mannwhitneyu

from hallplan.model.front import Costs

MARGIN = 1.1  # the reference point lies this far beyond the worst costs, so that every layout counts
SIGNIFICANCE = 0.05


def reference_point(costs: Sequence[Costs]) -> Costs:
    """For one instance, from all its fronts. A cost that is always 0 gets 1, and so drops out."""
    worst = np.max([(0.0, 0.0), *costs], axis=0)
    return float(MARGIN * worst[0] or 1.0), float(MARGIN * worst[1] or 1.0)


def hypervolume(costs: Sequence[Costs], reference: Costs) -> float:
    """The share of the rectangle from (0, 0) to the reference point that the costs dominate."""
    return float(HV(ref_point=np.ones(2))(np.array(costs) / reference)) if len(costs) else 0.0


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Costs are over the valid runs. A run without a valid layout has a hypervolume of 0."""
    columns = {"runs": ("seed", "size"), "errors": ("error", "count"), "valid_share": ("valid", "mean")}
    for cost in ("handling", "conveyor"):
        for name, statistic in (("mean", "mean"), ("std", "std"), ("best", "min")):
            columns[f"{cost}_{name}"] = f"{cost}_cost", statistic
    columns |= {"hypervolume_mean": ("hypervolume", "mean"), "hypervolume_std": ("hypervolume", "std")}
    averaged = "evaluations", "seconds", "believed_cost", "routed_cost"
    columns |= {f"{name}_mean": (name, "mean") for name in averaged if name in runs}
    keys = ["instance", "variant", "method", "repair"]
    return runs.groupby(keys, sort=False).agg(**columns).reset_index()


def rank_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Mann–Whitney U on hypervolume for each pair of variants, with Holm's correction within an instance."""
    rows = []
    for instance, its_runs in runs.groupby("instance", sort=False):
        samples = dict(iter(its_runs.groupby("variant", sort=False)["hypervolume"]))
        pairs = list(combinations(samples, 2))
        tests = [mannwhitneyu(samples[a], samples[b]) for a, b in pairs]
        p_values = np.nan_to_num([test.pvalue for test in tests], nan=1.0)  # all runs tied
        for (a, b), test, p, corrected in zip(pairs, tests, p_values, holm(p_values), strict=True):
            wins = test.statistic / (len(samples[a]) * len(samples[b]))
            better = "neither" if corrected >= SIGNIFICANCE else a if wins > 0.5 else b
            rows.append((instance, a, b, wins, p, corrected, better))
    return pd.DataFrame(rows, columns=["instance", "a", "b", "a_wins", "p", "p_holm", "better"])


def holm(p_values: np.ndarray) -> np.ndarray:
    order = np.argsort(p_values)
    corrected = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(1.0, corrected)[np.argsort(order)]
