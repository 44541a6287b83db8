"""The command among other programs: odd outputs, odd streams, and JSON throughout."""

import json
import os
import shlex
import subprocess
import sys

import pytest

from tests.support import ESTATE, PROPOSAL, fairdiv

COMMAND = [sys.executable, "-m", "fairdiv_client"]
CHECK = shlex.join([*COMMAND, "check", str(ESTATE), str(PROPOSAL), "-p", "ef1"])
ITEM = {"values": [[1]], "allocation": [[0]], "properties": ["ef1"]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("name", "words"), [("kept", "read-only"), ("", "empty"), ("new/", "folder")])
def test_an_output_that_cannot_be_meant_is_refused(tmp_path, name, words):
    (kept := tmp_path / "kept").write_text("old")
    kept.chmod(0o444)
    done = fairdiv("check", ESTATE, PROPOSAL, "--out", name, "--json", status=2)
    assert words in json.loads(done.stdout)["error"]["message"]
    assert kept.read_text() == "old" and os.listdir() == ["kept"]


def test_standard_output_as_a_file_is_appended_to(tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    subprocess.run(f"{CHECK} --out /dev/stdout >> log", shell=True, check=True)
    assert log.read_text().startswith("earlier\n{") and "verified" in log.read_text()


@pytest.mark.parametrize(
    ("redirection", "status"), [(">&-", 0), ("2>&- <&-", 0), (">/dev/full", 2), ("--json >/dev/full 2>&1", 2)]
)
def test_closed_and_full_streams_give_no_traceback(redirection, status):
    done = subprocess.run(f"{CHECK} {redirection}", shell=True, capture_output=True, text=True)
    assert done.returncode == status and "Traceback" not in done.stderr and "Exception" not in done.stderr


def test_an_old_allocation_is_pointed_out(tmp_path):
    (tmp_path / "v.csv").write_text("heir,ring\nAna,1\nBen,1\n")
    (tmp_path / "a.json").write_text('{\n  "Ana": ["ring"],\n  "Ben": []\n}\n')
    assert "earlier run" in fairdiv("find", "v.csv", "-p", "envy-free", "--save-allocation", "a.json").stderr


def test_batch_answers_each_line_as_it_comes_and_a_bad_one_fails_alone():
    with subprocess.Popen([*COMMAND, "batch"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:

        def answer(**fields):
            print(json.dumps(ITEM | fields), file=run.stdin, flush=True)
            return json.loads(run.stdout.readline(), parse_constant=pytest.fail)

        assert answer(id="a")["results"][0]["verdict"] == "yes"
        assert "timeout" in answer(timeout=10**400)["error"]["message"]
        assert answer(id=float("nan"))["error"]["line"] == 3
        assert "sizes" in answer(terms={"sizes": 2})["error"]["message"]
        assert answer(allocation=[[]], terms={"copies": {"max": 1}})["id"] == 5
    assert run.returncode == 2


@pytest.mark.parametrize("name", ["a,b#c?d%20e", "plain"])
def test_the_private_server_starts_in_any_folder_and_with_a_talkative_grpc(tmp_path, name):
    (tmp_path / name).mkdir()
    env = os.environ | {"TMPDIR": str(tmp_path / name), "GRPC_TRACE": "http", "GRPC_VERBOSITY": "debug"}
    assert json.loads(fairdiv("find", ESTATE, "--json", env=env).stdout)["verdict"] == "yes"


def test_the_client_alone_says_what_needs_the_full_package():
    script = "import sys; sys.modules['fairdiv_server'] = None; import fairdiv_client.__main__"
    for arguments in (["serve"], ["find", ESTATE]):
        done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
        assert done.returncode == 2 and done.stderr.count("\n") == 1 and "needs the full package" in done.stderr
