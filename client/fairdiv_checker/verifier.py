"""The one entry point for a saved file. Every status that an audit gives is decided here."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from . import documents, sameness
from .claims import Claim, Result, claim_of
from .fingerprints import Commitment, Outcome, PublishedLottery, hashed_goals
from .guards import (
    MAX_STEPS,
    Budget,
    CertificateError,
    CheckLimitError,
    NotCertificateError,
    UnreadableError,
    Within,
    require,
)
from .labels import Labels, fitted, fitted_or_none, require_same_labels
from .lottery_bounds import LotterySearch
from .pages import doubt_about, require_unedited
from .quotas import Bundles
from .receipts import own_part
from .rounds import Round, Statement
from .stated_goals import (
    Goals,
    additions,
    asks_for_lottery,
    evident_goals,
    possible_goals,
    require_stated,
    require_stated_lottery,
)
from .verdicts import Chain, Check, Payment, Search, ShareBounds
from .why import Explanation, explanation_in

FILE_STEPS = 3 * MAX_STEPS
CHECKER_FAULT = "the checker failed on this file"
_KINDS: dict[str, Callable[..., Result]] = {"check": Check.of, "find": Search, "improve": Chain}
_KINDS |= {"shares": ShareBounds, "payments": Payment, "lottery": LotterySearch}


class OtherRoundError(CertificateError):
    """Its proofs are sound, but they are not about the round that was named."""


class Files(NamedTuple):
    """The auditor's own copy of the round, and of the allocation. With no `statement`, its goals are not compared."""

    round: Round
    statement: Statement | None = Statement()
    bundles: Bundles | None = None


@dataclass
class Checked:
    """What the claims were drawn from, for a caller that words them."""

    saved: documents.Saved
    results: Sequence[Result]
    words: Labels = field(default_factory=dict)
    about: Bundles | None = None  # the allocation that it was asked to be about
    added: list[str] = field(default_factory=list)  # the goals that the round leaves open, and its search has
    departure: str | None = None  # why its searches are those of no round
    is_unsearched: bool = False  # whether the round has goals, and the file no search

    @property
    def searches(self) -> list[Search]:
        """Without those that only show why."""
        found = (each.found if isinstance(each, Explanation) else each for each in self.results)
        return [each for each in found if isinstance(each, Search)]

    @property
    def lotteries(self) -> list[LotterySearch]:
        return [each for each in self.results if isinstance(each, LotterySearch)]


class Report(NamedTuple):
    """A page that came with the document. `render` makes it again from what has been checked."""

    text: str
    labels: Labels
    is_same_release: bool
    render: Callable[[Checked], str]


class Verification(dict[str, Any]):
    """Plain data, whose keys are attributes too: `status`, `error`, `fingerprint`, `result_number` and `claims`.

    The status is "verified"; "unproved" if the file holds an unknown or an optimum that is not proved, or passes the
    checker's limits; "rejected" if a certificate is wrong or about another round; "unreadable"; or "skipped" for JSON
    that is no certificate at all.
    """

    def __init__(
        self,
        status: str,
        error: str | None = None,
        fingerprint: str | None = None,
        result_number: str | None = None,
        claims: Sequence[Claim] = (),
    ) -> None:
        super().__init__(
            status=status, error=error, fingerprint=fingerprint, result_number=result_number, claims=list(claims)
        )
        self.status, self.error, self.claims = status, error, self["claims"]
        self.fingerprint, self.result_number = fingerprint, result_number
        self.lottery_hash: str | None = None
        self.checked: Checked | None = None
        self.words: Labels = {}
        self.is_other_round = False


def failure(error: Exception) -> Verification:
    """A fault of the checker's own proves nothing, and must not cost the other files."""
    statuses = {NotCertificateError: "skipped", UnreadableError: "unreadable", CheckLimitError: "unproved"}
    for kind, status in (*statuses.items(), (CertificateError, "rejected")):
        if isinstance(error, kind):
            found = Verification(status, str(error))
            found.is_other_round = isinstance(error, OtherRoundError)
            return found
    return Verification("unproved", f"{CHECKER_FAULT} ({type(error).__name__}); please report it")


def _with_names(reason: str, round: Round) -> str:
    """The rules know agents and objects by number alone."""

    def named(match: re.Match[str]) -> str:
        names, place = round.agents if match[1] == "agent" else round.columns, int(match[2])
        is_named = place < len(names) and isinstance(names[place], str)
        return f"{match[0]} ({round.shown(match[1], place)})" if is_named else match[0]

    return re.sub(r"\b(agent|object) ([0-9]{1,9})\b", named, reason)


