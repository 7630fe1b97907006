"""The runs that share one compilation: a problem, settings of one shape, and seeds."""

import hashlib
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np

from jaxteo.algorithms.known import Known
from jaxteo.algorithms.settings import Settings
from jaxteo.driver.pace import Algorithm, Pace, name_of
from jaxteo.errors import InputError
from jaxteo.precision import computing_in
from jaxteo.problem import Problem, evaluated_by

# Takes the job, what gives the rows of its trials, and whether the study stops here. Tells whether it took them.
Watch = Callable[["Job", Callable[[], np.ndarray], bool], bool]


@dataclass(frozen=True, eq=False)
class Job:
    """Every one of `algorithms` with every one of `seeds`: run r has setting r // seeds and seed r % seeds."""

    problem: Problem
    algorithms: list[Algorithm]
    seeds: np.ndarray
    pace: Pace
    precision: str
    starts: np.ndarray | None = None  # (seeds, n)
    rehearsal: Callable[[], object] | None = None  # compiles what the caller will need afterwards
    known: Known | None = None
    workers: Executor | None = None  # for a function in plain Python
    watch: Watch | None = None  # is offered that function's trials while the study runs

    @property
    def runs(self) -> int:
        return len(self.algorithms) * len(self.seeds)

    @property
    def open_ended(self) -> bool:
        """Whether its finished runs can go on with a larger budget."""
        return bool(getattr(self.algorithms[0], "open_ended", False))

    def of_seeds(self, first: int, last: int) -> "Job":
        """The same job for the seeds from place `first` up to place `last`."""
        starts = None if self.starts is None else self.starts[first:last]
        return replace(self, seeds=self.seeds[first:last], starts=starts)

    def description(self) -> dict[str, object]:
        """Everything that decides the results."""
        each = [settings_of(algorithm) for algorithm in self.algorithms]
        settings = {key: [s[key] for s in each] if len(each) > 1 else each[0][key] for key in each[0]}
        model = {"problem": self.problem.name, "model": self.problem.evaluator.fingerprint(self.problem)}
        method = {"algorithm": name_of(self.algorithms[0]), "budget": self.pace.budget, "precision": self.precision}
        known = {"known": f"points {_digest(np.hstack(self.known))}"} if self.known else {}
        return settings | model | method | known | self.seeding()

    def seeding(self) -> dict[str, object]:
        """The part of the description that changes when seeds are added."""
        start = None if self.starts is None else f"design {_digest(self.starts)}"
        return {"seeds": self.seeds.tolist(), "start": start}


def for_study(problem: Problem, precision: str) -> tuple[Problem, str]:
    """The problem as it stands now, and the precision of its search. Plain Python always gets float64."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, such as jaxteo.load(name) gives, not {problem!r}")
    with computing_in(precision):
        evaluator = problem.evaluator.for_study(problem, precision)
    return evaluated_by(problem, evaluator), "float64" if evaluator.journal else precision


def settings_of(algorithm: object) -> dict[str, Any]:
    """An algorithm's settings as plain values."""
    fields = algorithm._asdict() if hasattr(algorithm, "_asdict") else getattr(algorithm, "__dict__", {})
    settings: dict[str, object] = {}
    for key, value in fields.items():
        if isinstance(algorithm, Settings) and callable(value):  # a schedule is known by its values
            with computing_in("float64"):
                settings[key] = [float(value(i)) for i in np.linspace(0, algorithm.iterations - 1, 9).round()]
        elif hasattr(value, "tolist") or isinstance(value, bool | int | float | str):
            settings[key] = np.asarray(value).tolist()
        elif value is not None:
            settings[key] = getattr(value, "__name__", type(value).__name__) if callable(value) else _plain(value)
    return dict(sorted(settings.items()))


def _digest(numbers: np.ndarray) -> str:
    return hashlib.sha256(numbers.tobytes()).hexdigest()[:8]


def _plain(value: object) -> list[object]:
    leaves = jax.tree.leaves(value)
    return [np.asarray(leaf).tolist() if np.asarray(leaf).dtype != object else type(leaf).__name__ for leaf in leaves]
