"""Mutation testing of the checker: `./dev mutate [MODULE...]`. It fails if a mutant goes unnoticed.

A mutant is noticed if a test of the checker fails, or a file of the comparison with the proved checker gets another
status. Those in harmless_mutants.txt are not tried. Each runs in a fork, on just the trials that reach its line:
mutmut, which chooses tests by function, takes hours over this checker and skips decorated functions.
"""

import ast
import gc
import io
import json
import os
import random
import signal
import sys
import time
from collections import Counter, defaultdict
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType

import pytest

import fairdiv_checker as checker
from tests.formal.test_agreement import FIXTURES, KINDS, SEEDS, fresh, spoiled
from tests.inprocess import load_kernels
from tests.support import ROOT

MODULES = {path.stem: path for path in sorted(Path(checker.__file__).parent.glob("[a-z]*.py"))}
_PAIRS = [(ast.Lt, ast.LtE), (ast.Gt, ast.GtE), (ast.Add, ast.Sub), ("min", "max"), ("any", "all")]
OPPOSITE = dict(_PAIRS) | {other: one for one, other in _PAIRS}
PATIENCE = 30  # seconds for one trial, after which the mutant counts as noticed


def parts(node):
    """Without the words of a rejection and the charges to the budget, which change no verdict."""
    called = ast.unparse(node.func).split(".")[-1] if isinstance(node, ast.Call) else ""
    if called not in ("spend", "admit"):
        yield node
        for child in node.args[:1] if called == "require" else ast.iter_child_nodes(node):
            yield from parts(child)


def edits(node):
    """Each is a node, its field, and what to put there."""
    name = getattr(getattr(node, "func", None), "id", "")
    if name.startswith("require"):
        yield node, "func", ast.Name("_skip", ast.Load())
    if name in OPPOSITE:
        yield node.func, "id", OPPOSITE[name]
    for place, operator in enumerate(getattr(node, "ops", ())):
        if type(operator) in OPPOSITE:
            yield node, "ops", [*node.ops[:place], OPPOSITE[type(operator)](), *node.ops[place + 1 :]]
    if isinstance(node, ast.BoolOp):
        neutral = ast.Constant(isinstance(node.op, ast.And))
        for place in range(len(node.values)):
            yield node, "values", [*node.values[:place], neutral, *node.values[place + 1 :]]
    elif type(getattr(node, "op", None)) in OPPOSITE:
        yield node, "op", OPPOSITE[type(node.op)]()
        if isinstance(right := getattr(node, "right", None), ast.Constant) and right.value == 1:
            yield from ((right, "value", other) for other in (0, 2))


def mutants(module):
    """For each: its name, the lines that it is on, and a function that puts it in place."""
    tree, names = ast.parse(MODULES[module].read_text()), Counter()
    outermost = (each for top in tree.body for each in (top.body if isinstance(top, ast.ClassDef) else [top]))
    for function in (each for each in outermost if isinstance(each, ast.FunctionDef)):
        statements = [each for each in ast.walk(function) if isinstance(each, ast.stmt)]
        for node in (node for statement in function.body for node in parts(statement)):
            for target, field, value in edits(node):
                old, before = ast.unparse(node), getattr(target, field)
                setattr(target, field, value)
                name = f"{module}.{function.name}: {change(old, ast.unparse(node))}"
                setattr(target, field, before)
                names[name] += 1
                first = max(each.lineno for each in statements if each.lineno <= node.lineno)
                yield (
                    name + f"  #{names[name]}" * (names[name] > 1),
                    [(str(MODULES[module]), line) for line in range(first, node.end_lineno + 1)],
                    partial(install, module, tree, function.name, target, field, value),
                )


def change(old, new):
    """From a little before the first difference."""
    alike = next((place for place, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), 0)
    start = old.rfind(" ", 0, max(0, alike - 20)) + 1
    return f"{old[start:][:60].rstrip()}  =>  {'nothing' if new.startswith('_skip') else new[start:][:60].rstrip()}"


def install(module, tree, name, target, field, value):
    setattr(target, field, value)
    codes = [compile(ast.fix_missing_locations(tree), MODULES[module], "exec")]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
    changed = {(code.co_filename, code.co_qualname): code for code in codes if code.co_name == name}
    for function in (
        each
        for each in gc.get_referrers(vars(sys.modules[f"{checker.__name__}.{module}"]))
        if isinstance(each, FunctionType)
    ):
        if code := changed.get((function.__code__.co_filename, function.__code__.co_qualname)):
            function.__code__, function.__globals__["_skip"] = code, lambda *_: None


def identified(document):
    found = checker.verify(document)
    return found.status, found.fingerprint, found.result_number


def trials():
    load_kernels()
    fixtures, chance = [json.loads(path.read_text()) for path in FIXTURES], random.Random(0)
    made = [each for kind in KINDS for seed in range(SEEDS) for each in fresh(kind, seed)]
    for documents, most in ((fixtures, SEEDS), (made, 3)):
        for document in (each for whole in documents for each in (whole, *spoiled(whole, chance, most))):
            yield partial(identified, document)
    tests = []
    collector = type("Collector", (), {"pytest_itemcollected": lambda _, item: tests.append(item)})
    pytest.main(["--collect-only", "-p", "no:terminal", str(ROOT / "tests/client/checker")], [collector()])
    yield from (partial(test.function, **(test.callspec.params if hasattr(test, "callspec") else {})) for test in tests)


def outcome(trial):
    try:
        with redirect_stdout(io.StringIO()):
            return trial()
    except (Exception, pytest.fail.Exception) as error:
        return type(error)


def coverage():
    """For each line, the trials that reach it: their time, their order, the trial and its outcome."""
    reaching, files, lines = defaultdict(set), set(map(str, MODULES.values())), set()

    def trace(frame, *_):
        if frame.f_code.co_filename in files:
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return trace
        return None

    for place, trial in enumerate(list(trials())):
        start = time.perf_counter()
        sys.settrace(trace)
        expected = outcome(trial)
        sys.settrace(None)
        entry = round(time.perf_counter() - start, 1), place * 7919 % 10007, place, trial, expected
        while lines:
            reaching[lines.pop()].add(entry)
    return reaching


def survives(mutate, entries):
    mutate()
    for *_, trial, expected in sorted(entries):
        signal.alarm(PATIENCE)
        if outcome(trial) != expected:
            return False
    return True


def main(modules):
    harmless = set((ROOT / "tests/harmless_mutants.txt").read_text().splitlines())
    listed = {name: rest for module in modules for name, *rest in mutants(module)}
    faults = [line for line in sorted(harmless - listed.keys()) if "=>" in line and line.split(".")[0] in modules]
    for line in faults:
        print(f"listed, but no longer a mutant: {line}")
    waiting, running, reaching = [name for name in listed if name not in harmless], {}, coverage()
    gc.disable()  # or each fork would copy the pages that a collection visits
    while waiting or running:
        if waiting and len(running) < (os.cpu_count() or 1):
            lines, mutate = listed[name := waiting.pop()]
            if not (child := os.fork()):
                os._exit(not survives(mutate, set().union(*(reaching[line] for line in lines))))
            running[child] = name
            continue
        child, ending = os.wait()
        if (name := running.pop(child, None)) and not ending:
            faults.append(name)
            print(name, flush=True)
    print(f"{len(listed)} mutants: {len(harmless & listed.keys())} listed as harmless, {len(faults)} to look at")
    return bool(faults)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - MODULES.keys():
        sys.exit(f"{min(unknown)} is not one of the checker's modules: {', '.join(MODULES)}")
    sys.exit(main(sys.argv[1:] or list(MODULES)))
