"""The best allocation so far, and what is proved of it."""

from fractions import Fraction

from ..certificates import Found, Impossibility, Optimum, Question, Refutation, Step
from ..proof.goals import Goal, goal_of
from ..search import Search
from .model import Held, Listed


class Best:
    def __init__(self, listed: Listed, question: Question, search: Search) -> None:
        self.listed, self.question, self.search = listed, question, search
        self.held: Held = []
        self.goal = Goal()
        self.optimum: Optimum | None = None

    @property
    def found(self) -> Found:
        return Found(self.held, [], self.optimum)

    @property
    def exact(self) -> bool:
        return self.optimum is not None and not (self.optimum.margin or self.optimum.places)

    def offer(self, held: object) -> bool:
        """Keep it if it is an allocation, and a better one. A margin on the total stays true."""
        if not isinstance(held, list) or not self.goal.beaten_by(utilities := self.listed.utilities(held)):
            return False
        self.held, self.goal = held, goal_of(self.listed, self.question, utilities)
        self.optimum = self.optimum if self.question.property == "utilitarian-optimal" else None
        self.search.course.publish(self.found)
        return True

    def conclude(self, steps: list[Step], margin: Fraction | None = None, places: int = 0) -> None:
        self.optimum = Optimum(Impossibility(Refutation(steps)), margin or None, places % self.listed.n)
        self.search.course.publish(self.found)
