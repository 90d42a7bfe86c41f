"""Does routing inside the search pay? NSGA2-Route against its baseline. Writes to bench/, and resumes."""

from hallplan.heuristics.paper import Options
from hallplan.studies import bench

# A small budget, to be done in seconds. A real comparison takes ten seeds and thousands of evaluations.
result = bench(
    "line6",
    methods=["nsga2-route", "nsga2"],
    repairs=["shift"],
    seeds=4,
    evaluations=300,
    polish=False,
    options=Options(population=20),
    processes=1,
    out="bench",
)

print(result.summary[["variant", "valid_share", "handling_mean", "conveyor_mean", "hypervolume_mean"]])
print(result.tests)
