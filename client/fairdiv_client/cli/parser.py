"""The command's arguments."""

import argparse
from typing import Any, NoReturn

from ..errors import InputError
from ..model.property_table import ENGINES, OBJECTIVES, TABLE

READING: dict[str, dict[str, Any]] = {
    "agent_list": {"metavar": "FILE", "help": "who takes part, one a row; other columns are terms or attributes"},
    "object_list": {"metavar": "FILE", "help": "what is on offer, one a row; other columns are terms or attributes"},
    "merits": {"metavar": "FILE", "help": "how the objects, or their supervisors, rank the agents; higher is better"},
    "quotas": {
        "metavar": "FILE",
        "help": "rows of feature, value, min and max: how many such agents each object takes",
    },
    "layout": {
        "choices": ("grid", "long", "choices"),
        "help": "names on both sides; a row for each agent and object; or each agent's choices",
    },
    "name": {
        "action": "append",
        "metavar": "COLUMN",
        "help": "the column that names the rows; repeat it to join several",
    },
    "agent": {"metavar": "NAME", "help": "the file is this one person's own sheet"},
    "rename": {"action": "append", "metavar": "OLD=NEW", "help": "another name for a column, an agent or an object"},
    "where": {"action": "append", "metavar": "COLUMN=TEXT", "help": "read only the rows that have this text there"},
    "delimiter": {"metavar": "MARK", "help": "what stands between cells: a character, tab or space"},
    "separator": {"metavar": "MARK", "help": "what stands between choices in one cell: a character, space or line"},
    "parts": {"metavar": "N", "help": "each choice is made of so many columns, such as a town and a ward"},
    "repeated": {
        "choices": ("first", "last", "all"),
        "help": "which of a person's answers counts (default: the last by its time stamp); all adds up rows of choices",
    },
    "similar": {"choices": ("keep",), "help": "names that are spelt nearly alike are different people or things"},
    "periods": {"metavar": "A,B,...", "help": "the periods that the columns of choices are for, or that a cell ticks"},
    "dates": {"choices": ("day-first", "month-first"), "help": "how the time stamps are written"},
    "hidden": {"choices": ("drop", "keep"), "help": "what to do with a sheet's hidden rows and columns"},
    "listed": {"metavar": "SCORE", "help": "in a list of pairs with no values, the score of each, or forbidden"},
    "decimal": {"choices": ("point", "comma"), "help": "the decimal mark, where 1,234 could be read both ways"},
    "empty": {"choices": ("zero",), "help": "count a missing value as 0"},
    "agents_in": {"choices": ("rows", "columns"), "help": "where the agents are"},
    "header": {"metavar": "yes|no|ROWS", "help": "whether a row names the columns, or which do, such as 3 or 3..4"},
    "totals": {"choices": ("drop", "keep"), "help": "what to do with a row or column that looks like totals"},
    "sheet": {"metavar": "NAME", "help": "the sheet with the values"},
    "encoding": {"metavar": "NAME", "help": "the text encoding, such as cp1251"},
    "numbers": {
        "choices": ("values", "costs", "ranks", "ticks", "constraints"),
        "help": "what the numbers are (default: what the header says, or values)",
    },
    "words": {
        "metavar": "WORD=SCORE,...",
        "help": "what words stand for, such as yes=2,maybe=1,no=0,conflict=forbidden",
    },
    "role": {
        "action": "append",
        "metavar": "COLUMN=ROLE",
        "help": (
            "what a column holds, by its heading, its number or a range such as 3..8 (or a row, as 'row Total'): agent,"
            " object, value, choice, conflict, id, time, period, attribute, ignore, entitlement, size, min-size,"
            " max-size, team, team-mate, friend, priority-highest, priority-lowest, copies, seats, min-seats or"
            " exact-seats;"
            " may be repeated"
        ),
    },
    "scoring": {"metavar": "A,B,...", "help": "the score of each rank or PrefLib category (default: borda)"},
    "unlisted": {
        "metavar": "SCORE",
        "help": "the score of what an agent does not list, or forbidden (default for ranks and words: 0)",
    },
}
TERM_FLAGS = {
    "copies": ("copies", "COUNT", "copies of each object, as 3, ..6 or 1..3; ..1 lets it stay unallocated"),
    "seats": ("seats", "COUNT", "how many agents share each object, one seat each"),
    "size": ("sizes", "COUNT", "how many objects each agent gets"),
    "cash": ("cash", "AMOUNT", "money to divide with the objects; the values must then be in the same money"),
}
_STATUSES = """exit status: 0 answered and verified; 1 with --require, a property fails; 2 bad input or usage;
3 an answer is unknown; 4 a certificate was rejected; 5 the server could not be reached or refused"""


