"""Hand a `Programme` to PIQP or to HiGHS, as it is.

PIQP is an interior-point solver. It is quick, and leaves a little noise where the truth is zero. HiGHS's simplex
method is slow on a large programme, but ends exactly on a vertex, and HiGHS can branch on whole numbers.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from chronocem.errors import InputError, SolveError

from .programme import Answer, Programme

SOLVERS = ("auto", "piqp", "highs")
#: A programme's larger variables are scaled to this size, since the solvers' tolerances are absolute.
TYPICAL_SIZE = 50

#: At its own thresholds for infeasibility, PIQP calls a feasible year infeasible.
_PIQP_SETTINGS: dict[str, Any] = {"max_iter": 400, "eps_primal_inf": 1e-12, "eps_dual_inf": 1e-12}


def set_up_piqp(programme: Programme, settings: Mapping[str, Any], quadratic: sparse.sparray | None = None) -> Any:
    """PIQP's solver, ready to run. `quadratic` is the matrix of a quadratic cost."""
    import piqp

    solver = piqp.SparseSolver()
    for name, value in (_PIQP_SETTINGS | dict(settings)).items():
        try:
            setattr(solver.settings, name, getattr(piqp.KKTSolver, value) if name == "kkt_solver" else value)
        except (AttributeError, TypeError):
            raise InputError(f"PIQP has no setting {name}={value!r}. Correct it in solver_options.") from None
    is_equation = programme.row_lower == programme.row_upper
    solver.setup(
        sparse.csc_matrix((programme.n_columns, programme.n_columns) if quadratic is None else quadratic),
        programme.cost,
        sparse.csc_matrix(programme.matrix[is_equation]),
        programme.row_lower[is_equation],
        sparse.csc_matrix(programme.matrix[~is_equation]),
        programme.row_lower[~is_equation],
        programme.row_upper[~is_equation],
        programme.lower,
        programme.upper,
    )
    return solver


def run_piqp(solver: Any, programme: Programme, near_enough: float = 0) -> Answer:
    """Run a solver from `set_up_piqp`. If it stalls with a relative duality gap under `near_enough`, that will do."""
    status = solver.solve().name.removeprefix("PIQP_").replace("_", " ").lower()
    result = solver.result
    if status != "solved" and not result.info.duality_gap_rel < near_enough:
        raise SolveError(f"PIQP found no optimum ({status}).")
    is_equation = programme.row_lower == programme.row_upper
    duals = np.empty(programme.n_rows)
    duals[is_equation] = -result.y
    duals[~is_equation] = result.z_l - result.z_u
    return Answer(np.array(result.x), duals)


def run_highs(programme: Programme, options: Mapping[str, Any]) -> Answer:
    """HiGHS's answer. If one of `options` stops it early, as a time limit does, a feasible point will do."""
    import highspy

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = programme.matrix.shape
    model.col_cost_ = programme.cost
    model.offset_ = programme.offset
    model.col_lower_, model.col_upper_ = programme.lower, programme.upper
    model.row_lower_, model.row_upper_ = programme.row_lower, programme.row_upper
    by_column = programme.matrix.tocsc()
    model.a_matrix_.start_ = by_column.indptr
    model.a_matrix_.index_ = by_column.indices
    model.a_matrix_.value_ = by_column.data
    if programme.integer.any():
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in programme.integer]

    highs = highspy.Highs()
    highs.silent()
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS has no option {name}={value!r}. Correct it in solver_options.")
    highs.passModel(model)
    highs.run()

    info = highs.getInfo()
    solution = highs.getSolution()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    is_feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if status != "optimal" and not (is_feasible and "limit" in status):
        raise SolveError(f"HiGHS found no optimum ({status}).")
    x = np.array(solution.col_value)
    if programme.integer.any():
        return Answer(x, np.full(programme.n_rows, np.nan), info.mip_dual_bound)
    return Answer(x, np.array(solution.row_dual))


def highs_tolerances(tolerance: float) -> dict[str, float]:
    """The options that hold HiGHS to this error in a row, and in a reduced cost."""
    return {"primal_feasibility_tolerance": tolerance, "dual_feasibility_tolerance": tolerance}
