"""The kinds of round: what people are asked, and the rules with which each kind starts."""

from collections.abc import Mapping
from dataclasses import dataclass

BIDS = {"yes": "2", "maybe": "1", "conflict": "forbidden"}


@dataclass(frozen=True)
class Kind:
    name: str
    purpose: str
    asks: str  # "ranks", "bids", "values", "costs" or "nothing"
    question: str
    rules: Mapping[str, str]  # as the form of rules has them
    offers: tuple[str, ...]  # the parts of that form which it shows
    example: str  # of a pasted list of things


KINDS = {
    "places": Kind(
        "Places by ranking",
        "Pupils rank workshops, students rank topics.",
        "ranks",
        "Put your choices in order, with your favourite first.",
        {"agent": "student", "object": "topic", "objective": "utilitarian", "even": "on", "choices": "5"},
        ("sizes", "seats", "periods", "groups", "priorities", "merits", "friends", "ranks", "goals"),
        "Topic; Places\nRobotics; 12\nPottery; 8",
    ),
    "lottery": Kind(
        "Places by lottery",
        "More applicants than places, perhaps with quotas. All get the fairest chances.",
        "nothing",
        "",
        {"agent": "applicant", "object": "place"},
        ("sizes", "seats", "groups", "chances"),
        "Place",
    ),
    "papers": Kind(
        "Papers by bids",
        "Reviewers say yes, maybe or conflict to each paper.",
        "bids",
        "Say which you would like to review, and mark every conflict of interest.",
        {"agent": "reviewer", "object": "paper", "objective": "utilitarian", "seats_min": "3", "seats_max": "3"},
        ("sizes", "seats", "groups", "goals", "cap"),
        "Paper; Title\n1; Tides in small ponds\n2; Counting bees",
    ),
    "estate": Kind(
        "An estate by values",
        "Heirs say in private what each item is worth to them.",
        "values",
        "Say what each is worth to you, in money. An empty box counts as 0.",
        {"agent": "heir", "object": "item", "objective": "nash"},
        ("shares", "money", "cash", "goals"),
        "Item; Probate value\nPiano; 6000\nClock; 150",
    ),
    "chores": Kind(
        "Chores",
        "Everybody says how much they mind each job.",
        "costs",
        "Say how much you mind each, from 0 (not at all) to 10 (most of all).",
        {"agent": "person", "object": "chore", "objective": "leximin"},
        ("sizes", "goals"),
        "Chore; Copies; Hours\nBins; 4; 0.25\nOven; 1; 2",
    ),
    "rent": Kind(
        "Rooms and rent",
        "Flatmates value the rooms, and the rent is split so that nobody would swap.",
        "values",
        "Say what each is worth to you, as rent. Only the differences between your amounts matter.",
        {"agent": "flatmate", "object": "room"},
        ("money", "rent"),
        "Room\nAttic\nGarden room",
    ),
}
