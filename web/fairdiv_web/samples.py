"""A made-up round of each kind, to try. Everybody has answered but the first person, whose link is there to be used."""

from random import Random
from typing import NamedTuple

from .kinds import KINDS

_NAMES = ("Ada", "Bo", "Cy", "Dee", "Eli", "Flo", "Gus", "Hal", "Ida", "Jo", "Kim", "Lou", "Mo", "Ned", "Oda", "Pip")


class Sample(NamedTuple):
    title: str
    people: int
    things: dict[str, int]  # with how popular, dear or burdensome each is
    rules: dict[str, str]


_PAPERS = ("Tides in small ponds", "Counting bees", "Quiet kettles", "Maps of fog", "Faster knots", "Why toast falls")
SAMPLES = {
    "places": Sample(
        "Project week",
        16,
        {"Robotics": 9, "Cooking": 7, "Pottery": 4, "Drama": 3, "Chess": 2, "Gardening": 2},
        {"organiser": "The school office", "agent": "pupil", "object": "workshop", "seats_max": "4", "choices": "3"},
    ),
    "lottery": Sample("Allotments", 16, {"Plot": 1}, {"object": "plot", "seats_max": "5"}),
    "papers": Sample("Spring workshop", 7, dict.fromkeys(_PAPERS, 1), {"seats_min": "2", "seats_max": "2"}),
    "estate": Sample(
        "Grandmother's house",
        3,
        {"Piano": 4000, "Car": 6000, "Painting": 900, "Ring": 700, "Desk": 300, "Books": 200},
        {"currency": "£", "cash": "5000", "unanswered": "mean"},
    ),
    "chores": Sample(
        "Our flat", 3, {"Bathroom": 7, "Oven": 6, "Hoovering": 4, "Shopping": 4, "Bins": 2}, {"unanswered": "mean"}
    ),
    "rent": Sample(
        "Mill Lane",
        3,
        {"Attic": 700, "Garden room": 850, "Box room": 500},
        {"currency": "£", "rent": "2100", "unanswered": "mean"},
    ),
}


def people_of(kind: str) -> list[str]:
    return list(_NAMES[: SAMPLES[kind].people])


def _answer(kind: str, chance: Random) -> dict[str, str]:
    things, asks = SAMPLES[kind].things, KINDS[kind].asks
    liked = sorted(things, key=lambda thing: -things[thing] * chance.random())
    if asks == "ranks":
        return {thing: str(rank) for rank, thing in enumerate(liked[:3], 1)}
    if asks == "bids":
        return dict(zip(liked, ("yes", "yes", "maybe", "conflict"), strict=False))
    return {thing: str(round(usual * chance.uniform(0.7, 1.3))) for thing, usual in things.items()}


def answers_of(kind: str) -> dict[str, dict[str, str]]:
    chance = Random(kind)
    return {name: _answer(kind, chance) for name in people_of(kind)[1:] if KINDS[kind].asks != "nothing"}
