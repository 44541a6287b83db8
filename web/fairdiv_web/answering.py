"""A participant's form: from an answer to its fields, and back."""

from collections.abc import Mapping
from decimal import Decimal
from hashlib import sha256

from fairdiv_checker.names import quoted
from fairdiv_checker.numbers import exact
from fairdiv_client.errors import InputError
from fairdiv_client.model.amounts import amount_of_money
from fairdiv_client.model.style import ordinal

from .kinds import BIDS
from .rounds import Answer, Round

_MOST_CHOICES, _LONGEST_AMOUNT, _GREATEST_COST = 20, 18, 10


def choice_count(round: Round) -> int:
    typed = round.rules.get("choices", "")
    wanted = int(typed) if typed.isascii() and typed.isdigit() and len(typed) < 5 else int(round.kind.rules["choices"])
    return max(1, min(wanted, len(round.things), _MOST_CHOICES))


def field_of(thing: str) -> str:
    """It goes by the name, so a form that was opened before the list changed cannot speak of another thing."""
    return f"thing-{sha256(thing.encode()).hexdigest()[:12]}"


def fields_of(round: Round, answer: Answer) -> dict[str, str]:
    if round.kind.asks == "ranks":
        return {f"choice-{rank}": field_of(thing) for thing, rank in answer.items()}
    return {field_of(thing): said for thing, said in answer.items()}


def _ranks(round: Round, fields: Mapping[str, str], things: Mapping[str, str]) -> Answer:
    answer: Answer = {}
    for rank in range(1, _MOST_CHOICES + 1):
        if chosen := fields.get(f"choice-{rank}"):
            if chosen not in things or rank > choice_count(round):
                raise InputError(f"Choice {rank} is no longer on offer. Please look over your choices again.")
            if things[chosen] in answer:
                raise InputError(f"You chose {quoted(things[chosen])} twice. Each can be chosen once.")
            if rank != len(answer) + 1:
                raise InputError(f"Choice {len(answer) + 1} is empty. Fill in your choices from the top.")
            answer[things[chosen]] = str(rank)
    if not answer:
        raise InputError("Make at least one choice.")
    return answer


def _amount(round: Round, thing: str, typed: str) -> str:
    if not typed and round.kind_name != "estate":
        raise InputError(f"{quoted(thing)} needs a number.")
    if len(typed) > _LONGEST_AMOUNT or "%" in typed:
        raise InputError(f"{quoted(thing)}: {quoted(typed)} is not an amount, such as 250.")
    amount = amount_of_money(typed or "0", quoted(thing), has_currency=True)[0]
    most = _GREATEST_COST if round.kind.asks == "costs" else 10**12
    if not 0 <= amount <= most or (100 * amount).denominator > 1:
        raise InputError(f"{quoted(thing)} needs a number from 0 to {most:,}, with at most two decimals.")
    return exact(amount)


def answer_in(round: Round, fields: Mapping[str, str]) -> Answer:
    """Raises InputError, in words for the participant."""
    things = {field_of(thing): thing for thing in round.things}
    if round.kind.asks == "ranks":
        return _ranks(round, fields, things)
    if things.keys() != {name for name in fields if name.startswith("thing-")}:
        raise InputError("The list has changed since you opened this page. Please look over your answer again.")
    if round.kind.asks != "bids":
        return {thing: _amount(round, thing, fields[name]) for name, thing in things.items()}
    bids = {thing: fields[name] for name, thing in things.items() if fields[name]}
    for thing in (thing for thing, bid in bids.items() if bid not in BIDS):
        raise InputError(f"{quoted(thing)} needs one of the answers that are offered.")
    return bids


def said_in_words(round: Round, said: str) -> str:
    """One entry of a saved answer, so that she sees how it was understood."""
    if round.kind.asks == "ranks":
        return f"{ordinal(int(said))} choice"
    if round.kind.asks != "values":
        return said
    # A space between the thousands cannot be taken for a decimal mark in any country.
    digits = f"{Decimal(said):,.{2 * ('.' in said)}f}".replace(",", "\u202f")
    return f"{round.rules.get('currency', '')}{digits}"
