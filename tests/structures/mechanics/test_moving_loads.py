"""Each load case cuts a member at its own places."""

import numpy as np
import pytest
from models import close, frame

SPAN, BASE, WHEEL = 240, 100, 10
BEAM, SIMPLE = {"A": [0, 0], "B": [SPAN, 0]}, {"A": "pinned", "B": ["y"]}


def crane(places, limits):
    loads = [{"point": [{"group": "all", "at": s / SPAN, "fy": -WHEEL} for s in (a, a + BASE)]} for a in places]
    return frame(BEAM, ["AB"], loads, SIMPLE, limits)


def by_statics(places):
    """The largest moment and shear for each place of the first wheel."""
    right = WHEEL * (2 * places + BASE) / SPAN
    left = 2 * WHEEL - right
    return np.maximum(left * places, right * (SPAN - BASE - places)), np.maximum(left, right)


def test_the_tables_grow_with_the_load_cases_alone():
    limits = {"deflection": {"span_over": 600}}
    few, many = (crane(places := np.linspace(1, 139, count), limits) for count in (20, 200))
    assert sum(map(np.size, many.numbers)) < 11 * sum(map(np.size, few.numbers))
    check = many.check(["W14X48"])
    close([check.moment[:, 0], check.shear[:, 0]], by_statics(places))


@pytest.mark.slow
def test_under_a_standard_each_case_is_checked_as_if_it_were_alone():
    places, limits = np.array([5.0, 70, 95]), {"strength": "aisc360-lrfd"}
    together = crane(places, limits).check(["W14X48"])
    close(together.moment[:, 0], by_statics(places)[0], 1e-4)  # the notional load adds a little
    close(together.utilisation[:, 0], [crane([place], limits).check(["W14X48"]).utilisation[0, 0] for place in places])
