"""Terms by name, compiled to the contract's lists. Lots, periods, eligibility and selectors end here."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.labels import periods_in
from fairdiv_checker.names import CASH, key, printable, quoted
from fairdiv_checker.numbers import exact
from fairdiv_checker.quotas import Entries, Family, Grouping, Range
from fairdiv_checker.rows import entries, numbers_in
from fairdiv_checker.simplest import binding_groups, largest_size, simplest
from fairdiv_checker.terms import Supply

from ..errors import InputError
from .amounts import number
from .attributes import Attributes, facts_in, parts_of
from .catalogue import Catalogue
from .friends import add_friends
from .limits import Rule, limit_of
from .matrix import Matrix, is_list
from .merits import rankings_in
from .names import Names, listing
from .numbers import readable
from .style import Style, period_words
from .terms import TERMS, count_range, entries_of, require_keys, split_or_none


@dataclass
class Rules:
    """What is known of the terms besides their compiled form, so that they can be told back in the user's words."""

    catalogue: Catalogue
    agents: Attributes
    listed: list[Rule] = field(default_factory=list)
    entries: Entries = field(default_factory=lambda: Entries([]))  # the limits of the contract
    sources: list[tuple[Rule, int]] = field(default_factory=list)  # of each family of those, and its number there
    soft: list[tuple[Rule, int]] = field(default_factory=list)  # likewise, of each soft limit of the contract
    eligible: dict[str, str] = field(default_factory=dict)  # the agents' attribute, and the objects'
    ineligible: dict[int, dict[int, str]] = field(default_factory=dict)  # for an agent and an object, her attribute
    worst_rank: int | None = None
    too_low: Sequence[set[int]] = ()  # for each agent, what only the worst rank forbids
    tiers: list[str] = field(default_factory=list)
    tier_labels: list[str] = field(default_factory=list)  # as others may be told of each tier, without names; or ""
    priority_order: str = ""  # such as "from the highest Mark", if an attribute orders the tiers
    merits: tuple[Any, Sequence[pb.Ranking]] = (None, ())  # as they were given, and compiled
    warnings: list[str] = field(default_factory=list)

    def origin(self, place: int) -> Rule:
        """The rule that a limit of the contract comes from."""
        return self.sources[self.entries.locate(place)[0]][0]

    def unit(self, place: int) -> Fraction:
        """What 1 of the sum of a limit of the contract is."""
        rule, number = self.sources[self.entries.locate(place)[0]]
        return rule.unit(number)

    def label(self, place: int) -> str:
        """The supervisor, paper or period that a limit of the contract is about."""
        rule, number = self.sources[self.entries.locate(place)[0]]
        return rule.label(number, self.entries[place])


def _entitlement(value: object, place: str) -> Fraction:
    if (share := number(value, place)) <= 0:
        raise InputError(f"{place}: an entitlement must be above 0, not {quoted(value)}")
    return share


def _add_entitlements(message: pb.Problem, given: Any, agents: Names) -> None:
    listed, rest = entries_of("entitlements", given, agents, _entitlement)
    if rest is None and 0 < len(listed) < len(agents):
        missing = next(name for index, name in enumerate(agents.names) if index not in listed)
        raise InputError(f'entitlements: nothing is said of {quoted(missing)}; list her, or give "*" for all the rest')
    shares = [listed.get(index, rest or Fraction(1)) for index in range(len(agents))]
    if len(set(shares)) > 1:
        message.entitlements.exact.extend(map(exact, shares))


def _offers_entries(
    term: str, given: Any, catalogue: Catalogue
) -> tuple[dict[int, tuple[Range, bool]], tuple[Range, bool] | None]:
    """What is said of an offer itself comes before what is said of its object. A lot's objects have given theirs."""

    def read(value: Any, place: str) -> tuple[Range, bool]:
        allowed, or_none = split_or_none(value, place)
        return (Range(-1) if allowed == {} and or_none else count_range(allowed, place)), or_none

    stated = [name for name in given if name != "*"]
    places = [catalogue.places(name, term) for name in stated]
    listed, rest = entries_of(term, given, Names(stated, "object"), read)
    own = [catalogue.matrix.objects.find(name) is not None for name in stated]
    found = {
        k: entry
        for entry_place, entry in sorted(listed.items(), key=lambda each: own[each[0]])
        for k in places[entry_place]
        if own[entry_place] or k not in catalogue.lots
    }
    return found, rest


