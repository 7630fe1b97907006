"""The problem type, the protocol of its evaluator, and the evaluators of users' own functions."""

from jaxteo.problem.base import Point, Problem, evaluated_by
from jaxteo.problem.evaluator import Evaluation, Evaluator, Linearization, Separation
from jaxteo.problem.folding import WIDEST, folded
from jaxteo.problem.formulas import Formulas
from jaxteo.problem.journal import Journal
from jaxteo.problem.lapack import one_matrix_at_a_time

__all__ = [
    "WIDEST",
    "Evaluation",
    "Evaluator",
    "Formulas",
    "Journal",
    "Linearization",
    "Point",
    "Problem",
    "Separation",
    "evaluated_by",
    "folded",
    "one_matrix_at_a_time",
]
