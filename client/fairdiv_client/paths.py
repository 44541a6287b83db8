"""Everything that starts from the name of a file: reading values, terms and allocations, and auditing."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairdiv_checker.guards import CertificateError
from fairdiv_checker.names import Name, key, printable, quoted
from fairdiv_checker.verifier import Checked
from fairdiv_checker.verifier import Files as Own

from .errors import InputError
from .model.allocations import as_bundles
from .model.matrix import Matrix
from .model.names import UnknownNameError, listing_of
from .model.problem import Values, public, setting_of
from .model.setting import Setting, setting_from
from .model.terms import TERMS, idle_defaults, merged, require_keys
from .readers.allocation_files import AllocationFile
from .readers.division_files import Division, division_text
from .readers.divisions import Read, division_of, read_division, remarked
from .readers.options import Reading
from .readers.remarks import ReadingError, Remark
from .readers.term_files import terms_in
from .readers.trials import Trials
from .storage import pages
from .storage.audit import Audit
from .storage.disk import PathLike, read_bytes

if TYPE_CHECKING:
    from .operations.lottery import Lottery


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _suffix(path: PathLike) -> str:
    return Path(path).suffix.lower()


def _named_terms(terms: Any) -> list[tuple[Any, bytes]]:
    """`terms` is a file, a dict, or a list of those. Each is read here, since a pipe can be opened only once."""
    listed = [each for each in (terms if isinstance(terms, list | tuple) else [terms]) if each is not None]
    if not all(_is_path(each) or isinstance(each, Mapping) for each in listed):
        raise InputError("terms must be a dict, or the name of a JSON or TOML file")
    return [(each, read_bytes(each) if _is_path(each) else b"") for each in listed]


def _remarked_on(setting: Setting, reading: Reading) -> Setting:
    """For a file of terms or an allocation, on which no remedy is tried."""
    notes, warnings = (map(Remark.untried, each.listed()) for each in (reading.notes, reading.warnings))
    return remarked(setting, notes, warnings)


def _mentioned(terms: Any) -> Iterator[str]:
    """The key of every text in the terms, among which are the headings that they use."""
    if isinstance(terms, Mapping):
        for name, each in terms.items():
            is_data = str(name).endswith("_attributes") or (name == "merits" and isinstance(each, Mapping))
            yield from () if is_data else _mentioned([name, each])
    elif isinstance(terms, list | tuple):
        for each in terms:
            yield from _mentioned(each)
    elif isinstance(terms, str):
        yield key(terms)


def _add_terms(setting: Setting, terms: Mapping[str, Any], reading: Reading | None) -> Setting:
    try:
        return _remarked_on(setting.with_terms(terms), reading) if reading else setting.with_terms(terms)
    except InputError as error:
        raise type(error)(f"{reading.source}: {error}" if reading else str(error)) from None


def _each_terms(sources: Sequence[tuple[Any, bytes]], setting: Setting) -> Iterator[tuple[Any, Reading | None]]:
    for source, data in sources:
        if isinstance(source, Mapping):
            yield source, None
        else:
            yield (
                terms_in(data, _suffix(source), setting.source.objects, reading := Reading(printable(source))),
                reading,
            )


def termed(terms: Any) -> Callable[[Setting], Setting]:
    """Each file or dict adds to the ones before it."""
    sources = _named_terms(terms)

    def apply(setting: Setting) -> Setting:
        for found, reading in _each_terms(sources, setting):
            setting = _add_terms(setting, found, reading)
        return setting

    return apply


class Files:
    """The files of one division, with the lists, terms and reading options that are given beside them."""

    def __init__(
        self,
        path: PathLike | None,
        terms: Any = None,
        agent_list: Any = None,
        object_list: Any = None,
        merits: Any = None,
        quotas: Any = None,
        **options: Any,
    ) -> None:
        self.path = os.fspath(path or agent_list or "")
        self.open, self.terms = cache(read_bytes), _named_terms(terms)
        lists = {"agent": agent_list, "object": object_list, "merits": merits, "quotas": quotas}
        self.division = division_of(None if path is None else self.path, lists, options, self.open)
        self.remarks: list[Remark] = []  # the values behind the notes and warnings

    @property
    def paths(self) -> list[str]:
        return [source.path for source in self.division.sources]

    def _read(self, division: Division) -> Read:
        """With its remarks, and with only those remedies that have been seen to work."""
        trials = Trials(division, self.open)
        try:
            read = read_division(division, self.open)
        except ReadingError as error:
            raise trials.settled(error) from None
        warnings = [trials.tried(each, read) for reading in read.readings for each in reading.warnings.listed()]
        notes = [trials.tried(each, read, True) for reading in read.readings for each in reading.notes.listed()]
        self.remarks += [*warnings, *notes]
        return replace(read, setting=remarked(read.setting, notes, warnings))

    @cached_property
    def read(self) -> Read:
        return self._read(self.division)

    def _with_unused(self, setting: Setting) -> Setting:
        unused = {heading: each for reading in self.read.readings for heading, each in reading.unused.items()}
        used, trials = set(_mentioned(setting.given) if unused else ()), Trials(self.division, self.open)
        warnings = [trials.tried(each, self.read) for heading, each in unused.items() if heading not in used]
        self.remarks += warnings
        return remarked(setting, (), warnings) if warnings else setting

    def turned(self) -> Setting:
        """With the agents on the other side."""
        (source,), side = self.division.values, "rows" if self.read.values[0].agents_in == "columns" else "columns"
        other = replace(self.division, values=[replace(source, options=source.options | {"agents_in": side})])
        setting = self._read(other).setting
        note = f"the allocation's names show that the agents are in the {side}, so it is read that way"
        return replace(setting, notes=(*setting.notes, f"{printable(source.path)}: {note}"))

    def with_terms(self, setting: Setting) -> Setting:
        setting = _add_terms(setting, self.division.terms, Reading(f"{printable(self.path)}, [terms]"))
        for found, reading in _each_terms(self.terms, setting):
            setting = _add_terms(setting, found, reading)
        if "keep" in self.division.find:
            setting = replace(
                setting, goals={**setting.goals, "keep": read_earlier(self.division.find["keep"], setting)}
            )
        return _with_idle_defaults(self._with_unused(setting))

    def saved(self, path: PathLike) -> str:
        """The text of a division file that repeats this reading."""
        terms, setting = self.division.terms, self.read.setting
        for found, _ in _each_terms(self.terms, setting):
            terms = merged(terms, {term: each for term, each in found.items() if each is not None}, setting.source)
        return division_text(
            replace(self.division, terms=terms, merits=self.read.division.merits),
            self.read.values,
            self.read.lists,
            os.fspath(path),
        )


def _with_idle_defaults(setting: Setting) -> Setting:
    """A flag such as --size speaks only of those whom no column or file lists, and there may be none."""
    warnings = [
        f'{term}: each has an entry of their own, so what is said of "*" (or by its flag) applies to none'
        for term in idle_defaults(setting.given, setting.source)
    ]
    return replace(setting, warnings=(*setting.warnings, *warnings)) if warnings else setting


def read_values(
    path: PathLike | None = None,
    *,
    terms: Any = None,
    agent_list: PathLike | None = None,
    object_list: PathLike | None = None,
    **options: Any,
) -> Values:
    """Values from a division file, CSV, TSV, xlsx, ods, JSON or PrefLib; a Problem if there are terms.

    `terms` is a dict, or a JSON or TOML file. The lists are files that name who takes part and what is on offer. The
    options are the command's reading flags, which docs/files.md describes. `merits` is a file of the objects'
    rankings, and `quotas` one of quotas. With lists and no `path`, everything is worth 1 to everybody. `notes` says
    what was inferred.
    """
    files = Files(path, terms, agent_list, object_list, **options)
    return public(files.with_terms(files.read.setting))


def _allocation_file(path: PathLike, sheet: str | None = None, encoding: str | None = None) -> AllocationFile:
    """A saved certificate stands for the allocation that it ends with."""
    file = AllocationFile(read_bytes(path), _suffix(path), Reading(printable(path), sheet=sheet), encoding)
    if isinstance(data := file.data, dict) and {"format_version", "records"} <= data.keys():
        from .operations.audited import audit_one

        found = audit_one(Path(path), lambda: (data, None))
        findings = sorted(
            (each for each in found._findings if each.bundles is not None), key=lambda each: each.start is not None
        )
        if not findings:
            raise file.reading.error("file", found.error or "this certificate holds no allocation")
        named = setting_of(found.values).named(findings[-1].bundles or ())
        file.data = {"allocation": dict(named), "cash": named.cash} if named.cash else dict(named)
    return file


def read_earlier(path: PathLike, setting: Setting) -> Any:
    """An allocation to keep."""
    from .operations.goals import earlier

    return earlier(setting, _allocation_file(path).named(setting))


def _fit(file: AllocationFile, setting: Callable[[], Setting]) -> tuple[int, Any]:
    """How badly the allocation fits, and the result or the error. A misspelt name counts for little."""
    try:
        bundles, reading = file.bundles(found := setting())
    except InputError as error:
        return 2 if isinstance(error, UnknownNameError) and not error.near else 1, error
    return 0, (_remarked_on(found, reading), bundles)


def read(
    values_path: PathLike,
    allocation_path: PathLike,
    *,
    allocation_sheet: str | None = None,
    terms: Any = None,
    agent_list: PathLike | None = None,
    object_list: PathLike | None = None,
    **options: Any,
) -> tuple[Values, dict[Name, list[Name]]]:
    """Values and an allocation. If the allocation's names fit only the transposed values, those are read."""
    return read_both(Files(values_path, terms, agent_list, object_list, **options), allocation_path, allocation_sheet)