class _Parser(argparse.ArgumentParser):
    as_json = False

    def error(self, message: str) -> NoReturn:
        if self.as_json:
            raise InputError(message)
        super().error(message)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import distributions

        print(
            *(
                f"{name} {each.version}"
                for name in ("fairdiv", "fairdiv-client")
                for each in [*distributions(name=name)][:1]
            ),
            sep="\n",
        )
        parser.exit()


def _terms(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("terms of the division")
    meaning = "JSON or TOML with seats, sizes, limits, teams, periods, priorities and more; may be repeated"
    group.add_argument("--terms", action="append", metavar="FILE", help=meaning)
    for flag, (_, metavar, meaning) in TERM_FLAGS.items():
        group.add_argument(f"--{flag}", metavar=metavar, help=meaning)
    group.add_argument("--or-none", action="store_true", help="an object runs with its minimum, or not at all")
    group.add_argument("--worst-rank", metavar="N", help="nobody who answered gets below their Nth choice")
    meaning = "for costs and money, what stands in for a missing answer: the others' mean, or 0 for everything"
    group.add_argument("--unanswered", choices=("mean", "zero"), help=meaning)


def _normalise(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--normalise", action="store_true", help="for the optima, first give every agent the same total"
    )


def _reading(parser: argparse.ArgumentParser, allocation: bool = False) -> None:
    group = parser.add_argument_group("reading files")
    for name, settings in READING.items():
        group.add_argument(f"--{name.replace('_', '-')}", **settings)
    if allocation:
        group.add_argument("--allocation-sheet", metavar="NAME", help="the sheet with the allocation")


def _server(parser: argparse.ArgumentParser, timeout: str | None, engine: bool = True, default: float = 10) -> None:
    group = parser.add_argument_group("searching")
    if timeout:
        group.add_argument(
            "--timeout", type=float, default=default, metavar="SECONDS", help=f"{timeout} (default: {default})"
        )
    if engine:
        group.add_argument("--engine", choices=ENGINES, default="auto", help="z3 uses no other solver")
    group.add_argument(
        "--server", metavar="HOST:PORT", help="a running server, or replicas joined by commas (default: a private one)"
    )
    group.add_argument("--tls", action="store_true", help="use TLS, trusting the system's authorities")
    group.add_argument("--tls-ca", metavar="FILE", help="use TLS, trusting this authority")
    group.add_argument("--tls-cert", metavar="FILE", help="the client's certificate, for mutual TLS")
    group.add_argument("--tls-key", metavar="FILE", help="its private key")
    group.add_argument("--token-file", metavar="FILE", help="a bearer token (default: $FAIRDIV_TOKEN)")


def _deals(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the deals that count against cycle and swap optimality")
    group.add_argument("--max-agents", type=int, metavar="N", help="most agents in a cycle (default: all)")
    group.add_argument(
        "--max-objects", type=int, default=1, metavar="M", help="most objects that one hands on (default: 1)"
    )
    group.add_argument("--weak", action="store_true", help="also deals in which some agents only break even")


def _properties(parser: argparse.ArgumentParser, default: str) -> None:
    names = f"{', '.join(TABLE)}; repeat it, or join names by commas (default: {default})"
    parser.add_argument("-p", "--property", action="append", metavar="PROPERTY", help=names)
    parser.add_argument(
        "--all", action="store_true", help="all the properties that the terms leave defined, but the three optima"
    )
    _normalise(parser)
    parser.add_argument("--require", action="store_true", help="exit with 1 on a no")
    _deals(parser)


def _outputs(parser: argparse.ArgumentParser, report: bool = True, allocation: bool = False) -> None:
    parser.add_argument("--out", metavar="FILE", help="save the certificates, for fairdiv audit")
    if report:
        parser.add_argument("--report", metavar="FILE.html", help="write a page to show everyone involved")
        parser.add_argument(
            "--report-each", metavar="FOLDER", help="write a page for each person, with nobody else's values"
        )
        parser.add_argument(
            "--no-values", action="store_true", help="make the report without anybody's values, for posting"
        )
        parser.add_argument(
            "--workbook", metavar="FILE.xlsx", help="write the organiser's lists, registers and accounts"
        )
        parser.add_argument("--explain", action="store_true", help="put every proof into words")
    if allocation:
        parser.add_argument(
            "--save-allocation", metavar="FILE", help="save the resulting allocation, as JSON, .csv or .xlsx"
        )
        meaning = "write that file as this program imports it"
        parser.add_argument("--format", choices=("hotcrp", "openreview", "moodle"), help=meaning)
        parser.add_argument("--course", metavar="NAME", help="for --format moodle, the course's short name")


def build(as_json: bool = False) -> argparse.ArgumentParser:
    """With `as_json`, a usage error is raised, to be printed as JSON."""
    _Parser.as_json = as_json
    top = _Parser(
        prog="fairdiv",
        description="Divides things fairly, and proves that the result is fair and wastes nothing.",
        epilog=_STATUSES,
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, values: bool = True, allocation: str | None = None) -> argparse.ArgumentParser:
        # An abbreviation that works today would break when a later flag shares it.
        parser = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", epilog=_STATUSES, allow_abbrev=False
        )
        if values:
            meaning = "a division file (.toml), or the values in CSV, TSV, xlsx, ods, JSON or PrefLib"
            parser.add_argument(
                "values",
                metavar="VALUES",
                nargs="?" if name in ("census", "find", "compare", "read") else None,
                help=meaning,
            )
            _terms(parser)
            _reading(parser, allocation is not None or name == "pick")
        if allocation is not None:
            parser.add_argument(
                "allocation",
                metavar="ALLOCATION",
                nargs=allocation or None,
                help="JSON {agent: [object, ...]}, or a table",
            )
        parser.add_argument("--json", action="store_true", help="print JSON")
        if name not in ("domains", "batch"):
            meaning = "let an output replace a file that is not fairdiv's own for the same round"
            parser.add_argument("--overwrite", action="store_true", help=meaning)
        return parser

    read = command("read", "show how the files are read, and solve nothing")
    read.add_argument("--save", metavar="FILE.toml", help="write this reading as a division file, to correct and keep")

    check = command("check", "decide properties of an allocation", allocation="")
    _properties(check, "the first nine")
    _outputs(check)
    _server(check, "per property")

    find = command("find", "find the best allocation, or one with given properties, or prove that there is none")
    best = "the best balance (nash), the best for the worst off (leximin or generous), the greatest total (utilitarian)"
    best += " or the most first choices, then second choices and so on (rank-maximal)"
    best += "; or the stable allocation that is best for every agent (deferred-acceptance)"
    find.add_argument(
        "--objective",
        choices=OBJECTIVES,
        help=f"among the allocations with the properties, {best}",
    )
    _properties(
        find,
        "with merits, stable; with no terms, as fair as time allows; then the best by nash, or for chores envy-free"
        " and by leximin",
    )
    goals = find.add_argument_group("more goals, which are met in the order keep, objective, even-by, even, draw")
    goals.add_argument("--keep", metavar="OLD", help="keep as many places as can be of this earlier allocation")
    goals.add_argument("--moves", type=int, metavar="N", help="give up N of its places at most, for a better objective")
    meaning = "even out the loads: of each `agent`, or by an attribute such as Supervisor"
    goals.add_argument("--even-by", metavar="WHAT", help=meaning)
    goals.add_argument("--even", action="store_true", help="spread people over the objects as evenly as can be")
    goals.add_argument("--draw", metavar="SEED", help="settle ties by a draw that anybody can check")
    chances = find.add_argument_group("lotteries, whose outcome --draw or `fairdiv draw` picks")
    chances.add_argument("--lottery", action="store_true", help="the chances that are best for the worst off")
    meaning = "the best expected total, with no greater chance than this of any one object, such as 1/2"
    chances.add_argument("--cap", metavar="CHANCE", help=meaning)
    _outputs(find, allocation=True)
    _server(find, "for the whole search")
    find.set_defaults(timeout=None, engine=None)  # a division file may give them

    compare = command("compare", "set the objectives that suit a round, and changes to its terms, side by side")
    meaning = "one more option: the round with the terms in this file changed; may be repeated"
    compare.add_argument("--try", action="append", default=[], dest="tries", metavar="FILE", help=meaning)
    compare.add_argument("--plot", metavar="FILE", help="draw the options (.png, .svg or .pdf)")
    _server(compare, "for each option")
    compare.set_defaults(timeout=None, engine=None)

    draw = command("draw", "draw the outcome of a saved lottery, with no search", values=False)
    draw.add_argument("saved", metavar="LOTTERY.json", help="what find --lottery or --cap saved with --out")
    draw.add_argument("seed", metavar="SEED")
    draw.add_argument("--values", metavar="FILE", help="the division file, to confirm the round and use its words")
    _outputs(draw, allocation=True)
    draw.set_defaults(terms=None)

    why = command("why", "say why an agent did not get an object, with a proof", values=False)
    why.add_argument("saved", metavar="SAVED.json", help="what find saved with --out")
    why.add_argument("who", metavar="AGENT")
    why.add_argument("what", metavar="OBJECT")
    why.add_argument("--values", metavar="FILE", help="the division file, for an answer in its words")
    why.add_argument("--keep", metavar="OLD", help="with --values: the earlier allocation that find was given")
    why.add_argument("--moves", type=int, metavar="N", help="with --keep: the moves that find was given")
    why.add_argument("--private", action="store_true", help="name nobody else")
    why.add_argument("--out", metavar="FILE", help="save the answer, for fairdiv audit")
    _server(why, "for the search")
    why.set_defaults(terms=None)

    improve = command("improve", "improve an allocation, with nobody losing, until it is efficient", allocation="")
    targets = "swap-optimal, cycle-optimal, sequenceable or pareto-optimal (the default)"
    improve.add_argument("--to", default="pareto-optimal", metavar="PROPERTY", help=targets)
    _normalise(improve)
    _deals(improve)
    _outputs(improve, allocation=True)
    _server(improve, "for the whole chain")

    shares = command("shares", "compute each agent's max-min and min-max share", allocation="?")
    _outputs(shares, report=False)
    _server(shares, "for all the shares")

    payments = command("payments", "find rents or balancing payments that remove all envy", allocation="?")
    payments.add_argument(
        "--rent", default="0", metavar="TOTAL", help="what the payments add up to; with it, each agent gets one object"
    )
    payments.add_argument("--require", action="store_true", help="exit with 1 if no payments remove envy")
    _outputs(payments, allocation=True)
    _server(payments, "for the allocation and the payments")

    audit = command("audit", "re-check saved certificates, with no server and no solver", values=False)
    audit.add_argument(
        "paths", metavar="FILE_OR_FOLDER", nargs="*", help="saved certificates, reports or personal pages"
    )
    audit.add_argument(
        "--fingerprint",
        metavar="HEX",
        help="confirm that they are about the round with this fingerprint, or the lottery with this hash",
    )
    audit.add_argument("--keep", metavar="OLD", help="with --values: the earlier allocation that find was given")
    audit.add_argument("--moves", type=int, metavar="N", help="with --keep: the moves that find was given")
    audit.add_argument(
        "--values", metavar="FILE", help="confirm that they are about these values, or this division file"
    )
    audit.add_argument("--allocation", metavar="FILE", help="confirm that they are about this allocation")
    audit.add_argument("--request", metavar="FILE", help="a request that another program saved as protobuf JSON")
    audit.add_argument("--response", metavar="FILE", help="the response to it")
    audit.add_argument("--report", metavar="FILE.html", help="write a page on what one certificate file proves")
    audit.add_argument("--require", action="store_true", help="exit with 1 unless every verdict is yes")
    audit.add_argument("--explain", action="store_true", help="put every proof into words")
    _terms(audit)
    _reading(audit, allocation=True)

    pick = command("pick", "run a picking sequence, or list the sequences behind an allocation")
    pick.add_argument(
        "sequence", metavar="SEQUENCE", nargs="?", help="Ana,Ben,Ana; positions such as 121; round-robin; or snake"
    )
    pick.add_argument("--all", action="store_true", help="every allocation that ties allow")
    pick.add_argument("--limit", type=int, default=1000, metavar="K", help="list at most K (default: 1000)")
    pick.add_argument("--generating", metavar="ALLOCATION", help="list the sequences that generate this allocation")
    pick.add_argument(
        "--relation", action="store_true", help="list every sequence with the allocations that it generates"
    )
    pick.add_argument("--plot", metavar="FILE", help="with --relation: draw it (.png, .svg or .pdf)")
    pick.add_argument("--save-allocation", metavar="FILE", help="save the first allocation, as JSON, .csv or .xlsx")
    _server(pick, "for the whole list", engine=False)

    domains = command("domains", "test for strict, same-order and single-peaked preferences")
    domains.add_argument("--axis", metavar="A,B,...", help="test single-peakedness on this order of the objects")
    _server(domains, None, engine=False)

    census = command("census", "count all allocations by their efficiency and fairness")
    census.add_argument(
        "--model", action="append", choices=("uniform", "single-peaked"), help="generate instances; may be repeated"
    )
    for flag, default in (("agents", 3), ("objects", 8), ("instances", 50)):
        census.add_argument(
            f"--{flag}", type=int, default=default, metavar="K", help=f"with --model (default: {default})"
        )
    census.add_argument("--seed", type=int, default=0, help="for instances and samples (default: 0)")
    census.add_argument("--sample", type=int, metavar="K", help="classify K random allocations instead of all")
    census.add_argument("--certify", action="store_true", help="check the certificates of every allocation")
    census.add_argument("--csv", metavar="FILE", help="write the counts of each instance")
    census.add_argument("--plot", metavar="FILE", help="draw the paper's figure (.png, .svg or .pdf)")
    census.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
    census.add_argument("--checkpoint", metavar="FILE", help="record progress here, and resume from it")
    _server(census, "per part of the census", default=60)

    batch = command("batch", "check many allocations, from JSON Lines to JSON Lines", values=False)
    batch.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        default="-",
        help='lines of {"id", "values", "allocation"}, perhaps with "terms" (default: standard input)',
    )
    _terms(batch)
    _properties(batch, "the first nine")
    _server(batch, "per property")

    commands.add_parser("web", help="run whole rounds in the browser, and answer over HTTP")
    commands.add_parser("serve", help="run the gRPC service")
    return top
