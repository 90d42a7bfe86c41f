"""The defaults that the calls and the commands share."""

from hallplan.model.choices import cores

MOST_WORKERS = 256


def default_time_limit(machines: int) -> float:
    """Seconds: 10 up to 6 machines, 30 at 20, 60 from 50 to 60, and then one a machine."""
    if machines <= 20:
        return round(10 + max(0, machines - 6) * 20 / 14)
    return max(machines, min(machines + 10, 60))


def default_route_iterations(legs: int) -> int:
    """About a second at 20 legs."""
    return 20 + 2 * legs


def default_workers() -> int:
    """The cores that this process may use, up to 8."""
    return min(cores(), 8)