def read_both(files: Files, allocation: PathLike, sheet: str | None) -> tuple[Values, dict[Name, list[Name]]]:
    options, with_terms = next((each.options for each in files.division.values), {}), files.with_terms
    straight, file = files.read.setting, _allocation_file(allocation, sheet, options.get("encoding"))
    misfit, outcome = _fit(file, lambda: with_terms(straight))
    agents, objects = straight.agents.names, straight.stated.objects.names
    named = not (isinstance(agents, range) or isinstance(objects, range))
    may_turn = (
        len(files.paths) == len(files.division.values) == 1
        and options.get("guess", True)
        and not options.get("agents_in")
    )
    if (
        named
        and objects
        and may_turn
        and files.read.values[0].layout != "choices"
        and (misfit or len(agents) == len(objects))
    ):
        turned, _ = _fit(
            file, lambda: with_terms(Setting.of(Matrix(objects, agents, [[0] * len(agents)] * len(objects))))
        )
        if turned < misfit:
            misfit, outcome = _fit(file, lambda: with_terms(files.turned()))
        elif turned == misfit == 0:
            note = f"the allocation fits either way round; the agents are {listing_of(agents)} (see --agents-in)"
            outcome = replace(outcome[0], notes=(*outcome[0].notes, note)), outcome[1]
    if isinstance(outcome, UnknownNameError):  # how the values were read may be the cause
        raise InputError("; ".join([str(outcome), *(*straight.warnings, *straight.notes)[:3]]))
    if misfit:
        raise outcome
    return public(outcome[0]), outcome[0].named(outcome[1])