def _supplies(terms: Mapping[str, Any], catalogue: Catalogue) -> list[pb.Supply]:
    (copies, any_copies), (seats, any_seats) = (
        _offers_entries(term, terms.get(term, {}), catalogue) for term in ("copies", "seats")
    )
    if not isinstance(all_or_none := terms.get("or_none", False), bool):
        raise InputError(f"or_none must be true or false, not {quoted(all_or_none)}")
    matrix, supplies = catalogue.matrix, []
    for k, name in enumerate(matrix.objects.names):
        named = k in copies or k in seats
        found = (copies.get(k), seats.get(k)) if named else (any_copies, any_seats)
        if None not in found:
            raise InputError(
                f"the object {quoted(name)} has both copies and"
                f" seats{'' if named else ', by their entries for *'}; choose one"
            )
        (allowed, or_none), seated = found[0] or found[1] or (Range(1, 1), False), found[1] is not None
        if allowed.low < 0 or (allowed.high is None and not seated):
            fault = "give min, max or both" if allowed.low < 0 else "copies need a max"
            raise InputError(f"{'seats' if seated else 'copies'}, {quoted(name if named else '*')}: {fault}")
        low, most = allowed.low, max(allowed.low, len(matrix.agents)) if allowed.high is None else allowed.high
        if k in catalogue.lots:
            low, most = min(low, 1), min(most, 1)
        or_none = or_none or (all_or_none and (seated or found[0] is not None))
        low = 0 if or_none and low == 1 else low
        supplies.append(pb.Supply(min=low, max=most, seats=seated and most > 1, or_none=or_none and low > 1))
    if all_or_none and not any(supply.or_none for supply in supplies):
        catalogue.warnings.append("or_none applies to no object: none has a minimum above 1")
    return supplies


def _bundles(term: str, given: Any, rules: Rules) -> list[Counter[tuple[int, ...]]]:
    """For each agent, the offers that each of her entries stands for, and its count."""

    def read(each: Any, place: str) -> Counter[tuple[int, ...]]:
        if not (is_list(each) or isinstance(each, set | frozenset | str | Mapping)):
            raise InputError(f"{place}: expected a list of objects, not {quoted(each)}")
        objects = rules.catalogue.matrix.objects
        if isinstance(each, str) and each == "*" and objects.find(each) is None:
            return Counter((k,) for k in range(len(objects)))
        counts = Counter[tuple[int, ...]]()
        for name in [each] if isinstance(each, str) else each:
            places = tuple(rules.catalogue.places(name, place))
            counts[places] += count_range(number(each[name], place), place).low if isinstance(each, Mapping) else 1
            counts[places] = min(counts[places], 1) if rules.catalogue.lots.intersection(places) else counts[places]
        return +counts

    if not isinstance(given, Mapping) and not is_list(given):
        raise InputError(f"{term}: expected a list of objects for each agent, not {quoted(given)}")
    listed, others = entries_of(term, given, rules.agents.names, read)
    return [listed.get(agent, others or Counter()) for agent in range(len(rules.agents.names))]


def _read_eligibility(given: Any, rules: Rules) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f'eligible: expected a table such as {{ Year = "Years" }}, not {quoted(given)}')
    for own, theirs in given.items():
        values = rules.agents.stated(own, range(len(rules.agents.names)), "eligible")
        column = rules.catalogue.attributes.column(theirs, "eligible")
        admitted = {
            k: {key(value), *map(key, parts_of(value))}
            for k, value in enumerate(column)
            if value is not None and key(value) != "all"
        }
        closed = {
            value: {k: str(own) for k, each in admitted.items() if value not in each}
            for value in set(map(key, values.values()))
        }
        for agent, value in values.items():
            rules.ineligible[agent] = closed[key(value)] | rules.ineligible.get(agent, {})
        if unmet := sorted(
            {part for k, each in admitted.items() if each.isdisjoint(closed) for part in parts_of(column[k])}
        ):
            rules.warnings.append(
                f"eligible: nobody has {listing(map(quoted, unmet))} as {quoted(own)},"
                " so some objects are open to nobody"
            )
        rules.eligible[str(own)] = str(theirs)


