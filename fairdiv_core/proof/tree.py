"""The proof tree: it ends with a refutation of the targets, or with an assignment that meets them."""

from collections.abc import Callable, Sequence

from ..certificates import Refutation, Split, Step, Weigh
from ..model import worth
from ..search import Search, TooLargeError
from .pricing import Column, Pricing
from .targets import Branch, Targets

MAX_WORK = 60_000_000
"""Steps times their size: a larger tree would be more than the checker accepts."""

Examine = Callable[[Branch], tuple[list[Step], list[Branch]] | list[int]]
"""Gives the steps taken at a branch and the branches that they leave, or the owners that end the search."""


def explore(targets: Targets, examine: Examine, search: Search) -> Refutation | list[int]:
    steps: list[Step] = []
    unclosed = [targets.root()]
    cost = 200 + 4 * len(targets.rows) * len(targets.rows[0])
    while unclosed:
        search.left()
        if len(steps) * cost > MAX_WORK and len(steps) > 1:
            raise TooLargeError
        outcome = examine(unclosed.pop())
        if isinstance(outcome, list):
            return outcome
        steps += outcome[0]
        unclosed += outcome[1]
    return Refutation(steps)


def split(targets: Targets, branch: Branch, k: int, agent: int) -> tuple[list[Step], list[Branch]]:
    """Object k goes to the agent, or to none of her twins."""
    twins = next(agents for agents, _ in targets.twins(branch) if agent in agents)
    cases = [tuple(i for i in branch[k] if i not in twins), (twins[0],)]
    return [Split(k, twins)], [[*branch[:k], case, *branch[k + 1 :]] for case in cases if case]


def unit_weighing(targets: Targets, place: int) -> Weigh:
    n = len(targets.rows)
    return Weigh([int(each == place) for each in range(n + targets.gain + n * n * targets.no_envy)])


def plainly_closed(targets: Targets, branch: Branch) -> Weigh | None:
    """A single target that is out of reach by itself."""
    for agent, (row, level) in enumerate(zip(targets.rows, targets.levels, strict=True)):
        if targets.caps:
            missed = worth(row, (k for k, agents in enumerate(branch) if agents == (agent,))) > level
        else:
            missed = worth(row, (k for k, agents in enumerate(branch) if agent in agents)) < level
        if missed:
            return unit_weighing(targets, agent)
    if targets.gain and sum(max(targets.rows[i][k] for i in agents) for k, agents in enumerate(branch)) <= sum(
        targets.levels
    ):
        return unit_weighing(targets, len(targets.rows))
    return None


def refute(
    targets: Targets,
    guess: Sequence[float],
    search: Search,
    witness: Callable[[int, list[int]], list[int] | None],
    known: Sequence[Column] = (),
) -> Refutation | list[int]:
    """Branch and price. Before each split, `witness` is given the count of splits and the rounded LP solution."""
    splits = 0
    starts = [(guess, known)]  # one for each open branch, in step with the tree's own stack

    def examine(branch: Branch) -> tuple[list[Step], list[Branch]] | list[int]:
        nonlocal splits
        centre, columns = starts.pop()
        if weighing := plainly_closed(targets, branch):
            return [weighing], []
        unsettled = [k for k, agents in enumerate(branch) if len(agents) > 1]
        if not unsettled:
            return [agents[0] for agents in branch]
        pricing = Pricing(targets, branch, search)
        if not targets.gain:  # a settled object is best free; under caps, so dear that it has to be taken
            settled = max(guess) if targets.caps else 0.0
            centre = [price if len(agents) > 1 else settled for price, agents in zip(guess, branch, strict=True)]
        if proof := pricing.close(centre, columns):
            return [proof], []
        rounded = [max(agents, key=lambda i: pricing.usage.get((i, k), 0)) for k, agents in enumerate(branch)]
        if targets.met_by(rounded):
            return rounded
        splits += 1
        if owners := witness(splits, rounded):
            return owners

        def doubt(k: int) -> float:
            part = pricing.usage.get((rounded[k], k), 0.5) if targets.gain else 0.5
            return (guess[k] + 1e-12) * (min(part, 1 - part) + 1e-3)

        k = max(unsettled, key=doubt)
        steps, cases = split(targets, branch, k, rounded[k])
        starts.extend([(pricing.centre or guess, pricing.tightest() if pricing.columns else ())] * len(cases))
        return steps, cases

    return explore(targets, examine, search)