def results_in(saved: documents.Saved, budget: Budget) -> list[Result]:
    results = []
    try:
        for number, (kind, request, response) in enumerate(saved.exchanges, 1):
            with Within(f"record {number} ({kind})"):
                results.append(_KINDS[kind](saved.round, request, response, budget))
    except CertificateError as error:
        raise CertificateError(_with_names(str(error), saved.round)) from None
    return [explanation] if (explanation := explanation_in(results)) else results


def _departure(checked: Checked, goals: Goals, words: Labels | None = None) -> str | None:
    """`words` are the auditor's. Otherwise the file's own say what its ranks are."""
    round, statement = checked.saved.round, checked.saved.statement
    if words is None:
        words = fitted_or_none(statement.words, round) if statement else {}
    try:
        require_stated(round, goals, words, checked.searches, is_current=statement is not None)
        for each in checked.lotteries:
            require_stated_lottery(round, goals, each)
    except CertificateError as error:
        return str(error)
    return None


def _own_statement(checked: Checked) -> Statement:
    """A file with other searches than it states must not show the fingerprint of the round that it imitates."""
    saved = checked.saved
    statement = saved.statement or Statement(
        goals=evident_goals(saved.round, [each.request for each in checked.searches])
    )
    checked.departure = _departure(checked, statement.goals)
    return statement._replace(goals={"departure": checked.departure}) if checked.departure else statement


def _require_same_round(checked: Checked, files: Files, shown: Labels) -> None:
    places = sameness.align(checked.saved.round, files.round)
    sameness.require_terms(checked.saved.round, files.round, *places)
    if files.statement:
        _require_same_statement(checked, files.round, files.statement, shown)
        sameness.require_keys(files.round, *places, checked.searches)
        if checked.lotteries:
            sameness.require_spellings(checked.saved.round, files.round, places[0])
    if files.bundles is not None:
        checked.about = sameness.require_allocation(checked.results, files.bundles, *places)


def _require_same_statement(checked: Checked, round: Round, statement: Statement, shown: Labels) -> None:
    own, goals = checked.saved.round, statement.goals
    if "keep" in goals and list(own.agents) == list(range(len(own.agents))):  # it is compared by position
        own_names = dict(zip(map(str, round.agents), map(str, own.agents), strict=True))
        own_objects = dict(zip(map(str, round.objects), map(str, own.objects), strict=True))
        goals = {**goals, "keep": [[own_names.get(i, ""), own_objects.get(k, "")] for i, k in goals["keep"]]}
    words = fitted_or_none(statement.words, round)
    if departure := _departure(checked, goals, words):
        raise CertificateError(f"the certificate is about another search: {departure}")
    secrets = {(checked.saved.statement or statement).secret, statement.secret} - {None}
    require(len(secrets) < 2, "the certificate has another secret than your division file")
    require_same_labels(shown, words)


def _fingerprints(checked: Checked, own: Commitment) -> Iterator[tuple[str, Goals]]:
    """Those that it can have been published under, with their goals. Before a secret, a round had the plain one."""
    saved = checked.saved
    if not checked.departure:
        yield own.fingerprint, own.statement.goals
    for goals in [saved.statement.goals] if saved.statement else possible_goals(saved.round, checked.searches):
        if not _departure(checked, goals):
            yield own.plain_fingerprint(goals), goals


def _outcome(checked: Checked, commitment: Commitment) -> Outcome | None:
    """None unless the file ends with one allocation. The start of an improvement does not count."""
    results = [each.found if isinstance(each, Explanation) else each for each in checked.results]
    starts = [each.allocations[0] for each in results if isinstance(each, Chain) and len(each.allocations) > 1]
    ends = [each.bundles for each in results if each.bundles is not None and each.bundles not in starts]
    paid = [each.settlement.payments for each in results if isinstance(each, Payment) and each.settlement]
    if not ends or any(each != ends[0] for each in ends) or any(each != paid[0] for each in paid):
        return None
    return Outcome(commitment, ends[0], paid[0] if paid else ())