def _below_worst_rank(given: Any, rules: Rules, style: Style) -> list[set[int]]:
    """Whoever ranked nothing has no ranks to fall below."""
    matrix, worst = rules.catalogue.matrix, number(given, "worst_rank")
    if worst < 1 or worst.denominator > 1:
        raise InputError(f"worst_rank: {quoted(given)} is not a whole number of 1 or more")
    if style.numbers != "ranks" or rules.catalogue.lots:
        raise InputError("worst_rank needs answers that are ranks, with no scoring of your own and no lots")
    least, everything = max(Fraction(1), Fraction(style.last_rank + 1 - worst)), set(range(len(matrix.objects)))
    floors = [least * (len(periods_in(each.period)) if each.period else 1) for each in rules.catalogue.offers]
    return [
        everything - {k for k, value in entries(row) if value >= floors[k]} if any(numbers_in(row)) else set()
        for row in matrix.exact_rows()
    ]


def _add_bars_and_pins(message: pb.Problem, terms: Mapping[str, Any], rules: Rules, style: Style) -> None:
    """An object that is pinned with no period may be had in any."""
    _read_eligibility(terms.get("eligible", {}), rules)
    barred = [
        {k for places in own for k in places}.union(rules.ineligible.get(agent, ()))
        for agent, own in enumerate(_bundles("forbidden", terms.get("forbidden", {}), rules))
    ]
    if "worst_rank" in terms:
        below = _below_worst_rank(terms["worst_rank"], rules, style)
        rules.worst_rank = int(number(terms["worst_rank"], ""))
        rules.too_low = [own - others for own, others in zip(below, barred, strict=True)]
        barred = [own | others for own, others in zip(below, barred, strict=True)]
    message.forbidden.extend(pb.Bundle(objects=sorted(own)) for own in (barred if any(barred) else ()))
    pinned = []
    for agent, own in enumerate(_bundles("pinned", terms.get("pinned", {}), rules)):
        pinned.append({places[0]: own[places] for places in sorted(own) if len(places) == 1})
        for places in (places for places in own if len(places) != 1):
            name = printable(rules.catalogue.offers[places[0]].origin) if places else "something that is not on offer"
            limit = Family(frozenset(places), [agent], Range(own[places]), Grouping.EACH)
            rules.listed.append(Rule(f"{rules.agents.names.at(agent)} must get {name}", [limit], groups=style.agent))
    for pins in pinned if any(pinned) else ():
        message.pinned.add(objects=pins, counts=pins.values() if max(pins.values(), default=1) > 1 else ())


def _groups(term: str, given: Any, agents: Attributes) -> list[Sequence[int]]:
    if not is_list(given) or not all(is_list(each) or isinstance(each, Mapping | set | frozenset) for each in given):
        raise InputError(f'{term}: expected lists of agents, such as [["Ana", "Ben"]], not {quoted(given)}')
    groups = [agents.select(each, f"{term}, entry {count}") for count, each in enumerate(given, 1)]
    for count in (count for count, group in enumerate(groups, 1) if len(group) < (1 if term == "priorities" else 2)):
        raise InputError(
            f"{term}, entry {count}: it needs {'an agent' if term == 'priorities' else 'two agents or more'}"
        )
    return groups


def _add_teams(message: pb.Problem, terms: Mapping[str, Any], agents: Attributes) -> None:
    """Teams that share a member are one."""
    team_of: dict[int, frozenset[int]] = {}
    for group in _groups("teams", terms.get("teams", ()), agents):
        team = frozenset(group).union(*(team_of.get(agent, ()) for agent in group))
        team_of |= dict.fromkeys(team, team)
    if team_of and CASH in terms:
        raise InputError("teams and cash cannot be combined")
    message.teams.extend(pb.Group(agents=team) for team in sorted(map(sorted, set(team_of.values()))))


def _tiers_by_attribute(given: Mapping[str, Any], rules: Rules) -> Iterator[tuple[Sequence[int], str, str]]:
    """Whoever has no entry comes last."""
    require_keys(given, ("by", "first"), "priorities: ")
    if "by" not in given or given.get("first") not in ("highest", "lowest"):
        raise InputError('priorities: expected tiers, or a table such as { by = "Mark", first = "highest" }')
    heading, is_falling = printable(given["by"]), given["first"] == "highest"
    having = [agent for agent, cell in enumerate(rules.agents.column(given["by"], "priorities")) if cell is not None]
    tiers: dict[Fraction, list[int]] = {}
    for agent, value in rules.agents.numbers(given["by"], having, "priorities").items():
        tiers.setdefault(value, []).append(agent)
    rules.priority_order = f"from the {given['first']} {heading}"
    for value in sorted(tiers, reverse=is_falling):
        label = f"Those with a {'higher' if is_falling else 'lower'} {heading} than yours"
        yield tiers[value], f"those whose {heading} is {readable(value)}", label


