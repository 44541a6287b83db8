"""The terms of a round with one end of some of them eased."""

from copy import deepcopy
from typing import Any

from fairdiv.v1 import model_pb2 as pb

from ..model.compiling import add_limit
from ..model.setting import Setting
from ..presentation.clashes import Part

_MOST_SPELLED_OUT = 50_000


def _ranges(setting: Setting, message: pb.Problem, part: Part) -> list[Any]:
    """Only some limits of a grouped limit are to change, so it is written out if it is small enough for that."""
    if part.kind == "limits" and message.grouped_limits:
        if len(setting.terms.limits) > _MOST_SPELLED_OUT:
            return []
        for name in ("limits", "grouped_limits", "weighted_limits"):
            message.ClearField(name)
        for limit in setting.terms.limits:
            add_limit(message, limit, len(setting.agents))
    limits = [*(each.count for each in message.limits), *(each.limit.count for each in message.weighted_limits)]
    supplies = message.supplies[: len(message.supplies) - message.cash]
    listed: Any = {"supplies": supplies, "sizes": message.sizes, "limits": limits}[part.kind]
    return [listed[place] for place in part.places if place < len(listed)]


def eased(setting: Setting, part: Part, step: int) -> pb.Problem | None:
    """None if that changes nothing. `step` is in the units that the user wrote."""
    message, is_changed = deepcopy(setting.message), False
    if not message.supplies:
        message.supplies.extend([pb.Supply(min=1, max=1)] * len(setting.objects))
    amount = int(step / setting.rules.unit(part.places[0])) if setting.rules and part.kind == "limits" else step
    for allowed in _ranges(setting, message, part):
        if part.is_minimum and allowed.min:
            allowed.min, is_changed = max(0, allowed.min - amount), True
        elif not part.is_minimum and allowed.max:
            if isinstance(allowed, pb.Supply):
                allowed.seats |= allowed.max == 1
            allowed.max, is_changed = allowed.max + amount, True
    return message if is_changed else None
