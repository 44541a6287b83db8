"""A table of quotas, as citizens' assemblies write them: a feature, a value, and the least and the most with it."""

from collections.abc import Iterator
from typing import Any

from fairdiv_checker.names import key, quoted

from ..errors import InputError
from ..model.names import suggestion
from ..model.setting import Setting
from ..model.terms import count_range
from .options import Reading
from .value_files import cells_in

_HEADINGS = (("feature", "category"), ("value", "name"), ("min", "minimum"), ("max", "maximum"))


def _rows(data: bytes, suffix: str, reading: Reading) -> Iterator[tuple[int, list[str]]]:
    """Under the first row that has all four headings."""
    grid, columns = cells_in(data, suffix, reading), None
    for number, cells in grid.rows if grid else ():
        if columns:
            yield number, [str(cells[c]).strip() for c in columns]
            continue
        found = [[c for c, cell in enumerate(cells) if key(cell) in names] for names in _HEADINGS]
        columns = [own[0] for own in found] if all(found) else None
        for cell in (cell for c, cell in enumerate(cells) if columns and c not in columns and cell):
            reading.note("not used", quoted(cell))
    if not columns:
        raise reading.error("layout", "a file of quotas needs the headings feature, value, min and max")


def with_quotas(setting: Setting, data: bytes, suffix: str, reading: Reading) -> Setting:
    side, limits, covered = (
        setting.rules.agents if setting.rules else None,
        list[dict[str, Any]](),
        dict[str, set[str]](),
    )
    for number, (feature, value, low, high) in _rows(data, suffix, reading):
        place, ends = f"row {number}", {end: text for end, text in (("min", low), ("max", high)) if text}
        if not (side and side.has(feature)):
            known = suggestion(feature, side.headings.values() if side else ())
            raise reading.error("names", f"the list of agents has no column {quoted(feature)}{known}", place)
        try:
            allowed = count_range(ends, f"{feature} {value}")
        except InputError as error:
            raise reading.error("values", str(error), place) from None
        values = {key(each): each for each in side.column(feature, "") if each is not None}
        covered.setdefault(side.headings[key(feature)], set()).add(key(value))
        if key(value) in values:
            limits.append({"per": ["object"], "agents": {feature: values[key(value)]}, **ends})
        elif allowed.low:
            text = f"nobody has the {feature} {quoted(value)}, and {allowed.low} are needed"
            raise reading.error("names", text + suggestion(value, values.values()), place)
    if not covered:
        raise reading.error("layout", "there are no quotas under the headings")
    for feature, listed in covered.items():
        for each in side.column(feature, "") if side else ():
            if each is None or key(each) not in listed:
                reading.warn(f"no quota counts those whose {feature} is", "empty" if each is None else quoted(each))
    return setting.with_terms({"limits": limits})