def _listed_tiers(given: Any, rules: Rules) -> Iterator[tuple[Sequence[int], str, str]]:
    for stated, group in zip(given, _groups("priorities", given, rules.agents), strict=True):
        if not (isinstance(stated, Mapping) and stated):
            yield group, "", ""
            continue
        described = rules.agents.described(stated, group)
        (heading, value), *others = stated.items()
        is_numbered = not others and str(value).isdigit()
        yield group, f"those{described}", f"{printable(heading)} {value}" if is_numbered else f"Those{described}"


def _add_priorities(message: pb.Problem, given: Any, rules: Rules) -> None:
    """Whoever is in two tiers is in the earlier."""
    left = set(range(len(rules.agents.names)))
    for group, words, label in (_tiers_by_attribute if isinstance(given, Mapping) else _listed_tiers)(given, rules):
        tier = [agent for agent in group if agent in left]
        if len(tier) == len(left):
            break
        if tier:
            message.priorities.add(agents=tier)
            rules.tiers.append(words or listing(map(rules.agents.names.at, tier), 4))
            rules.tier_labels.append(label)
            left.difference_update(tier)


def _apart(given: Any, rules: Rules, supplies: Sequence[Supply], style: Style) -> list[Rule]:
    groups, objects = _groups("apart", given, rules.agents), rules.catalogue.matrix.objects
    for k in (k for k, supply in enumerate(supplies) if supply.each > 1 and groups):
        raise InputError(
            f"apart: one agent may hold several copies of {quoted(objects.names[k])}; give it seats instead"
        )
    return [
        Rule(
            f"{listing(map(rules.agents.names.at, group), 8)} share no {style.object}",
            [Family(frozenset([k]), group, Range(0, 1), Grouping.TOGETHER) for k in range(len(objects))],
            groups=style.object,
            labels=list(map(objects.at, range(len(objects)))),
        )
        for group in groups
    ]


def _timetable(catalogue: Catalogue, has_sizes: bool, style: Style) -> list[Rule]:
    everybody, by_period, by_origin = (
        range(len(catalogue.source.agents)),
        dict[object, set[int]](),
        dict[object, set[int]](),
    )
    for k, offer in enumerate(catalogue.offers):
        for period in periods_in(offer.period or ""):
            by_period.setdefault(period, set()).add(k)
        by_origin.setdefault(offer.origin, set()).add(k)
    in_each = [
        Family(frozenset(by_period.get(period, ())), everybody, Range(int(not has_sizes), 1), Grouping.EACH)
        for period in catalogue.periods
    ]
    once = [Family(frozenset(offers), everybody, Range(0, 1), Grouping.EACH) for offers in by_origin.values()]
    periods = listing(map(printable, catalogue.periods), 8)
    counting = "and its score counts for each" if catalogue.is_graded else "and its value counts once"
    long_runs = f"; one that takes several periods fills them all, {counting}" * catalogue.has_long_runs
    return [
        Rule(
            f"each {style.agent} gets {'at most ' * has_sizes}one {style.object} in each of the periods {periods}"
            + long_runs,
            in_each,
            groups=style.agent,
            labels=list(map(period_words, map(printable, catalogue.periods))),
            is_timetable=True,
        ),
        Rule(
            f"no {style.agent} gets the same {style.object} twice",
            once,
            groups=style.agent,
            labels=list(map(printable, by_origin)),
            is_timetable=True,
        ),
    ]


