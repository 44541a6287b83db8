"""The problem as it was understood, and its terms, in words."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from fractions import Fraction

from fairdiv_checker.quotas import Range
from fairdiv_checker.terms import Supply

from ..model.allocations import range_words, supply_words
from ..model.names import Names, counted, listing, plural
from ..model.numbers import readable
from ..model.setting import Setting
from ..model.style import ordinal
from ..model.unanswered import WAYS
from . import merit_words, wish_words
from .limit_words import limit_words, subject
from .words import pieces

MOST_LINES = 12  # of one kind of term
_MOST_NAMED = 8


def _grouped(places: Iterable[int], by: Callable[[int], Hashable]) -> dict[Hashable, list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for place in places:
        groups.setdefault(by(place), []).append(place)
    return groups


def _offers(setting: Setting, places: Collection[int]) -> str:
    """As `subject`, but an object that is among them in all its periods is named once."""
    style, count = setting.style, len(setting.stated.objects)
    if not style.periods or len(places) == count:
        return subject(setting.objects, places, count, style.object)
    origins = [style.split(setting.objects.at(k))[0] for k in range(count)]
    partial = {origins[k] for k in set(range(count)).difference(places)}
    names = dict.fromkeys(setting.objects.at(k) if origins[k] in partial else origins[k] for k in sorted(places))
    return f"{'each of ' * (len(names) > 1)}{listing(names, 8)}"


def _supply(setting: Setting, supply: Supply) -> str:
    allowed, noun = range_words(Range(supply.low or supply.opening, supply.high)), setting.style.agent
    if not supply.high:
        return "is cancelled"
    if supply.opening:
        return f"runs with {allowed.removeprefix('from ')} {plural(noun) if supply.seats else 'copies'}, or not at all"
    if supply.seats or supply.high == 1:
        verb = "takes" if allowed.startswith("from") else "goes to"
        return f"{verb} {allowed} {noun if supply.high == 1 else plural(noun)}"
    return f"has {allowed} copies to give out"


def at_fault(setting: Setting, limits: Iterable[int]) -> str:
    """The supervisors, papers or periods that these limits are about, such as "for Dr Kay"; or "" if all or none."""
    labels = dict.fromkeys(setting.rules.label(place) for place in limits) if setting.rules else {}
    return f"for {listing(labels, _MOST_NAMED)}" if labels and all(labels) else ""


def terms(setting: Setting, only: Mapping[str, Collection[int]] | None = None, most: int = MOST_LINES) -> list[str]:
    """Each term as a clause. `only` picks some, as a clash does; otherwise what goes without saying is left out."""
    given, agents, style = setting.terms, setting.agents, setting.style
    n, m, lines = len(agents), len(setting.stated.objects), list[str]()

    def cut(lines: list[str], kind: str, count: int = 0) -> list[str]:
        count = max(count, len(lines))
        return lines if count <= most else [*lines[: most - 1], f"{count - most + 1:,} more {kind}"]

    def kept(kind: str, listed: Collection[object], usual: object) -> list[int]:
        return [
            place
            for place, each in enumerate(listed)
            if (each != usual if only is None else place in only.get(kind, ()))
        ]

    if only is None and not given.equal:
        parts = _grouped(range(n), given.entitlements.__getitem__)
        total = sum(given.entitlements)
        lines += cut(
            [
                f"{subject(agents, who, n, style.agent)} is entitled to"
                f" {readable(Fraction(100 * given.entitlements[who[0]], total))}%"
                for who in parts.values()
            ],
            "entitlements",
        )
    supplies = _grouped((k for k in kept("supplies", given.supplies, Supply()) if k < m), given.supplies.__getitem__)
    lines += cut(
        [f"{_offers(setting, what)} {_supply(setting, given.supplies[what[0]])}" for what in supplies.values()],
        "supplies",
    )
    sizes = _grouped(kept("sizes", given.sizes, Range()), given.sizes.__getitem__).values()
    lines += cut(
        [
            f"{subject(agents, who, n, style.agent)} gets {range_words(size := given.sizes[who[0]])}"
            f" {style.object if (size.high or size.low) == 1 else plural(style.object)}"
            for who in sizes
        ],
        "sizes",
    )
    rules, barred = setting.rules, given.forbidden
    if rules and rules.eligible and barred:
        barred = [{k: 1 for k in own if k not in rules.ineligible[agent]} for agent, own in enumerate(barred)]
        if only is None or any(rules.ineligible[agent] for agent in only.get("forbidden", ())):
            lines += [
                f"each {style.object} is open only to {plural(style.agent)} whose {own} is among its {theirs}"
                for own, theirs in rules.eligible.items()
            ]
    if rules and rules.worst_rank and barred:
        barred = [{k: 1 for k in own if k not in low} for own, low in zip(barred, rules.too_low, strict=True)]
        if only is None or any(rules.too_low[agent] for agent in only.get("forbidden", ())):
            lines.append(f"nobody who answered gets below their {ordinal(rules.worst_rank)} choice")
    for kind, verb, listed in (("forbidden", "may not get", barred), ("pinned", "must get", given.pinned)):
        contents = [tuple(own.items()) for own in listed]
        groups = _grouped(filter(contents.__getitem__, kept(kind, listed, {})), contents.__getitem__).values()
        lines += cut(
            [
                f"{subject(agents, who, n, style.agent)} {verb} {listing(pieces(setting, listed[who[0]]), 8)}"
                for who in groups
            ],
            f"lists of {kind} objects",
        )
    places = range(len(given.limits)) if only is None else sorted(only.get("limits", ()))
    if rules and only is None:
        lines += cut(
            list(dict.fromkeys(rule.words for rule in rules.listed if rule.limits and not rule.cost)), "limits"
        )
    elif rules:
        by_rule = _grouped(places, lambda place: rules.origin(place).words)
        clashing = [
            f"{words} ({who})" if (who := at_fault(setting, own)) else str(words) for words, own in by_rule.items()
        ]
        lines += cut(clashing, "limits")
    else:
        lines += cut([limit_words(setting, given.limits[place])[0] for place in places[:most]], "limits", len(places))
    all_teams = given.stated("teams")
    if teams := [all_teams[place].agents for place in kept("teams", all_teams, None)]:
        named = listing((" with ".join(map(agents.at, team)) for team in teams), 4)
        lines.append(f"{counted(len(teams), 'team')} {'stays' if len(teams) == 1 else 'stay'} together: {named}")
    if only is None and given.priorities:
        tiers = rules.tiers if rules else [listing(map(agents.at, tier), 4) for tier in given.priorities]
        order = rules.priority_order if rules else ""
        lines.append(f"priority runs {order}" if order else f"first come {', then '.join(tiers)}, then all the others")
    if only is None:
        soft = range(len(given.wishes.limits))
        wished = dict.fromkeys(wish_words.soft_limit(setting, place) for place in (soft if rules else soft[:most]))
        lines += cut(list(wished), "soft limits", 0 if rules else len(soft))
        lines += [wish_words.friends(setting)] if given.wishes.friends else []
    if only is None and given.merits:
        lines.append(merit_words.rule(setting))
    if only is None and setting.unanswered and "unanswered" in setting.given:
        silent = listing(map(agents.at, setting.unanswered), _MOST_NAMED)
        lines.append(f"for {silent}, who never answered, {WAYS[setting.given['unanswered']]} stands in")
    if only is None and setting.coin:
        lines.append(
            f"{style.amount(setting.coin * given.supplies[-1].high, money=True)} in cash is divided too,"
            f" in steps of {style.amount(setting.coin, money=True)}, so the values must be in the same money"
        )
    return lines


def few(names: Names, count: int) -> str:
    """All the names, or the first and last few: a stray row or column is usually at one end."""
    if count <= _MOST_NAMED:
        return listing(map(names.at, range(count)), _MOST_NAMED, "none")
    return ", ".join([*map(names.at, range(3)), "…", *map(names.at, range(count - 3, count))])


def introduction(setting: Setting) -> str:
    """The first line of a run. It names people, so it is not for their own pages."""
    if isinstance(setting.agents.names, range):
        return understood(setting)
    noun = plural(setting.style.agent) if len(setting.agents) > 1 else setting.style.agent
    return f"{understood(setting)} The {noun}: {few(setting.agents, len(setting.agents))}."


def understood(setting: Setting) -> str:
    """One line on the whole problem."""
    given, style, n, m = setting.terms, setting.style, len(setting.agents), len(setting.stated.objects)
    numbers = {"ranks": "ranks with 1 best", "costs": "costs, so lower is better"}.get(
        style.numbers, "values, so higher is better"
    )
    if style.words:
        numbers = ", ".join(
            f"{word} = {readable(value)}" for value, word in sorted(style.words.items(), reverse=True)[:8]
        )
    parts, supplies, sizes = list[str](), set(given.supplies[:m]), set(given.sizes)
    if len(sizes) == 1 and (size := next(iter(sizes))):
        noun = style.object if (size.high or size.low) == 1 else plural(style.object)
        parts.append(f"{'one' if size == (1, 1) else range_words(size)} {noun} each")
    parts += [counted(len(sizes), "different size")] * (len(sizes) > 1)
    if len(supplies) == 1 and (supply := next(iter(supplies))) != Supply():
        parts.append(f"{supply_words(supply).replace('at most', 'up to')} per {style.object}")
    elif len(supplies) > 1:
        seated = any(each.seats for each in supplies) and all(each.seats or each.high <= 1 for each in supplies)
        loose, count = any(each.low < each.high for each in supplies), sum(each.high for each in given.supplies[:m])
        parts.append(f"{'up to ' * loose}{count:,} {'seats' if seated else 'copies'} in all")
    parts += [f"entitlements {':'.join(map(readable, given.entitlements)) if n <= 8 else 'that differ'}"] * (
        not given.equal
    )
    for listed, noun in ((given.forbidden, "forbidden pair"), (given.pinned, "pinned object")):
        parts += [counted(sum(map(len, listed)), noun)] if listed else []
    stated = len({id(rule) for rule, _ in setting.rules.sources}) if setting.rules else len(given.limits)
    optional = sum(bool(each.opening) for each in given.supplies) * (len(supplies) > 1)
    parts += [f"{'each' if optional == m else 'some'} cancelled if below the minimum"] * bool(optional)
    parts += [
        counted(count, noun) for count, noun in ((stated, "limit"), (len(given.stated("teams")), "team")) if count
    ]
    if given.priorities:
        parts.append(
            f"{len(given.tiers)} tiers of priority {setting.rules.priority_order if setting.rules else ''}".strip()
        )
    parts += ["merits"] * bool(given.merits)
    soft = len({id(rule) for rule, _ in setting.rules.soft}) if setting.rules else len(given.wishes.limits)
    wishers = sum(map(bool, given.wishes.friends))
    parts += [counted(soft, "soft limit")] * bool(soft) + [f"{wishers:,} asking for a friend"] * bool(wishers)
    if setting.unanswered and "unanswered" in setting.given:
        parts.append(f"{WAYS[setting.given['unanswered']]} for {len(setting.unanswered):,} who never answered")
    if setting.coin:
        parts.append(
            f"{style.amount(setting.coin * given.supplies[-1].high, money=True)} in cash,"
            f" divided in steps of {style.amount(setting.coin, money=True)} and in the same money as the values"
        )
    usual = f"every {style.object} goes to exactly one {style.agent}"
    offered = counted(m, style.object)
    if style.periods:
        origins = {style.split(setting.objects.at(k))[0] for k in range(m)}
        offered = f"{counted(len(origins), style.object)} in {counted(len(style.periods), 'period')}"
        offered += " (where one takes several, its score counts for each)" * style.per_period
    return f"{counted(n, style.agent)}, {offered}, {numbers}; {', '.join(parts) or usual}."
