import math

import numpy as np
import pytest

from hallplan import InputError, generate, solve
from hallplan.model.ranges import COUNT, SECONDS, Range


@pytest.mark.parametrize(
    ("span", "words", "inside", "outside"),
    [
        (COUNT, "a whole number from 1 up", [1, np.int32(7), 10**400], [0, 2.0, True, "3", None]),
        (SECONDS, "a number of seconds above 0", [1e-9, np.float32(2)], [0, -1, math.inf, math.nan]),
        (Range(0, 1e5), "a number from 0 to 100,000", [0, 100_000], [-1e-9, 100_001, 10**400]),
        (Range(0, 1.5, above=True), "a number above 0 and up to 1.5", [1.5], [0, 1.6]),
    ],
)
def test_a_range_holds_what_it_says(span, words, inside, outside):
    assert str(span) == words
    assert all(map(span.holds, inside)) and not any(map(span.holds, outside))


def test_all_bad_arguments_are_named_at_once(scanner_hall):
    with pytest.raises(InputError, match=r"time limit must be .* not 0\nseed must be .* not -1$"):
        solve(scanner_hall, time_limit=0, seed=-1)
    with pytest.raises(InputError, match=r"machines must be .* not 0\nfill must be .* to 0.5, not 0.9$"):
        generate(0, fill=0.9)


def test_numpys_integers_are_whole_numbers():
    assert generate(np.int64(3), seed=np.int64(2)) == generate(3, seed=2)
