"""Writing when the disk is full, and after a crash."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from mountctl.files import write_atomically
from tests.commands import process, run


def test_the_drafts_of_killed_processes_are_swept_up():
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    left = [f".state.{ended.pid}.tmp", f".frame.fits.{ended.pid}.mountctl.tmp"]
    kept = [f".state.{os.getppid()}.mountctl.tmp", f".another_programs.{ended.pid}.tmp"]
    for name in left + kept:
        Path(name).touch()
    write_atomically(Path("state"), "new")
    assert {path.name for path in Path().glob(".*.tmp")} == set(kept)


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_output_to_a_full_disk_ends_in_one_line():
    with Path("/dev/full").open("w") as full, process("where", "moon", stdout=full, stderr=subprocess.PIPE) as child:
        errors = child.communicate()[1]
    assert child.returncode == 1
    assert errors.splitlines()[-1].startswith("The output cannot be written: No space left")
    assert "Traceback" not in errors


def test_running_out_of_memory_is_said_to_be_that(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr("mountctl.cli.init.write_atomically", exhaust)
    result = run("init")
    assert result.code == 1
    assert "out of memory" in result.err
