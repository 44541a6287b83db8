"""An allocation that meets some targets, or a proof that there is none."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from ..bounds.counting import impossible_object, miscounted
from ..bounds.flow import FlowBound
from ..certificates import Impossibility, Refutation
from ..context import Search, UndecidedError
from ..heuristics.greedy import round_robin
from ..heuristics.local_search import SmoothWelfare
from ..heuristics.sub_mips import solve_node
from ..lp.conditions import AtLeast
from ..lp.program import LinearProgram
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import smallest_integers
from .clash import clash_of, irreducible
from .tree import Tree

_Z3_PART = 0.2  # Z3 is far quicker to find a solution than to solve a relaxation, so it gets this part first


def attain(
    lp: LinearProgram, targets: Targets, search: Search, near: Allocation | None = None
) -> Refutation | Allocation:
    """`near` meets all targets but the cutoff."""
    tree = Tree(lp, targets, search)
    if (
        search.is_exact
        and targets.terms.impossible_object is None
        and not any(isinstance(each, FlowBound) for each in tree.bounds)
    ):
        with suppress(UndecidedError):
            if found := solve_node(lp, targets, lp.formulation.root, search.part(_Z3_PART)):
                return found
    if near:
        lp.include(near)
        tree.best = lambda: near
    return tree.refute()


def _constructed(instance: Instance, search: Search) -> Allocation | None:
    terms = instance.terms
    if not (terms.exhaustive and search.affords_table(instance)):
        return None
    if instance.is_paper:
        return Allocation.of_owners(instance, round_robin(instance))
    return Allocation.of_counts(instance, SmoothWelfare(instance, instance.units, steep=instance.chores).greedy())


def first_allocation(
    lp: LinearProgram,
    search: Search,
    requirements: Sequence[Placed] = (),
    guide: AtLeast | None = None,
    publish: Callable[[Impossibility], None] = lambda _: None,
) -> Allocation | Impossibility:
    """An allowed one that meets the requirements, and as a rule a good one; or else terms that clash."""
    instance, terms = lp.instance, lp.instance.terms
    clash = impossible_object(terms)
    if not clash and (counted := miscounted(terms)):
        return counted
    if not clash:
        if not requirements and (constructed := _constructed(instance, search)):
            return constructed
        objective = Placed(guide or AtLeast(instance, smallest_integers(instance.units), None))
        targets = Targets(Instance.worthless(terms), conditions=requirements, objective=objective)
        if isinstance(outcome := attain(lp, targets, search), Allocation):
            return outcome
        clash = clash_of(terms, outcome)
    publish(clash)
    if instance.n * instance.m > search.thresholds.many_pairs:
        return clash

    def refutation(fewer: Instance, limited: Search) -> Refutation | None:
        program = LinearProgram([fewer], search.thresholds, aggregates=False)
        outcome = attain(program, Targets(fewer, conditions=requirements), limited)
        return outcome if isinstance(outcome, Refutation) else None

    return irreducible(terms, clash, refutation, search)
