"""The problem type, the protocol of its evaluator, and the evaluators of users' own functions."""

from jaxteo.problem.folding import WIDEST, folded
from jaxteo.problem.functions.formulas import Formulas
from jaxteo.problem.functions.lapack import one_matrix_at_a_time
from jaxteo.problem.journal import Journal
from jaxteo.problem.problem import Point, Problem, evaluated_by
from jaxteo.problem.protocol import Evaluation, Evaluator, Linearization, Separation, Space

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
    "Space",
    "evaluated_by",
    "folded",
    "one_matrix_at_a_time",
]
