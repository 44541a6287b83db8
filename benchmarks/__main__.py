"""Runs the benchmarks, and prints Markdown tables."""

import argparse
from pathlib import Path

from fairdiv_client import Client

from . import (
    formal,
    hard,
    instances,
    large_rules,
    listed,
    load,
    lotteries,
    optima,
    paths,
    rules,
    seeds,
    stable,
    sweep,
    web,
    wishes,
)
from .timing import warm

PARTS = (
    "cold",
    "census",
    "small",
    "deals",
    "large",
    "load",
    "hard",
    "nash",
    "leximin",
    "alike",
    "terms",
    "money",
    "listed",
    "pages",
    "rules",
    "large-rules",
    "draws",
    "seeds",
    "stable",
    "lotteries",
    "wishes",
    "web",
    "formal",
    "sweep",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS, help="run only this part; may be repeated")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--repeats", type=int, default=1, help="instances per family and size")
    parser.add_argument("--data", type=Path, help="a folder of real NAME.csv and NAME.json pairs")
    parser.add_argument("--terms", type=Path, help="a folder of real NAME.csv and NAME.terms.json pairs")
    parser.add_argument("--milp-limit", type=float, default=10, metavar="SECONDS")
    parser.add_argument("--z3-limit", type=float, default=1, metavar="SECONDS", help="0 leaves Z3 out")
    parser.add_argument("--plot", type=Path, default=Path("build/performance.png"))
    options = parser.parse_args()
    options.plot.parent.mkdir(parents=True, exist_ok=True)

    def cases(client: Client, sizes: list[tuple[int, int]], repeats: int = options.repeats) -> list[instances.Case]:
        return list(instances.generated(client, options.seed, repeats, sizes, list(instances.FAMILIES)))

    def hard_part(client: Client) -> None:
        asked = [*cases(client, instances.SIZES), *(instances.from_folder(options.data) if options.data else ())]
        hard.run(client, asked, options.milp_limit, options.z3_limit, options.plot)

    parts = {
        "cold": lambda _: paths.cold(),
        "census": lambda client: paths.census(client, options.seed),
        "small": lambda client: paths.small(client, cases(client, [(3, 8)], 3)),
        "deals": lambda client: paths.deals(client, cases(client, [(15, 100)], 1)),
        "large": lambda client: paths.large(client, options.seed),
        "load": lambda _: load.run(options.seed),
        "hard": hard_part,
        "nash": lambda client: optima.nash(client, options.seed, options.repeats, options.milp_limit),
        "leximin": lambda client: optima.leximin(client, options.seed, options.repeats, options.milp_limit),
        "alike": lambda client: optima.alike(client, options.seed),
        "terms": lambda client: optima.terms(client, options.seed, options.terms, options.milp_limit),
        "money": lambda client: optima.money(client, options.seed),
        "listed": lambda _: listed.run(options.seed),
        "pages": lambda _: listed.pages(options.seed),
        "draws": lambda client: rules.draws(client, options.seed),
        "rules": lambda client: rules.run(client, options.seed),
        "large-rules": lambda _: large_rules.run(options.seed),
        "seeds": lambda client: seeds.run(client, options.seed, options.milp_limit),
        "stable": lambda client: stable.run(client, options.seed),
        "lotteries": lambda client: lotteries.run(client, options.seed),
        "wishes": lambda _: wishes.run(options.seed),
        "web": lambda _: web.run(options.seed),
        "formal": lambda client: formal.run(client, options.seed, cases(client, instances.SIZES), options.terms),
        "sweep": lambda _: sweep.run(options.seed),
    }
    for name in options.only or PARTS:
        with Client() as client:
            warm(client)
            parts[name](client)


main()
