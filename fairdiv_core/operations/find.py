"""An allocation with all the wanted properties, the best such one, or a proof that there is none."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from math import ceil

import numpy as np

from ..certificates import (
    Answer,
    BetterAllocation,
    Deal,
    Found,
    Impossibility,
    Offer,
    Question,
    Refutation,
    Rivals,
    Step,
)
from ..heuristics import candidates
from ..heuristics.local_search import LocalSearch
from ..model import Array, Case, Instance, bundles_of, counts_of
from ..proof.dual_bounds import plainly_closed
from ..proof.goals import OBJECTIVES
from ..proof.pricing import Pricing, can_price
from ..proof.targets import Branch, Targets
from ..proof.tree import Tree, stop_at
from ..properties import offer_graph
from ..properties.optimal import optimiser
from ..properties.table import PROPERTIES, check, implied
from ..search import OutOfTimeError, Search, TooLargeError, UndecidedError
from . import shares
from .allowed import allowed
from .improve import TARGETS, improve

_SEQUENCEABLE = {"sequenceable", "pareto-optimal", "fractionally-pareto-optimal", "ceei"}
_TURNS = (0.02, 0.3, 1.0)  # finding and refuting take turns, with these parts of the time
_PRICED_VALUES = 20_000


def find(
    instance: Instance,
    questions: Sequence[Question],
    search: Search,
    objective: Question | None = None,
    hint: Array | None = None,
) -> Found | Impossibility:
    start = allowed(instance, search) if hint is None else hint
    if isinstance(start, Impossibility):
        return start
    finder = Finder(instance, questions, start, search)
    if isinstance(found := finder.first(), Impossibility) or not objective:
        return found
    return finder.best(found, objective)


class Finder:
    def __init__(self, instance: Instance, questions: Sequence[Question], start: Array, search: Search) -> None:
        self.instance, self.questions, self.start, self.search = instance, questions, start, search
        self.wanted = {question.property for question in questions}
        self.holding = implied(instance, self.wanted)
        self.cheapest_first = sorted(set(questions), key=lambda question: list(PROPERTIES).index(question.property))
        self.judged: dict[bytes, Found | Answer] = {}
        self.tried: set[bytes] = set()
        self.brackets: dict[int, list[shares.Bracket]] | None = None

    def first(self) -> Found | Impossibility:
        instance, search, total = self.instance, self.search, self.search.left()
        if not self.questions:
            return Found(self.start, [])
        if (outcome := self._by_optimum()) or (
            search.heuristics and (outcome := self._first([self.start], search.part(0.3)))
        ):
            return outcome
        targets = self.targets()
        if (root := targets.root()) is None:
            raise TooLargeError
        if rule := self._close_root(targets, root, search.within(total / 10)):
            return self.impossible(Refutation([rule]))
        annealed = candidates.annealed(instance, self.wanted, targets.levels, search)
        for part in _TURNS:
            if search.heuristics:
                limited = search.within(total * max(part / 2, 0.1 if instance.is_market else 0.4))
                found = self._first(self._constructed(targets, limited), limited) if part == _TURNS[0] else None
                if found := found or self._first(islice(annealed, int(400 * part)), search.within(total * part / 3)):
                    return found
            limited = search.within(total * part / 3)
            solved = candidates.solved(instance, targets, root, self.wanted, limited)
            if found := self._first(islice(solved, int(200 * part)), limited):
                return found
            with suppress(OutOfTimeError if part == _TURNS[-1] else UndecidedError):
                return self._exhaust(targets, root, search.within(total * part))
        raise OutOfTimeError

    def _by_optimum(self) -> Found | Impossibility | None:
        """If an optimum is wanted, the best allocation with the other properties is one, or none is."""
        if not (optimum := next((each for each in self.questions if each.property in OBJECTIVES), None)):
            return None
        rest = [each for each in self.questions if each != optimum]
        quiet = replace(self.search, context=replace(self.search.context, publish=lambda _: None))
        if isinstance(
            best := find(self.instance, rest, quiet.part(0.6 if rest else 1), optimum, self.start), Impossibility
        ):
            return best
        exact = best.optimum if best.optimum and not (best.optimum.margin or best.optimum.places) else None
        if not rest:
            if not exact:
                raise OutOfTimeError
            answer = Answer(optimum, True, exact.proof.refutation, found_by=quiet.context.finder)
            return Found(best.allocation, [answer] * len(self.questions))
        verdict = self.judge(Case(self.instance, best.allocation), self.search)
        if isinstance(verdict, Found):
            return verdict
        if exact and verdict.question == optimum and isinstance(verdict.certificate, BetterAllocation):
            return replace(exact.proof, rivals=Rivals(optimum, best.allocation, verdict.certificate.allocation))
        return None

    def best(self, found: Found, objective: Question) -> Found:
        """Improve on the allocation, and publish each better one in case the search is cut off."""
        self.search.context.publish(found)
        with suppress(UndecidedError):
            start = Case(self.instance, found.allocation).counts
            self.judged[start.tobytes()] = found
            best = optimiser(self.instance, objective, self.targets(), start, self.search)

            def report() -> None:
                nonlocal found
                optimum = best.optimum and replace(best.optimum, proof=self.impossible(best.optimum.proof.refutation))
                judged = self.judged[best.best.tobytes()] if self.questions else Found(best.best, [])
                found = replace(judged, optimum=optimum) if isinstance(judged, Found) else found
                self.search.context.publish(found)

            best.on_progress, best.obstacle = report, self.settled_cycle
            best.objection = self.objection if self.questions else None
            for counts in self._unconstrained(objective, self.search.part(0.25)) if self.questions else ():
                best.offer(counts)
            best.run()
        return found

    def _unconstrained(self, objective: Question, search: Search) -> Iterator[Array]:
        targets = Targets(self.instance.terms, self.instance.matrix, [None] * self.instance.n)
        (best := optimiser(self.instance, objective, targets, self.start, search)).run()
        yield best.best

    def _constructed(self, targets: Targets, search: Search) -> Iterator[Array | None]:
        instance = self.instance
        if instance.terms.one_of_each and any(targets.levels) and not targets.no_envy:
            yield LocalSearch(targets, self.start.argmax(axis=0).tolist(), search).run(100 * instance.n)
        if instance.is_paper and (owners := candidates.market(instance, search.part(0.5))):
            yield counts_of(owners, instance.n)
        objectives = [] if instance.chores else ["nash-optimal"]
        if not instance.is_market:
            objectives.append("leximin-optimal")
        for name in objectives:
            yield from self._unconstrained(Question(name), search.part(0.5))

    def targets(self) -> Targets:
        """The min-max share is at least the proportional one, and that at least the max-min share."""
        instance, is_proportional = self.instance, "proportional" in self.holding
        if self.brackets is None:
            signs = []
            if "minmax-share" in self.holding:
                signs = [-1]
            elif "maxmin-share" in self.wanted and not is_proportional:
                signs = [1]
            search = self.search.part(1 / 30 if "envy-free" in self.holding else 1 / 5)
            self.brackets = dict(zip(signs, shares.brackets(instance, signs, self.start, search), strict=True))
        lows = [[ceil(bracket.low) for bracket in listed] for listed in self.brackets.values()]
        if is_proportional:
            parts, everyone = instance.terms.entitlements, sum(instance.terms.entitlements)
            lows.append([-(-e * total // everyone) for e, total in zip(parts, instance.totals, strict=True)])
        levels: list[int | None] = [max(each) for each in zip(*lows, strict=True)] or [None] * instance.n
        units = instance.units if any(each.property in OBJECTIVES for each in self.questions) else ()
        return Targets(instance.terms, instance.matrix, levels, no_envy="envy-free" in self.holding, units=units)

    def impossible(self, refutation: Refutation) -> Impossibility:
        listed = ([each.share for each in (self.brackets or {}).get(sign, ())] for sign in (1, -1))
        return Impossibility(refutation, *listed)  # type: ignore[arg-type]

    def _close_root(self, targets: Targets, root: Branch, search: Search) -> Step | None:
        with suppress(UndecidedError):
            if self.instance.is_market and any(targets.levels) and targets.matrix.size <= _PRICED_VALUES:
                guess = self.instance.fractions.max(axis=0, initial=0).tolist()
                return plainly_closed(targets, root) or Pricing(targets, root, search).close(guess)
        return None

    def judge(self, case: Case, search: Search) -> Found | Answer:
        """The allocation with its certificates, or the first answer that is not a yes."""
        if known := self.judged.get(key := case.counts.tobytes()):
            return known
        answers, finder = {}, search.context.finder
        for question in self.cheapest_first:
            if not (answer := check(case, question, search)).verdict:
                break
            answers[question] = answer
        search.context.finder = finder
        verdict = Found(case.allocation, [answers[each] for each in self.questions]) if answer.verdict else answer
        if answer.verdict is not None and (answer.verdict or len(self.judged) * len(key) < 1 << 26):
            self.judged[key] = verdict
        return verdict

    def objection(self, counts: Array) -> Step | None:
        if isinstance(verdict := self.judge(Case(self.instance, counts), self.search), Found):
            return None
        if verdict.verdict is None:
            raise OutOfTimeError if verdict.reason == OutOfTimeError.reason else TooLargeError
        return replace(verdict, found_by=None)

    def _first(self, allocations: Iterable[Array | None], search: Search) -> Found | None:
        """Try each allocation, made as efficient as is wanted."""
        with suppress(UndecidedError):
            for counts in allocations:
                if counts is not None and counts.tobytes() not in self.tried and self.instance.terms.allows(counts):
                    case, finder = Case(self.instance, counts), search.context.finder
                    for question in reversed(self.cheapest_first):
                        if question.property in TARGETS:
                            case = improve(
                                case, question, self.search.part(1 / 2 if counts is self.start else 1 / 3)
                            ).case
                    search.context.finder = finder
                    if isinstance(verdict := self.judge(case, self.search.part(1 / 3)), Found):
                        return verdict
                    self.tried.add(counts.tobytes())
                search.left()
        return None

    def settled_cycle(self, branch: Branch) -> Deal | None:
        if not (self.instance.is_market and self.wanted & _SEQUENCEABLE):
            return None
        settled, part = np.flatnonzero(branch.lows.any(axis=0)).tolist(), branch.lows.argmax(axis=0)
        case = Case(Instance(self.instance.matrix[:, settled]), bundles_of(part[settled].tolist(), self.instance.n))
        if isinstance(deal := offer_graph.ranking_or_deal(case, 1, False), Deal):
            return Deal([Offer(offer.agent, [settled[k] for k in offer.objects]) for offer in deal.offers])
        return None

    def _exhaust(self, targets: Targets, root: Branch, search: Search) -> Found | Impossibility:
        tree = Tree(
            targets,
            search,
            accept=lambda counts: self.objection(counts) or stop_at(counts),
            objection=self.settled_cycle,
        )
        tree.prices = any(targets.levels) and not targets.no_envy and can_price(targets)
        if isinstance(outcome := tree.refute(root), Refutation):
            return self.impossible(outcome)
        if isinstance(found := self.judge(Case(self.instance, outcome), search), Found):
            return found
        raise TooLargeError
