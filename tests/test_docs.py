"""Every command and example in the README and the docs runs, in the order in which it is written."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path

import pytest
from packaging.version import Version

import fairdiv_client
from fairdiv.v1.certificates_pb2 import Certificate, Step, Weigh
from fairdiv_checker import verify
from fairdiv_server.settings import Settings
from tests.support import ROOT, WORKED_EXAMPLES, fairdiv, keys_in, serving, tool
from tests.web.hosting import hosting

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = {page.name: re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", page.read_text()) for page in PAGES}


@pytest.mark.parametrize("name", [name for name, blocks in BLOCKS.items() if blocks and name != "performance.md"])
def test_the_examples_run(name, tmp_path):
    for folder in ("examples", "proto"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("node_modules"))
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    addresses = {}  # servers get free ports instead of those written
    with ExitStack() as stack:
        for language, code in BLOCKS[name]:
            (tmp_path / f"example.{language}").write_text(code)
            for command in code.splitlines() if language == "sh" else ["python example.python"]:
                if command.startswith("fairdiv serve"):
                    server = stack.enter_context(serving(*command.replace(":50051", ":0").split()[2:-1]))
                    addresses["127.0.0.1:50051"] = server.address
                elif command.startswith("fairdiv web"):
                    addresses["http://127.0.0.1:8000"] = stack.enter_context(hosting(tmp_path)).url
                elif command.startswith("npm") and not os.environ.get("CI"):
                    pytest.skip("the Node example downloads packages, so it runs in CI only")
                elif command != "./dev test":
                    command = command.removeprefix("./dev ").replace("--instances 50", "--instances 2")
                    for written, free in addresses.items():
                        command = command.replace(written, free)
                    if command.startswith(("curl", "grpcurl", "npm", "node")):
                        tool(command.split()[0])
                    done = subprocess.run(command, shell=True, cwd=tmp_path, env=env, capture_output=True, text=True)
                    assert done.returncode == 0, command + done.stdout + done.stderr
                    assert "Traceback" not in done.stderr


def test_every_rule_has_a_worked_example_that_is_verified():
    examples = list(map(json.loads, WORKED_EXAMPLES))
    assert [verify(each).error or verify(each).status for each in examples] == ["verified"] * len(examples)
    rules = {field.name for message in (Certificate, Step, Weigh) for field in message.DESCRIPTOR.fields}
    assert rules <= keys_in(examples)


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_documented_limits_are_the_defaults():
    listed = dict(re.findall(r"\| `--([a-z-]+)` \| ([0-9,]+)", (ROOT / "docs/service.md").read_text()))
    assert {each.name.replace("_", "-") for each in fields(Settings) if each.name.startswith("max_")} <= listed.keys()
    assert all(
        getattr(Settings(), flag.replace("-", "_")) == int(text.replace(",", "")) for flag, text in listed.items()
    )


def test_the_readme_shows_what_its_command_prints():
    command, shown = re.search(r"(?s)\./dev fairdiv (.*?)\n.*?```text\n(.*?)```", PAGES[0].read_text()).groups()
    assert fairdiv(*command.split(), cwd=ROOT, env=os.environ | {"COLUMNS": "120"}).stdout.startswith(shown)


def test_the_public_names_exist():
    assert all(getattr(fairdiv_client, name) for name in fairdiv_client.__all__)


def test_the_declared_floors_are_those_of_the_generated_code():
    generated = ROOT / "proto/fairdiv/v1"
    protobuf = re.search(r"Protobuf Python Version: (\S+)", (generated / "service_pb2.py").read_text())[1]
    grpcio = re.search(r"GRPC_GENERATED_VERSION = '(.*)'", (generated / "service_pb2_grpc.py").read_text())[1]
    for declared in ((ROOT / "pyproject.toml").read_text(), (ROOT / "client/pyproject.toml").read_text()):
        for name, needed in (("protobuf", protobuf), ("grpcio", grpcio)):
            assert Version(re.search(rf'"{name}>=([\d.]+)', declared)[1]) >= Version(needed)
