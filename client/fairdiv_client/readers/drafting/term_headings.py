"""Headings of terms and of totals."""

import re

from fairdiv_checker.names import key

from .headings import AGENT_WORDS, OBJECT_WORDS

_COUNTED = "|".join([*sorted(AGENT_WORDS | OBJECT_WORDS), "size|load|capacity|review|seat|place|spot"])
_OF = rf"((no\.?|number|num|#)[ _](of[ _])?|of[ _])?((group|team|class)[ _])?({_COUNTED})s?"
# Each heading, with its role where it runs along the agents and where it runs along the objects.
_HEADINGS = (
    (
        r"(agent[ _])?entitlements?|share (of|in) (the )?(estate|inheritance|residue)|(inheritance|estate) share"
        r"|share ?\(?%\)?|% share",
        "entitlement",
        None,
    ),
    (r"qty\.?|quantity|quantities|copies|(no\.?|number) of (copies|items|pieces)|how many|count|units", None, "copies"),
    (
        r"seats|places|slots|spots|spaces|plätze|(no\.?|number) of (seats|places|students)|(item|object)[ _]capacit(y"
        r"|ies)",
        None,
        "seats",
    ),
    (r"agent[ _]capacit(y|ies)|(max\.?[ _])?(work)?load", "max-size", None),
    (rf"capacity|capacities|kapazität|quotas?|maximum|limit|(maximum|limit|max\.?)[ _]?{_OF}", "max-size", "seats"),
    (rf"minimum|(minimum|min\.?)[ _]?{_OF}", "min-size", "min-seats"),
    (
        r"appraisal|appraised( value)?|estimated? ?(value|price)?|market (value|price)|(unit |list )?price"
        r"|insured value",
        None,
        "ignore",
    ),
)
_ANY_HEADING = re.compile("|".join(f"(?:{pattern})" for pattern, *_ in _HEADINGS))
_ASIDE = re.compile(r" ?\([^%]*\)$|[:?]$")
TOTAL = re.compile(
    r"(grand |row |column |sub-? ?)?(totals?|sums?|summe|gesamt|gesamtsumme|insgesamt|totaal|totale|σ|合計|合计|итого"
    r"|average|mean)( (value|points|all|of .*|per .*|général))?( ?\(.*\))?[:.]?"
)
TOTAL_OR_NAME = re.compile(r"somme|suma|soma")


_GROUPINGS = {
    "team-mate": r"(your |name of )?(team[ _-]?mates?|team[ _]partners?|project[ _]partners?)('?s? names?)?",
    "friend": r"(your |name of (a |your )?|(1st|2nd|3rd|first|second|third) )?friends?('?s? names?)?[ _]?[0-9]?",
    "team": r"team([ _](no\.?|number|id|name))?",
    "priority": r"priority([ _](tier|group|level))?",
}


def grouping_role(name: object) -> str | None:
    """Only beside choices and in a list of agents: in a grid, "Team" may well be an object."""
    return next(
        (role for role, pattern in _GROUPINGS.items() if re.fullmatch(pattern, _ASIDE.sub("", key(name)))), None
    )


def term_roles(name: object) -> tuple[str | None, str | None]:
    """The role if it holds something for each agent, and the role if for each object."""
    if not _ANY_HEADING.fullmatch(text := _ASIDE.sub("", key(name))):
        return None, None
    return next((down, across) for pattern, down, across in _HEADINGS if re.fullmatch(pattern, text))
