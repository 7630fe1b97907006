"""The suite's matrices, centres and permutations, generated from the organisers' seed."""

from collections.abc import Iterator
from functools import cache
from itertools import islice, product
from math import ceil
from typing import NamedTuple

import numpy as np

FUNCTIONS = range(1, 16)
DIMENSIONS = (10, 30)
_COMPONENTS = {13: 5, 14: 3, 15: 5}


class Constants(NamedTuple):
    """For c components: (c, D, D) matrices, (c, D) centres and (c, D) permutations of 1 to D."""

    matrices: np.ndarray
    centres: np.ndarray
    permutations: np.ndarray


@cache
def constants() -> dict[tuple[int, int], Constants]:
    """The constants of each function and dimension. One stream feeds all, so the order of draws is fixed."""
    stream, found = _jkiss(), {}
    for function, size in product(FUNCTIONS, DIMENSIONS):
        components = range(_COMPONENTS.get(function, 1))
        matrices = [_matrix(stream, size) for _ in components]
        centres = [160 * _draw(stream, size) - 80 for _ in components]
        permutations = [_permutation(stream, size) for _ in components]
        # The organisers' files have six decimals, and those rounded values define the functions.
        found[function, size] = Constants(np.round(matrices, 6), np.round(centres, 6), np.array(permutations))
    return found


def _jkiss() -> Iterator[float]:
    """David Jones's JKISS: the sum of a congruential, a shift and a multiply-with-carry generator."""
    linear, shift, product, carry = 12345, 67890, 98765, 43210
    while True:
        linear = (314527869 * linear + 1234567) % 2**32
        shift ^= (shift << 5) % 2**32
        shift ^= shift >> 7
        shift ^= (shift << 22) % 2**32
        carry, product = divmod(4294584393 * product + carry, 2**32)
        yield (linear + shift + product) % 2**32 / 2**32


def _draw(stream: Iterator[float], count: int) -> np.ndarray:
    return np.fromiter(islice(stream, count), float)


def _orthonormal(stream: Iterator[float], size: int) -> np.ndarray:
    """Gram-Schmidt on the rows of a uniform matrix."""
    q, r = np.linalg.qr(_draw(stream, size * size).reshape(size, size).T)
    return (q * np.sign(np.diag(r))).T


def _matrix(stream: Iterator[float], size: int) -> np.ndarray:
    """A rotation, or with equal chance a matrix whose singular values run from 1 to 2."""
    if next(stream) <= 0.5:
        return _orthonormal(stream, size)
    left, right, u = _orthonormal(stream, size), _orthonormal(stream, size), _draw(stream, size)
    return left * 2 ** ((u - u.min()) / np.ptp(u)) @ right


def _permutation(stream: Iterator[float], size: int) -> list[int]:
    order = list(range(1, size + 1))
    for i in range(size):
        j = ceil((i + 1) * next(stream)) - 1
        order[i], order[j] = order[j], order[i]
    return order