def _with_own_loads(setting: Setting, checked: Checked) -> Setting:
    """A search may even the loads by an attribute that the files leave open. Its groups are then taken from them."""
    loads = checked.saved.statement.goals.get("loads") if checked.saved.statement else None
    if "even_by" in setting.goals or not (isinstance(loads, dict) and "by" in loads):
        return setting
    return replace(setting, goals={**setting.goals, "loads": setting.loads_by(loads["by"])})


def _own_files(given: Setting | None, allocation: Any, terms: Any) -> Callable[[Checked], Own] | None:
    """Each of the auditor's files is read once. With no values, those of the certificate stand in."""
    if given is None and allocation is None and terms is None:
        return None
    with_terms, file = termed(terms), _allocation_file(allocation) if _is_path(allocation) else None

    def own_files(checked: Checked) -> Own:
        try:
            theirs = given or setting_from(checked.saved, {})
            if not given and terms is not None:
                theirs = with_terms(Setting.of(theirs.stated))
            theirs = _with_own_loads(theirs, checked) if given else theirs
            bundles = (
                None if allocation is None else file.bundles(theirs)[0] if file else as_bundles(theirs, allocation)
            )
        except InputError as error:
            other = "division" if allocation is None else "allocation"
            raise CertificateError(f"the certificate is about another {other}: {error}") from None
        return Own(theirs.round, theirs.statement if given else None, bundles)

    return own_files