def _lottery_hash(checked: Checked, commitment: Commitment) -> str | None:
    """A second result could be shown under the hash of the first, so a lottery stands alone."""
    require(not checked.lotteries or len(checked.results) == 1, "a lottery is the only record of its file")
    lottery = checked.lotteries[0].lottery if checked.lotteries else None
    return PublishedLottery(commitment, lottery).hash if lottery else None


def _spelt_out(fingerprint: str) -> str:
    return "".join(fingerprint.split()).lower()


def _identify(checked: Checked, own: Commitment, files: Files | None, wanted: str | None) -> tuple[str, Goals]:
    """The fingerprint to show, and the goals that go with it."""
    found: list[tuple[str, Goals]] = []
    if files and files.statement and own.statement.secret is None:
        found.append((Commitment(files.round, files.statement).fingerprint, files.statement.goals))
    if wanted is None:
        return found[0] if found else (own.fingerprint, own.statement.goals)
    for candidates in (found, _fingerprints(checked, own)):
        with suppress(StopIteration):
            return next(each for each in candidates if each[0] == _spelt_out(wanted))
    raise CertificateError(f"its fingerprint is {own.fingerprint}, and not the one that you gave")


def _verify(
    document: Any, files: Callable[[Checked], Files | None], wanted: str | None, report: Report | None
) -> Verification:
    saved = documents.parse(document, budget := Budget(FILE_STEPS))
    checked = Checked(saved, results_in(saved, budget))
    own = Commitment(saved.round, _own_statement(checked))
    checked.words = own.words if saved.statement or not report else fitted(report.labels, saved.round)
    lottery_hash = _lottery_hash(checked, own)
    wanted = None if wanted and _spelt_out(wanted) == lottery_hash else wanted
    try:
        if given := files(checked):
            _require_same_round(checked, given, report.labels if report else checked.words)
        fingerprint, goals = _identify(checked, own, given, wanted)
    except CertificateError as error:
        raise OtherRoundError(str(error)) from None
    goals = given.statement.goals if given and given.statement else goals
    if saved.statement or wanted or (given and given.statement):  # otherwise nothing says what was stated
        checked.added = [name for search in checked.searches if search.holds for name in additions(goals, search)]
        checked.added += ["lottery"] * bool(checked.lotteries and not asks_for_lottery(goals))
    checked.is_unsearched = bool(hashed_goals(goals)) and not (checked.searches or checked.lotteries)
    doubt = doubt_about(report.text, report.render(checked), report.is_same_release) if report else None
    outcome, is_proved = _outcome(checked, own), all(each.is_proved for each in checked.results) and not doubt
    claims = [claim_of(saved.round, each) for each in checked.results]
    found = Verification(
        "verified" if is_proved else "unproved", doubt, fingerprint, outcome.number if outcome else None, claims
    )
    found.checked, found.words, found.lottery_hash = checked, checked.words, lottery_hash
    return found


def _verify_receipt(document: dict[str, Any], wanted: str | None, page: str | None) -> Verification:
    part = own_part(document["receipt"])
    if page is not None:
        require_unedited(page, document.get("text"))
    stated = (document.get("fingerprint"), document.get("result_number"))
    require(stated == part[:2], "the receipt does not lead to the fingerprint and the result number that it states")
    if wanted is not None and _spelt_out(wanted) not in (part.fingerprint, part.lottery_hash):
        raise OtherRoundError(f"its fingerprint is {part.fingerprint}, and not the one that you gave")
    found = Verification("verified", None, part.fingerprint, part.result_number, [part.claim])
    found.words, found.lottery_hash = part.words, part.lottery_hash
    return found


def verify(
    document: Any,
    *,
    fingerprint: str | None = None,
    files: Files | Callable[[Checked], Files | None] | None = None,
    report: Report | None = None,
    own_page: str | None = None,
) -> Verification:
    """What a saved file, or one person's receipt, proves. It is given as parsed JSON. Nothing is raised.

    With `fingerprint` or `files`, a file of any other round is rejected. `files` may be made once the file is read.
    The hash of a lottery does in the place of a fingerprint.
    `report` and `own_page` are the page that the document came in, which must show nothing else.
    """
    try:
        if isinstance(document, dict) and "receipt" in document and "records" not in document:
            if files:
                raise UnreadableError("a personal page is compared with a fingerprint, and not with files")
            return _verify_receipt(document, fingerprint, own_page)
        return _verify(document, files if callable(files) else lambda _: files, fingerprint, report)
    except Exception as error:
        return failure(error)
