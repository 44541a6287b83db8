"""Mutation testing of the checker: `./dev mutate`. It fails if a mutant survives that is not shown harmless.

A survivor is harmless if it differs only in the words of a rejection; only in what the budget is charged, which
changes no verdict; only in zip's `strict`, which restates lengths that are checked before; or if
harmless_mutants.txt gives a reason. `--report` sorts the last run again.
"""

import ast
import difflib
import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

from tests.support import ROOT

WORK = ROOT / "build/mutation"
DETAILS = ("words", "charges", "zip flags")
SETTINGS = """
[tool.mutmut]
source_paths = ["fairdiv_client"]
only_mutate = ["fairdiv_client/checker/*"]
pytest_add_cli_args = ["--tb=no", "--import-mode=importlib", "-p", "no:hypothesispytest"]
pytest_add_cli_args_test_selection = ["tests/client/checker", "-k", "not has_no_assert"]
timeout_multiplier = 3.0
use_git_change_detection = false
"""


def lines(function, without=()):
    """The function's code, with some kinds of detail blanked out."""
    function = ast.parse(ast.unparse(function)).body[0]
    function.name = "f"
    for node in ast.walk(function):
        called = ast.unparse(node.func).split(".")[-1] if isinstance(node, ast.Call) else None
        place = {"require": 1, "CheckLimitError": 0, "wholes": 2, "rationals": 2}.get(called)
        if "words" in without and place is not None and len(node.args) > place:
            node.args[place] = ast.Constant("")
        if "charges" in without and called in ("spend", "admit"):
            node.args, node.keywords = [], []
        if "zip flags" in without and called == "zip":
            node.keywords = []
    return ast.unparse(function).splitlines()


def survivors():
    """For each mutant: None if it was caught, else its original and its own code."""
    for meta in sorted((WORK / "mutants/fairdiv_client/checker").glob("*.meta")):
        tree = ast.parse(meta.with_suffix("").read_text())
        functions = {node.name: node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
        for key, status in json.loads(meta.read_text())["exit_code_by_key"].items():
            name = key.split(".")[-1]
            if status is None:
                sys.exit(f"{key} has not been run")
            survived = status in (0, 5, 33)  # passed, or no test reaches it
            pair = functions[name.rsplit("_", 1)[0] + "_orig"], functions[name]
            yield meta.name.split(".")[0], pair if survived else None


def change(module, original, mutant):
    """The changed place, with a little context, as harmless_mutants.txt lists it."""
    old, new = (" ".join(lines(each, ["words"])).split() for each in (original, mutant))
    edits = [edit for edit in difflib.SequenceMatcher(None, old, new, False).get_opcodes() if edit[0] != "equal"]
    (_, a, _, c, _), (_, _, b, _, d) = edits[0], edits[-1]
    return f"{module}: {' '.join(old[max(0, a - 2) : b + 1])}  =>  {' '.join(new[max(0, c - 2) : d + 1])}"


def main():
    if "--report" not in sys.argv:
        shutil.rmtree(WORK, ignore_errors=True)
        for source in ("client/fairdiv_client", "tests"):
            shutil.copytree(ROOT / source, WORK / Path(source).name, ignore=shutil.ignore_patterns("__pycache__"))
        (WORK / "pyproject.toml").write_text(SETTINGS)
        subprocess.run(["mutmut", "run"], cwd=WORK, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    explained, counts = (ROOT / "tests/harmless_mutants.txt").read_text().splitlines(), Counter()
    for module, pair in survivors():
        if pair is None:
            counts["caught"] += 1
        elif kind := next(
            (each for each in DETAILS if lines(pair[0], [each]) == lines(pair[1], [each])),
            None,
        ):
            counts[f"only {kind} differ"] += 1
        elif change(module, *pair) in explained:
            counts["explained"] += 1
        else:
            counts["unexplained"] += 1
            print(change(module, *pair))
    print(f"{counts.total()} mutants: {', '.join(f'{count} {kind}' for kind, count in counts.items())}")
    sys.exit(bool(counts["unexplained"]))


if __name__ == "__main__":
    main()
