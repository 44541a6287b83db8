"""Objects that are alike are folded into one for the bound at the root."""

import random

from fairdiv_client.operations.find import find
from fairdiv_core.bounds.folded import FoldedBound
from fairdiv_core.lp.folding import parallel_objects
from fairdiv_core.lp.formulation import Formulation
from fairdiv_core.lp.program import LinearProgram
from tests.core.cases import Case
from tests.core.test_timeouts import workshops
from tests.inprocess import run


def test_objects_are_parallel_if_their_supplies_and_values_are_the_same_and_not_all_zero():
    rows, supplies = [[1, 1, 1, 2, 0, 0], [2, 2, 2, 1, 0, 0]], [{"max": top} for top in (1, 1, 2, 1, 1, 1)]
    instance = Case(rows, supplies=supplies).instance
    first, second, *others = parallel_objects(Formulation(instance.terms), [instance]).tolist()
    assert first == second and len({first, *others}) == 5


def test_the_folded_bound_proves_the_optimum_of_the_whole_lp(monkeypatch):
    problem, estimates, examine = workshops(random.Random(1)), [], FoldedBound.examine
    monkeypatch.setattr(FoldedBound, "examine", lambda *given: estimates.append(examine(*given)) or estimates[-1])
    folded = run(find(problem, objective="utilitarian")).welfare
    monkeypatch.setattr(LinearProgram, "parallel_classes", lambda *_: None)
    whole = run(find(problem, objective="utilitarian")).welfare
    assert any(each.rule for each in estimates)
    assert folded.optimal and whole.optimal and folded.value == whole.value
