"""What `refine` changed, and what that costs and saves, in words."""

from collections.abc import Iterator

from hallplan.model import Layout
from hallplan.reports.steps import Step, Steps
from hallplan.reports.words import counted, number, shortened, years

_NAMES_WIDTH = 24  # font sizes; the tables have all the names


def change_lines(steps: Steps, best: Layout) -> Iterator[str]:
    step = steps.of(best)
    change = steps.evaluated[step.layout - 1].change
    work = [f"move {counted(len(change.moves), 'machine')}"]
    if change.added:
        work.append(f"install {len(change.added)}")
    if steps.instance.conveyor:
        parts = {"build": change.new, "keep": change.kept, "take away": change.removed}
        work += [
            f"{verb} {some.metres:,.1f} m of belt and {counted(len(some.units), 'unit')}"
            for verb, some in parts.items()
            if some.straights or some.units
        ]
    yield f"Change cost {number(change.cost)}: {'; '.join(work)}"
    if step.saving_per_year and step.saving_per_year > 0:
        payback = f", and pays back in {years(step.payback_years)}" if step.payback_years else ""
        yield f"It saves {step.saving_per_year:,.0f} a year{payback}."
    if len(steps.steps) > 1 and best.change_cost is not None:
        yield f"Steps (* is recommended). {steps.basis}"
        yield from _table(steps.rising, step)
    elif steps.handling_price and not steps.before.priced:
        yield steps.basis


def _table(steps: list[Step], best: Step) -> Iterator[str]:
    columns = {
        "layout": [f"{'* ' * (step == best)}{step.layout}" for step in steps],
        "change cost": [f"{step.change_cost:,.0f}" for step in steps],
        "handling cost": [number(step.handling_cost) for step in steps],
        "saving": ["" if step.saving_share is None else f"{step.saving_share:.1%}" for step in steps],
        "a year": ["" if step.saving_per_year is None else f"{step.saving_per_year:,.0f}" for step in steps],
        "payback": ["" if step.payback_years is None else years(step.payback_years) for step in steps],
        "moves": [str(step.machines_moved) for step in steps],
    }
    filled = [[name, *cells] for name, cells in columns.items() if any(cells)]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in filled]
    names = ["", *(shortened(step.machines, _NAMES_WIDTH) for step in steps)]
    yield from (f"  {'  '.join(row)}".rstrip() for row in zip(*aligned, names, strict=True))
