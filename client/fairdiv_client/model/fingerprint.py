"""A digest of a division that does not depend on the order of its rows and columns."""

import hashlib
import json
from typing import Any

from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rows import entries

from .numbers import exact
from .setting import Setting

# These say how to search, and not for what. The seed is taken only after the fingerprint is published.
_MEANS = ("timeout", "engine", "draw")


def _goal(name: str, goal: Any) -> Any:
    if name == "keep":
        return sorted((str(agent), str(each)) for agent, own in goal.items() for each in own)
    return sorted(goal) if name == "property" else goal


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def fingerprint(setting: Setting) -> str:
    """SHA-256 of the names, values, terms and goals. docs/files.md gives the text that is hashed."""
    terms, agents = setting.terms, list(map(str, setting.agents.names))
    objects = list(map(str, setting.objects.names))

    def agent(i: int) -> dict[str, Any]:
        return {
            "values": {objects[k]: exact(value) for k, value in entries(setting.matrix.exact_row(i))},
            "entitlement": exact(terms.entitlements[i]),
            "size": terms.size(i),
            "forbidden": sorted(objects[k] for k in terms.barred(i)),
            "pinned": {objects[k]: count for k, count in terms.pins(i).items()},
        }

    limits = {
        json.dumps(
            [
                sorted(agents[i] for i in each.agents),
                sorted(objects[k] for k in each.objects),
                each.allowed,
                each.together,
            ]
            + ([sorted((objects[k], weight) for k, weight in each.weights.items())] if each.weights else []),
            separators=(",", ":"),
        )
        for each in terms.limits
    }
    return _digest(
        {
            "agents": {name: agent(i) for i, name in enumerate(agents)},
            "objects": {
                name: each if each.opening else each[:3] for name, each in zip(objects, terms.supplies, strict=True)
            },
            "limits": sorted(limits),
            "cash": terms.cash,
            "teams": sorted(sorted(agents[i] for i in team.agents) for team in terms.stated("teams")),
            "priorities": [sorted(agents[i] for i in tier) for tier in terms.priorities],
            "goals": {
                name: _goal(name, goal)
                for name, goal in setting.goals.items()
                if goal is not False and goal != [] and name not in _MEANS
            },
        }
    )


def run_number(setting: Setting, bundles: Bundles, payments: Any = ()) -> str:
    """Short, and the same only for the same outcome of the same division."""
    held = {
        str(name): {str(setting.objects.names[k]): count for k, count in bundle.items()}
        for name, bundle in zip(setting.agents.names, bundles, strict=True)
    }
    paid = dict(zip(held, map(exact, payments), strict=False))
    return _digest([fingerprint(setting), held, paid])[:12]
