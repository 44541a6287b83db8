"""An allocation that meets some targets, or a proof that there is none."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from ..bounds.counting import impossible_object, miscounted
from ..bounds.flow import FlowBound
from ..bounds.knapsack import MAX_COUNTED
from ..certificates import Impossibility, Refutation
from ..context import Search, UndecidedError
from ..heuristics.annealing import annealed, suits_annealing
from ..heuristics.construction import constructed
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
_ANNEALING_PART, _SWEEPS = 0.4, 8


def _total(instance: Instance) -> AtLeast:
    return AtLeast(instance, smallest_integers(instance.units), None)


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


def guided(
    lp: LinearProgram, search: Search, requirements: Sequence[Placed], guide: AtLeast | None
) -> Refutation | Allocation:
    """An allowed allocation from an LP that maximises the guide, or else the total."""
    instance = lp.instance
    objective = Placed(guide or _total(instance))
    return attain(lp, Targets(Instance.worthless(instance.terms), conditions=requirements, objective=objective), search)


def suits_construction(instance: Instance, search: Search) -> bool:
    """A small LP is as quick, and gives a better start. So does a greedy round where nothing is restricted."""
    terms, is_large = instance.terms, instance.n * instance.m > search.thresholds.few_columns
    is_free = terms.exhaustive and search.affords_table(instance)
    return bool(is_large and not is_free and terms.each.max() <= MAX_COUNTED and search.heuristics)


def _constructed(instance: Instance, search: Search) -> Allocation | None:
    if instance.terms.has_proportions and suits_annealing(instance, search):
        # One copy at a time cannot keep to a proportion, since the first in a group is all of it.
        nothing, total = Allocation.of_bundles(instance, [()] * instance.n), _total(instance)
        return annealed(total, nothing, search, _ANNEALING_PART, _SWEEPS)
    if suits_construction(instance, search):
        return constructed(instance, search)
    if not (instance.terms.exhaustive and search.affords_table(instance)):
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
        if (start := _constructed(instance, search)) and all(each.condition.is_met(start) for each in requirements):
            return start
        if isinstance(outcome := guided(lp, search, requirements, guide), Allocation):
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
