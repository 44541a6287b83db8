"""An allocation with all the wanted properties, or a proof that there is none."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from ..certificates import Answer, Bundles, Deal, Impossibility, Offer, Question, Refutation, Share, Step
from ..heuristics import candidates
from ..model import Case, Instance, bundles_of
from ..proof.pricing import Pricing
from ..proof.targets import Branch, LocalSearch, Targets
from ..proof.tree import explore, plainly_closed, split
from ..proof.weighing import Weighing
from ..properties import offer_graph
from ..properties.table import DECIDERS, check
from ..search import OutOfTimeError, Search, TooLargeError, UndecidedError
from . import shares
from .improve import TARGETS, improve

_NO_ENVY = {"envy-free", "ceei"}
_MINMAX = {"minmax-share", *_NO_ENVY}
_PROPORTIONAL = {"proportional", *_MINMAX}
_SEQUENCEABLE = {"sequenceable", "pareto-optimal", "fractionally-pareto-optimal", "ceei"}


@dataclass(frozen=True)
class Found:
    allocation: Bundles
    answers: Sequence[Answer]


def find(instance: Instance, questions: Sequence[Question], search: Search) -> Found | Impossibility:
    return _Finder(instance, questions, search).run()


class _Finder:
    def __init__(self, instance: Instance, questions: Sequence[Question], search: Search) -> None:
        self.instance, self.questions, self.search = instance, questions, search
        self.wanted = {question.property for question in questions}
        self.cheapest_first = sorted(set(questions), key=lambda question: list(DECIDERS).index(question.property))
        self.tried: set[tuple[int, ...]] = set()
        self.shares: dict[bool, list[Share]] = {False: [], True: []}
        self.levels = [-(-total // instance.n) if self.wanted & _PROPORTIONAL else 0 for total in instance.totals]

    def run(self) -> Found | Impossibility:
        instance, search, total = self.instance, self.search, self.search.left()
        if search.heuristics and (found := self._first([candidates.round_robin(instance)], search.within(total / 10))):
            return found
        self._raise_levels_to_shares(search.within(total / (30 if self.wanted & _NO_ENVY else 5)))
        targets = Targets(instance.rows, self.levels, no_envy=bool(self.wanted & _NO_ENVY))
        if rule := self._close_root(targets, search.within(total / 10)):
            return self._impossible(Refutation([rule]))
        annealed = candidates.annealed(instance, self.wanted, self.levels, search)
        for part in (0.02, 0.3, 1.0):  # finding and refuting take turns
            if search.heuristics:
                limited = search.within(total * max(part / 2, 0.1))
                found = self._first(self._constructed(targets, limited), limited) if part < 0.1 else None
                found = found or self._first(islice(annealed, int(400 * part)), search.within(total * part / 3))
                if found:
                    return found
            limited = search.within(total * part / 3)
            if found := self._first(islice(candidates.solved(instance, targets, limited), int(200 * part)), limited):
                return found
            with suppress(OutOfTimeError):
                return self._exhaust(targets, search.within(total * part))
        raise OutOfTimeError

    def _constructed(self, targets: Targets, search: Search) -> Iterable[list[int] | None]:
        if any(self.levels) and not targets.no_envy:
            start = candidates.round_robin(self.instance)
            yield LocalSearch(targets, self.instance.fractions, start, search).run(100 * self.instance.n)
        yield candidates.market(self.instance, search)

    def _raise_levels_to_shares(self, search: Search) -> None:
        """The min-max share is at least the proportional one, and that at least the max-min share."""
        caps = bool(self.wanted & _MINMAX)
        if caps or ("maxmin-share" in self.wanted and not self.wanted & _PROPORTIONAL):
            (brackets,) = shares.brackets(self.instance, [caps], search)
            self.shares[caps] = [bracket.share for bracket in brackets]
            self.levels = [
                max(old, min(b.reached, b.share.bound)) for old, b in zip(self.levels, brackets, strict=True)
            ]

    def _impossible(self, refutation: Refutation) -> Impossibility:
        return Impossibility(self.shares[False], self.shares[True], refutation)

    def _close_root(self, targets: Targets, search: Search) -> Step | None:
        root = targets.root()
        with suppress(UndecidedError):
            if any(self.levels) and self.instance.n * self.instance.m <= 20_000:
                guess = self.instance.fractions.max(axis=0).tolist()
                return plainly_closed(targets, root) or Pricing(targets, root, search).close(guess)
        return None

    def _judge(self, case: Case, search: Search) -> Found | Answer:
        """The allocation with its certificates, or the first answer that is not a yes."""
        answers = {}
        for question in self.cheapest_first:
            answers[question] = check(case, question, search)
            if not answers[question].verdict:
                return answers[question]
        return Found(case.bundles, [answers[question] for question in self.questions])

    def _first(self, assignments: Iterable[list[int] | None], search: Search) -> Found | None:
        """Try each assignment, made as efficient as is wanted."""
        with suppress(UndecidedError):
            for owners in assignments:
                if owners is not None and tuple(owners) not in self.tried:
                    case, patience = Case(self.instance, bundles_of(owners, self.instance.n)), self.search.left() / 3
                    for question in reversed(self.cheapest_first):
                        if question.property in TARGETS:
                            case = improve(case, question, self.search.within(patience))[1]
                    if isinstance(verdict := self._judge(case, self.search.within(patience)), Found):
                        return verdict
                    self.tried.add(tuple(owners))
                search.left()
        return None

    def _settled_cycle(self, branch: Branch) -> Deal | None:
        settled = [k for k, agents in enumerate(branch) if len(agents) == 1]
        part = Instance(self.instance.matrix[:, settled])
        deal = offer_graph.ranking_or_deal(Case(part, bundles_of((branch[k][0] for k in settled), part.n)), 1, False)
        if isinstance(deal, Deal):
            return Deal([Offer(offer.agent, [settled[k] for k in offer.objects]) for offer in deal.offers])
        return None

    def _exhaust(self, targets: Targets, search: Search) -> Found | Impossibility:
        fractions, found = self.instance.fractions, []
        order = (-fractions.max(axis=0, initial=0)).argsort(kind="stable").tolist()
        weighing = Weighing(targets, search) if any(self.levels) else None

        def examine(branch: Branch) -> tuple[list[Step], list[Branch]] | list[int]:
            rule: Step | None = plainly_closed(targets, branch)
            rule = rule or (self._settled_cycle(branch) if self.wanted & _SEQUENCEABLE else None)
            k = next((k for k in order if len(branch[k]) > 1), None)
            if not rule and k is None:
                owners = [agents[0] for agents in branch]
                verdict = self._judge(Case(self.instance, bundles_of(owners, self.instance.n)), search)
                if isinstance(verdict, Found):
                    found.append(verdict)
                    return owners
                if verdict.verdict is None:
                    raise OutOfTimeError if verdict.reason == OutOfTimeError.reason else TooLargeError
                rule = verdict
            rule = rule or (weighing.close(branch) if weighing else None)
            if rule or k is None:
                return [rule] if rule else [], []
            held = [sum(fractions[i, o] for o, agents in enumerate(branch) if agents == (i,)) for i in branch[k]]
            keenest = max(zip(branch[k], held, strict=True), key=lambda each: fractions[each[0], k] / (each[1] + 0.05))
            return split(targets, branch, k, keenest[0])

        outcome = explore(targets, examine, search)
        return self._impossible(outcome) if isinstance(outcome, Refutation) else found[0]
