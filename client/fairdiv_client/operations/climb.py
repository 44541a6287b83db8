"""The climb: the highest level of fairness that can be reached in time, and within it the best by the goals."""

from collections.abc import Sequence
from dataclasses import dataclass

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.find import implied
from fairdiv_checker.rules import NAMES
from fairdiv_checker.why import no_goal

from ..model.findings import Record
from ..model.properties import question
from ..model.property_table import FAIRNESS
from ..model.setting import Setting
from .check import Answers
from .found import Found
from .goals import OtherGoals, request_for
from .plan import Allowance, Plan
from .searching import judged, pursue, search, settle
from .welfare import welfare_of


def _reached(answers: Answers) -> set[str]:
    held = (answer._question.property for answer in answers if answer.holds)
    return {NAMES[number] for number in implied(answers._setting.instance, held)}.intersection(FAIRNESS)


@dataclass
class Climb:
    """`levels` are those to try, from the lowest. Keeping an earlier allocation comes before them."""

    setting: Setting
    levels: Sequence[str]
    objective: pb.Question
    further: OtherGoals
    time: Allowance
    engine: str

    def _best(self, wanted: Sequence[pb.Question], further: OtherGoals, part: float, near: Found | None) -> Plan[Found]:
        request = request_for(self.setting, pb.Goal(objective=self.objective), further, wanted)
        return pursue(self.setting, request, self.time.part(part), self.engine, near)

    def _at_level(self, level: str, best: Found, part: float) -> Plan[Found | None]:
        """An allocation of that level, or a proof that there is none. None if the earlier allocation is in the way."""
        wanted, timeout = [question(level)], self.time.part(part)
        if self.further.keep is None:
            return (yield from search(self.setting, wanted, None, timeout, self.engine, best))
        request = request_for(self.setting, pb.Goal(objective=self.objective), self.further, wanted)
        first = request.goals[0] if self.further.moves is None else no_goal(len(self.setting.agents))
        del request.goals[1:]
        request.goals[0].CopyFrom(first)
        found = yield from pursue(self.setting, request, timeout, self.engine)
        if found.holds is False and request.requirements:
            return None
        if not found.holds:
            return found
        kept = found._search.aims[0].utilities
        return None if sum(kept(found._bundles)) < sum(kept(best._bundles)) else found

    def run(self) -> Plan[Found]:
        time, engine = self.time, self.engine
        before, has_goals = OtherGoals(self.further.keep, self.further.moves), self.further or self.setting.terms.wishes
        best = yield from self._best([], before, 0.25, None)
        if not best.holds:
            return best
        first = best
        answers = yield from judged(best, time, 0.15, engine)
        refuted: list[Record] = []
        impossible: set[int] = set()
        for height, level in enumerate(self.levels):
            if level in _reached(answers) or not time.left:
                continue
            found = yield from self._at_level(level, best, 1 / min(4, len(self.levels) - height + 2))
            if found is None:
                break
            if found.holds is False:
                refuted, impossible = list(found._records), found._search.refuted
                break
            if found.holds:
                best, answers = found, (yield from judged(found, time, 0.1, engine))
        is_finished = best is first and best._proved and self.further == before
        if not is_finished and (has_goals or time.left > time.timeout / 20):
            wanted = [question(level) for level in self.levels if level in _reached(answers)][-1:]
            better = yield from self._best(wanted, self.further, 0.8 if has_goals else 0.6, best)
            if better.holds and better._bundles != answers._bundles:
                answers = yield from judged(better, time, 0.8, engine)
            if better.holds:
                best = better
            elif has_goals:
                return better
        best.welfare = best.welfare or welfare_of(self.setting, self.objective, answers._bundles, None)
        reached = _reached(answers)
        for level in self.levels:
            is_impossible = question(level).property in impossible
            best.levels[level] = "reached" if level in reached else "impossible" if is_impossible else "not found"
        return settle(best, answers, refuted)
