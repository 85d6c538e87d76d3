"""AMPL's own writer and reader, which calls the solver by name."""

import nlwpy
import pytest
from helpers import INF, near


def ampl_solve(tmp_path, least_sum, options=""):
    """Minimize x² + n² - 2.8n over 0 ≤ x ≤ 3 and a whole 0 ≤ n ≤ 2, with x + n ≥ least_sum and x - n ≤ 9."""
    model = nlwpy.NLModel("small")
    model.SetCols([0, 0], [3, 2], [nlwpy.VarType.Continuous, nlwpy.VarType.Integer])
    model.SetRows([least_sum, -INF], [INF, 9], nlwpy.MatrixFormat.Rowwise, [0, 2], [0, 1, 0, 1], [1, 1, 1, -1])
    model.SetLinearObjective(nlwpy.ObjSense.Minimize, 0, [0, -2.8])
    model.SetHessian(nlwpy.HessianFormat.Square, [0, 1], [0, 1], [2, 2])
    solver = nlwpy.NLSolver()
    solver.SetFileStub(str(tmp_path / "small"))
    solution = solver.Solve(model, "muriqui", options)
    assert solver.GetErrorMessage() == ""
    return solution


@pytest.mark.parametrize("kind", [2, 3], ids=["objective", "problem"])
def test_it_reads_the_point_and_the_bound(tmp_path, kind):
    solution = ampl_solve(tmp_path, 2.5)
    assert (solution.solve_result_, list(solution.x_)) == (0, near([0.5, 2]))
    assert list(solution.suffixes_.Find("bestbound", kind).values_) == near([-1.35])


def test_it_reads_the_size_of_a_pool(tmp_path):
    solution = ampl_solve(tmp_path, 2.5, f"solutionstub={tmp_path / 'other'}")
    assert [list(solution.suffixes_.Find("nsol", kind).values_) for kind in (2, 3)] == [[3], [3]]
    assert sorted(path.name for path in tmp_path.glob("other*")) == ["other1.sol", "other2.sol", "other3.sol"]


def test_it_reads_a_conflict(tmp_path):
    solution = ampl_solve(tmp_path, 6, "iisfind=1")
    assert solution.solve_result_ == 200
    bounds, rows = (solution.suffixes_.Find("iis", kind) for kind in (0, 1))
    assert (list(bounds.values_), list(rows.values_)) == ([3, 3], [4, 0])
    assert "at upper bound" in bounds.table_
