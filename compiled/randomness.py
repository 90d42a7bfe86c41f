"""Random numbers for compiled code. Each thread has a state of its own, so that runs repeat."""

import math
from typing import Annotated

import numpy as np

from hallplan.compiled.jit import inline
from hallplan.compiled.records import Bits

Random = Annotated[Bits, 1]


def random_state(*seeds: int) -> Random:
    return np.random.SeedSequence([seed % 2**64 for seed in seeds]).generate_state(1, np.uint64)


@inline
def uniform(state: Random) -> float:
    """A number in [0, 1), by SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inline
def below(state: Random, count: int) -> int:
    """An integer in [0, count)."""
    return int(uniform(state) * count)


@inline
def exponential(state: Random, mean: float) -> float:
    """With a temperature as the mean, the rise in cost that the Metropolis rule accepts."""
    return -mean * math.log(1 - uniform(state))


@inline
def step_size(state: Random, mean: float) -> float:
    """A length, mostly short and now and then four times the mean, in whole twentieths of a metre."""
    return np.ceil(20 * mean * 4 * uniform(state) ** 3) / 20
