"""The counts that the organiser has left empty. They are as even as the other rules allow."""

from collections import Counter
from collections.abc import Mapping
from math import ceil

from fairdiv_client.model.names import counted
from fairdiv_client.model.setting import Setting

from ..rounds import Round
from ..rule_fields import friends_asked, must_be_stable

Defaults = dict[str, int]
"""By the field of the form. "places_min" has no field: it is the fewest places that are given out in all.

Nor has "lottery", which says that one decides.
"""


def _group_sizes(round: Round, setting: Setting, has_sizes: bool) -> list[int]:
    """An even share of the people and one more, in the period that has the fewest things; and then ever more."""
    people, terms = len(setting.agents), setting.terms
    running = [k for k in range(len(setting.stated.objects)) if terms.supplies[k].high]
    runs = (setting.style.split(setting.objects.at(k))[1] for k in running)
    periods = Counter(period for run in runs for period in setting.style.taken_by(run))
    if setting.style.periods and not has_sizes:
        even = ceil(people / min(periods.values(), default=1))
    else:
        places = sum(size.high or size.low or 1 for size in terms.sizes) or people
        even = ceil(places / max(1, len(running)))
    least = int(round.rules.get("seats_min", 0))
    sizes = (even + 1, even + 2, ceil(1.5 * even) + 1, 2 * even + 1, people)
    return sorted({max(least, min(size, people)) for size in sizes})


def _suits_lottery(round: Round, setting: Setting) -> bool:
    """Under quotas, a plain draw for scarce places gives very uneven chances."""
    terms = setting.terms
    is_scarce = all(each.seats for each in terms.supplies) and sum(each.high for each in terms.supplies) < len(
        setting.agents
    )
    has_claims = (
        terms.priorities or terms.wishes or round.rules.keys() & {"marks", "ranked_by"} or must_be_stable(round)
    )
    has_quotas = any(rule.kind == "quota" for rule in round.particulars)
    return is_scarce and has_quotas and not (has_claims or "no_lottery" in round.rules or friends_asked(round))


def _for_places(round: Round, setting: Setting, from_files: Mapping[str, object]) -> list[Defaults]:
    typed, has_periods = round.rules, bool(setting.style.periods)
    has_sizes = "sizes" in from_files or "size_min" in typed or "size_max" in typed
    sizes: Defaults = {}
    if "sizes" not in from_files:
        if not (has_sizes or has_periods):
            sizes = {"size_min": 1, "size_max": 1}
        elif "size_min" in typed and "size_max" not in typed and not has_periods:
            sizes = {"size_max": max(1, int(typed["size_min"]))}
        elif "size_min" not in typed and int(typed.get("size_max", 0)):
            sizes = {"size_min": 1}
    seats: list[Defaults] = [{}]
    if "seats_max" not in typed and from_files.keys().isdisjoint({"seats", "copies"}):
        seats = [{"seats_max": size} for size in _group_sizes(round, setting, has_sizes)]
    options = [sizes | each for each in seats]
    if sizes == {"size_min": 1}:  # "at most" lets some go without, but only where they must
        places = sum(supply.high for supply in setting.terms.supplies)
        # A stable result leaves no place empty that somebody wants.
        if seats == [{}] and places < len(setting.agents) and not must_be_stable(round):
            options.append({"places_min": places})
        options.append(seats[-1])
    return options


def _for_papers(round: Round, setting: Setting, from_files: Mapping[str, object]) -> list[Defaults]:
    if "size_max" in round.rules or "sizes" in from_files:
        return [{}]
    people, things = len(setting.agents), len(setting.stated.objects)
    reviews = sum(supply.low or supply.high for supply in setting.terms.supplies)
    low, high = reviews // people, ceil(reviews / people)
    loads = [(low, high), (low - 1, high + 1), (0, high + 1), (0, 2 * high + 1), (0, max(things, 2 * high + 1))]
    if "size_min" in round.rules:
        return [{"size_max": most} for most in sorted({max(most, int(round.rules["size_min"])) for _, most in loads})]
    return [{"size_min": least, "size_max": most} if least > 0 else {"size_max": most} for least, most in loads]


def options_for(round: Round, setting: Setting, from_files: Mapping[str, object]) -> list[Defaults]:
    """From the most even to the loosest. `setting` has the rules that were typed; `from_files` are the lists' terms."""
    one_at_most = {} if "sizes" in from_files or round.rules.keys() & {"size_min", "size_max"} else {"size_max": 1}
    if round.kind_name == "lottery":
        return [one_at_most]
    if round.kind_name == "places" and _suits_lottery(round, setting):
        return [{"lottery": 1} | one_at_most]
    if round.kind_name == "places":
        return _for_places(round, setting, from_files)
    return _for_papers(round, setting, from_files) if round.kind_name == "papers" else [{}]


def in_words(defaults: Defaults, round: Round, is_loosened: bool) -> dict[str, str]:
    """By "size", "seats" and "objective"."""
    person, thing = round.noun("agent"), round.noun("object")
    low, high, words = defaults.get("size_min"), defaults.get("size_max"), {}
    why = " A more even rule cannot be met." if is_loosened else ""
    if low is not None and high is not None:
        amount = "exactly" if low == high else f"from {low} to"
        words["size"] = f"Each {person} gets {amount} {counted(high, thing)}."
    elif high is not None:
        words["size"] = f"Each {person} gets at most {counted(high, thing)}."
    elif low is not None:
        words["size"] = f"Each {person} gets at least {counted(low, thing)}."
    elif "places_min" in defaults:
        words["size"] = f"There are not enough places for everybody, so all {defaults['places_min']:,} are filled."
    if round.kind_name == "papers" and words:
        words["size"] += why or " That is an even load."
    if "lottery" in defaults:
        words["objective"] = (
            "Places are scarce and there are quotas, so a lottery decides, with the chances that are best for the worst"
            " off. Everybody is told theirs."
        )
    if "seats_max" in defaults:
        reason = why or " That is about an even share."
        words["seats"] = f"Each {thing} takes at most {counted(defaults['seats_max'], person)}.{reason}"
    return words