def _given(values: Any, terms: Any, keep: Any, moves: int | None) -> Setting:
    setting = termed(terms)(setting_of(read_values(values) if _is_path(values) else values))
    if keep is None and moves is None:
        return setting
    from .operations.goals import earlier

    goals = {"keep": read_earlier(keep, setting) if _is_path(keep) else earlier(setting, keep)} if keep else {}
    return replace(setting, goals={**setting.goals, **goals, **({} if moves is None else {"moves": moves})})


def files_in(paths: Sequence[PathLike]) -> list[tuple[Path, bool]]:
    """Each file, and whether it was named itself."""
    listed: list[tuple[Path, bool]] = []
    for path in map(Path, paths):
        inside = sorted(each for each in path.rglob("*.[jJ][sS][oO][nN]") if each.is_file()) if path.is_dir() else []
        listed += [(each, False) for each in inside] or [(path, True)]
    return listed


def audit_each(
    listed: Sequence[tuple[Path, bool]],
    pair: tuple[PathLike, PathLike] | None = None,
    *,
    values: Any = None,
    allocation: Any = None,
    terms: Any = None,
    keep: Any = None,
    moves: int | None = None,
    fingerprint: str | None = None,
) -> Iterator[Audit]:
    """`pair` is a request and its response, as another program saved them."""
    from .operations.audited import audit_one

    if fingerprint is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", "".join(str(fingerprint).split())):
        raise InputError(f"a fingerprint is 64 of the signs 0 to 9 and a to f, and {quoted(fingerprint)} is not")
    if values is None and (keep is not None or moves is not None):
        raise InputError("an earlier allocation is compared together with the values; give those too")
    if isinstance(terms, Mapping):
        require_keys(terms, TERMS, "", "term")
    if _is_path(values) and _is_path(allocation):
        (values, allocation), terms = read(values, allocation, terms=terms), None
    given = None if values is None else _given(values, terms, keep, moves)
    files = _own_files(given, allocation, None if given else terms)
    one = partial(audit_one, files=files, fingerprint=fingerprint, style=given.style if given else None)
    if pair:
        yield one(
            Path(pair[1]), lambda: ({"request": pages.load_json(pair[0]), "response": pages.load_json(pair[1])}, None)
        )
    for path, named in listed:
        if path.is_dir():
            yield Audit(path, "unreadable", "the folder holds no .json file")
            continue
        found = one(path, partial(pages.load, path))
        yield replace(found, status="unreadable") if named and found.status == "skipped" else found


def audit(
    *paths: PathLike,
    values: Any = None,
    allocation: Any = None,
    terms: Any = None,
    keep: Any = None,
    moves: int | None = None,
    fingerprint: str | None = None,
) -> list[Audit]:
    """Re-check files, reports, personal pages, and the .json files in folders. A bad file is reported in its Audit.

    With `values`, `allocation` or `terms` (data or paths), or a `fingerprint`, also confirm that each is about exactly
    that round. `keep` and `moves` are those that `find` was given, if the values do not state them.
    """
    about = {"values": values, "allocation": allocation, "terms": terms, "keep": keep}
    return list(audit_each(files_in(paths), **about, moves=moves, fingerprint=fingerprint))


def saved_lottery(path: PathLike, spoken: Setting | None) -> "Lottery":
    """Checked anew. With `spoken`, it must be about that round, whose words it then has."""
    from .operations.lottery import Lottery

    (saved,) = audit(path, values=spoken)
    if saved.values is None:
        error = CertificateError if saved.status == "rejected" else InputError
        raise error(f"{printable(path)}: {saved.error or 'this holds no lottery'}")
    if not isinstance(lottery := saved.results[0], Lottery):
        raise InputError(f"{printable(path)} holds no lottery; `fairdiv find --lottery --out FILE` saves one")
    return lottery.spoken_as(spoken) if spoken else lottery
