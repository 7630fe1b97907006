"""What the commands print. In a cluster job, only the first task does."""

import json
import math
from collections.abc import Mapping

import jax


def show(*parts: object) -> None:
    """Prints tables and lines, with an empty line between them."""
    if not jax.distributed.is_initialized() or jax.process_index() == 0:
        print(*parts, sep="\n\n")


def show_json(value: Mapping[str, object]) -> None:
    """Prints one JSON object, in which a number that is not finite is null."""
    show(json.dumps(_finite(value)))


def _finite(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
