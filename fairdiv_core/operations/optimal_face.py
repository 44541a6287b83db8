"""Which of many pairs some equally good allocation has: a test over the optimal face, in one search.

A pair that is met leaves the objective. Fewer pairs gain no more by any dual bound, so a closed node stays closed.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from ..bounds.linear import LinearBound
from ..certificates import Found, Refutation
from ..context import Search, TooLargeError, UndecidedError
from ..heuristics.diving import dive
from ..heuristics.schedule import Candidate, OpenNode
from ..lp.conditions import Scored
from ..lp.cutoffs import Cutoff, Total
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..search.incumbent import Incumbent
from ..search.lexicographic import program_for
from ..search.tree import Tree
from .find import Request

_MOST_BUNDLES = 500_000  # in all the alternatives
_SENT_PER_SECOND = 100_000  # of those bundles; what is found but not sent in time is lost


class OptimalFace:
    """The request's last objective keeps the pairs that are asked about."""

    def __init__(self, request: Request, centre: Allocation, search: Search, publish: Callable[[Found], None]) -> None:
        base, objectives = request.base, request.objectives
        self.incumbent = Incumbent(base, objectives, centre, program_for(base, objectives, len(objectives), search))
        self.search = search
        self.publish = publish
        self.unmet = objectives[-1].values
        self.alternatives: list[dict[int, Mapping[int, int]]] = []  # each has the bundles in which it differs

    @property
    def found(self) -> Found:
        return Found(self.incumbent.best, [], list(self.incumbent.optima), alternatives=list(self.alternatives))

    def _targets(self) -> Targets:
        targets = self.incumbent.targets(Total(self.unmet.units, [0] * self.unmet.n))
        return replace(targets, values=self.unmet)

    def run(self) -> Found:
        self.publish(self.found)
        with suppress(UndecidedError):
            self._bound_earlier_objectives()
            self.incumbent.begin(len(self.incumbent.objectives) - 1)
            tree = Tree(self.incumbent.lp, self._targets(), self.search)
            tree.offer, tree.raise_cutoff, tree.heuristic = self._gather, self._targets, self._dive
            if isinstance(outcome := tree.refute(), Refutation):
                self.incumbent.conclude(outcome.steps)
        return self.found

    def _bound_earlier_objectives(self) -> None:
        """Their reduced costs fix most pairs, which makes the many LPs that follow small."""
        incumbent, formulation = self.incumbent, self.incumbent.lp.formulation
        for level, objective in enumerate(incumbent.objectives[:-1]):
            tie = objective.tie(incumbent.best)
            if formulation.explicit <= self.search.thresholds.few_columns or isinstance(tie, Scored):
                return
            incumbent.begin(level)
            targets = replace(incumbent.targets(Cutoff()), objective=Placed(tie, cut=0))
            LinearBound(incumbent.lp, self.search).examine(targets, formulation.root, None)

    def _dive(self, state: OpenNode) -> Iterator[Candidate]:
        relaxation = self.incumbent.lp.relaxation(state.targets, self.search)
        if not state.node.depth and relaxation.solve(state.node, self.search):
            yield dive(relaxation, self.search)

    def _gather(self, other: Allocation) -> bool:
        """Keep it if it meets new pairs, and is as good. It is never better, so this says False."""
        incumbent, pairs = self.incumbent, self.unmet.listed.pairs
        is_met = other.pairs.find(pairs.keys)[1]
        if not (is_met.any() and incumbent.counts(other)):
            return False
        if any(objective.prefers(incumbent.best, other) is not None for objective in incumbent.objectives[:-1]):
            return False
        bundles = zip(other.contents, incumbent.best.contents, strict=True)
        self.alternatives.append({agent: new for agent, (new, old) in enumerate(bundles) if new != old})
        self.unmet = Instance.counting(pairs.where(~is_met), self.unmet.terms)
        self.publish(self.found)
        if (size := sum(map(len, self.alternatives))) > _MOST_BUNDLES:
            raise TooLargeError
        self.search.reserve(size / _SENT_PER_SECOND)
        return False