def _add_limits(
    message: pb.Problem, terms: Mapping[str, Any], rules: Rules, supplies: Sequence[Supply], style: Style
) -> None:
    agents, n = rules.agents, len(rules.agents.names)
    sizes, rest = entries_of("sizes", terms.get("sizes", {}), agents.names, count_range)
    if not is_list(stated := terms.get("limits", ())):
        raise InputError("limits: expected a list of tables")
    rules.listed[:0] = [
        limit_of(each, f"limit {count}", agents, rules.catalogue.attributes, style)
        for count, each in enumerate(stated, 1)
    ]
    rules.listed += _timetable(rules.catalogue, bool(sizes or rest), style) if rules.catalogue.periods else []
    rules.listed += _apart(terms.get("apart", ()), rules, supplies, style)
    limits = [(limit, rule, within) for rule in rules.listed for within, limit in enumerate(rule.limits)]
    for limit, rule, within in limits:
        if rule.cost:
            message.soft_limits.add(limit=_weighted(limit, n), cost=exact(rule.cost * rule.unit(within)))
            rules.soft.append((rule, within))
    limits = [each for each in limits if not each[1].cost]
    limits.sort(key=lambda each: (each[0].weights is not None, each[0].groups is not None))
    ranges, places = simplest(
        [limit for limit, *_ in limits], [sizes.get(agent, rest or Range()) for agent in range(n)], supplies, n
    )
    if "merits" in terms and not ranges and (sizes or rest):  # stability is defined by the sizes, even if none can bind
        ranges = [sizes.get(agent, rest or Range()) for agent in range(n)]
    message.sizes.extend(pb.Range(min=low, max=high) for low, high in ranges)
    families = []
    for limit, rule, within in map(limits.__getitem__, places):
        families.append((limit.groups and binding_groups(limit, supplies, largest_size(ranges))) or limit)
        rules.sources.append((rule, within))
        add_limit(message, families[-1], n)
    rules.entries = Entries(families)


def _plain(limit: Family, n: int) -> pb.Limit:
    count, holders = (
        pb.Range(min=limit.allowed.low, max=limit.allowed.high),
        limit.agents if len(limit.agents) < n else (),
    )
    return pb.Limit(objects=sorted(limit.objects), agents=holders, count=count, together=limit.together)


def _weighted(limit: Family, n: int) -> pb.WeightedLimit:
    weights = [limit.weights[k] if limit.weights else 1 for k in sorted(limit.objects)]
    of_agents = map(limit.agent_weights.__getitem__, limit.agents) if limit.agent_weights else ()
    return pb.WeightedLimit(limit=_plain(limit, n), weights=weights, agent_weights=of_agents)


def add_limit(message: pb.Problem, limit: Family, n: int) -> None:
    if limit.groups:
        agents, objects = limit.groups
        message.grouped_limits.add(
            agents=[pb.Group(agents=each) for each in agents.lists],
            objects=[pb.Bundle(objects=each) for each in objects.lists],
            count=pb.Range(min=limit.allowed.low, max=limit.allowed.high),
        )
    elif limit.weights is None:
        message.limits.append(_plain(limit, n))
    else:
        message.weighted_limits.append(_weighted(limit, n))


def _add_merits(message: pb.Problem, given: Any, rules: Rules, earlier: Rules | None) -> None:
    """They may be as many as the values, so they are not read again for each term that is added."""
    is_same = earlier and earlier.merits[0] is given and earlier.catalogue.offers == rules.catalogue.offers
    if earlier and is_same and not isinstance(given, str):
        rules.merits = earlier.merits
    else:
        rules.merits = given, rankings_in(given, rules.agents, rules.catalogue)
    message.merits.extend(rules.merits[1])


def compiled(terms: Mapping[str, Any], source: Matrix, style: Style, earlier: Rules | None) -> tuple[pb.Problem, Rules]:
    """The message is without the values, and without the cash's own supply."""
    require_keys(terms, TERMS, "", "term")
    agents = Attributes(source.agents, facts_in("agent_attributes", terms.get("agent_attributes", {}), source.agents))
    message, rules = pb.Problem(), Rules(catalogue := Catalogue(source, terms, style.is_graded), agents)
    _add_entitlements(message, terms.get("entitlements", {}), source.agents)
    supplies = _supplies(terms, catalogue)
    if terms.get("copies") or terms.get("seats") or CASH in terms:
        message.supplies.extend(supplies)
    _add_bars_and_pins(message, terms, rules, style)
    _add_limits(message, terms, rules, [Supply(each.min, each.max, each.seats) for each in supplies], style)
    _add_teams(message, terms, agents)
    rules.warnings += add_friends(message, terms, source.agents, supplies)
    _add_priorities(message, terms.get("priorities", ()), rules)
    if "merits" in terms:
        _add_merits(message, terms["merits"], rules, earlier)
    rules.warnings += catalogue.warnings
    return message, rules
