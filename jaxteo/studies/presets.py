"""Algorithms by name, as the command line and sweep files ask for them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from jaxteo.algorithms.evosax import Evosax
from jaxteo.algorithms.guided import Guided
from jaxteo.algorithms.random_search import RandomSearch
from jaxteo.algorithms.rivals import CBO, CS, CSS, ECBO, ICA, MBA, MVMO, WEO, Rival
from jaxteo.algorithms.settings import Settings
from jaxteo.algorithms.surrogate import Surrogate
from jaxteo.algorithms.teo import ITEO, TEO
from jaxteo.cec.suite import Function
from jaxteo.errors import InputError, unknown
from jaxteo.problem import Problem

ALGORITHMS: dict[str, tuple[type[Settings], dict[str, Any]]] = {
    "iteo": (ITEO, {}),
    "teo": (TEO, {}),
    "guided": (Guided, {}),
    "surrogate": (Surrogate, {}),
    **{kind.__name__.lower(): (kind, {}) for kind in (WEO, CBO, ECBO, CS, MBA, ICA, CSS, MVMO)},
    "random": (RandomSearch, {}),
    "de": (Evosax, {"method": "DifferentialEvolution"}),
    "cma-es": (Evosax, {"method": "CMA_ES"}),
}
CEC_SETTINGS: dict[str, Any] = {
    "population": 10,
    "c1": 1.0,
    "c2": 1.0,
    "pro": 0.1,
    "memory": 2,
}  # section 3.1 of the paper


def settings_named(name: str) -> list[str]:
    """The settings of the algorithm of that name."""
    if name not in ALGORITHMS:
        raise InputError(unknown("algorithm", name, ALGORITHMS))
    return [field.name for field in fields(ALGORITHMS[name][0])]


def configured(name: str, problem: Problem, settings: Mapping[str, Any], budget: int | None) -> Settings:
    """The named algorithm with `settings`, and otherwise the paper's settings.

    Unless `iterations` are set, the budget is the problem's or else the algorithm's own, at any population.
    """
    valid = settings_named(name)
    for key in settings:
        if key not in valid:
            raise InputError(f"{name} has no setting '{key}'; its settings are {', '.join(valid)}")
    if budget is not None and "iterations" in settings:
        raise InputError("give either a budget or iterations, not both")
    kind, own = ALGORITHMS[name]
    as_paper = isinstance(problem, Function) and not issubclass(kind, Rival | Surrogate)
    paper = {key: value for key, value in CEC_SETTINGS.items() if key in valid and as_paper}
    if "iterations" in settings:
        return kind(**(own | paper | dict(settings)))
    if budget is None:
        budget = problem.budget or kind.population * kind.iterations
    return kind(**(own | paper | dict(settings)), iterations=1).with_budget(budget)
