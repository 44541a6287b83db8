"""The stable allocation that is best for every agent, once a draw has broken all ties."""

from ..certificates import Answer, Found, Impossibility, Optimum, Question, Recomputation, Refutation
from ..context import Search
from ..heuristics.deferred_acceptance import Keys, deferred_acceptance
from ..lp.program import LinearProgram
from ..model.instance import Instance
from ..search.feasibility import first_allocation


def best_for_each(instance: Instance, keys: Keys, search: Search) -> Found | Impossibility:
    """The only minimums are sizes, and the loads are ranked alike."""
    allocation, deductions, _ = deferred_acceptance(instance, search, keys)
    proof = Impossibility(Refutation([deductions]))
    if not allocation.breach:
        return Found(allocation, [Answer(Question("stable"), True, Recomputation())], [Optimum(proof)])
    # Too few seats are a plainer cause than the order of the applications.
    first = first_allocation(LinearProgram([instance], search.thresholds), search)
    return first if isinstance(first, Impossibility) else proof
