"""The saved state: its older formats, damage, a disk that cannot be written, and a port with several names."""

import json
import os
from dataclasses import replace
from pathlib import Path

import pytest

from mountctl.config import Config
from mountctl.control.pose import memory as memory_module
from mountctl.control.pose.memory import Memory
from mountctl.control.pose.trust import Doubt
from mountctl.errors import InputError
from mountctl.mounts.base.settings import MountSettings
from mountctl.pointing.limits import Exemption
from mountctl.sky.site import Site
from mountctl.state_files import identity, state_file
from tests.support import Bench

STATE = Path("state.json")
VERSION_2 = {
    "version": 2,
    "parked": False,
    "axes_deg": [90.0, 90.0],
    "target": "Vega",
    "other_axes_deg": [],
    "time": 1767398400.0,
    "tracking": False,
    "goal_deg": None,
    "lost": None,
    "firmware_parked": True,
    "park_deg": [20.0, 30.0],
    "park_is_in_firmware": True,
    "firmware_parks_outside_limits": False,
    "dialect": "onstep",
    "type": "german",
    "baud": 9600,
}


def from_the_file(bench):
    """A new process, which has only what reached the disk."""
    bench.controller.memory.flush()
    bench.controller.memory.stop_saving()
    bench.controller.memory = Memory(STATE)
    return bench.restart_process(20)


@pytest.fixture
def full_disk(monkeypatch):
    def refuse(path, content):
        raise InputError(f"{path} cannot be written: No space left on device.")

    return lambda: monkeypatch.setattr(memory_module, "write_atomically", refuse)


def test_version_1_opens_and_keeps_its_wrap():
    STATE.write_text('{"version": 1, "parked": false, "axes_deg": [200.5, 40], "target": "Vega"}')
    bench = Bench("meade", "altaz", hardware={"start_deg": (200.6, 40)}, connect=False)
    assert from_the_file(bench).axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.1)
    assert bench.controller.memory.saved.target == "Vega"


def test_version_1_vouches_for_a_mount_that_was_left_at_home():
    STATE.write_text('{"version": 1, "parked": false, "axes_deg": [90, 90], "target": null}')
    assert from_the_file(Bench(connect=False)).position == "known"


def test_version_2_opens_whole():
    STATE.write_text(json.dumps(VERSION_2))
    saved = Memory(STATE).saved
    for key in VERSION_2.keys() - {"version", "firmware_parked"}:
        assert json.loads(json.dumps(getattr(saved, key))) == VERSION_2[key]
    assert from_the_file(Bench(connect=False)).position == "known"


def test_a_position_that_version_2_had_lost_stays_lost():
    STATE.write_text(json.dumps(VERSION_2 | {"lost": "the mount's reading jumped, so it may have restarted"}))
    assert from_the_file(Bench(connect=False)).position == "lost"


def test_the_present_version_is_read_as_it_was_written():
    memory = Memory(STATE)
    memory.update(lost=Doubt.CAMERA, exemptions=(Exemption(10.0, 2.0),), seen_off_deg=(1.0, 2.0), heartbeat_s=60.0)
    memory.flush()
    assert json.loads(STATE.read_text())["version"] == 3
    assert Memory(STATE).saved == memory.saved


def test_a_later_version_is_left_alone():
    STATE.write_text('{"version": 4}')
    with pytest.raises(InputError, match="later mountctl"):
        Memory(STATE)


@pytest.mark.parametrize("content", [b'{"version": 1, "par', bytes(100), b"[]", b'{"version": 2, "parked": false}'])
def test_a_damaged_state_is_taken_as_parked_and_vouches_for_nothing(content):
    STATE.write_bytes(content)
    assert Memory(STATE).saved.parked
    assert from_the_file(Bench(connect=False)).position == "lost"


@pytest.mark.parametrize("was_ever_written", [True, False])
def test_a_state_that_could_not_be_written_vouches_for_nothing(full_disk, was_ever_written):
    bench = Bench(connect=False)
    if was_ever_written:
        from_the_file(bench)
        bench.controller.memory.flush()
    full_disk()
    assert from_the_file(bench).position == "known"
    bench.on_target(30, 10)
    bench.power_cycle()
    assert from_the_file(bench).position == "lost"


def test_a_full_disk_is_no_bar_to_a_mount_that_has_stayed_on(full_disk):
    bench = Bench(connect=False)
    full_disk()
    from_the_file(bench)
    bench.on_target(30, 10)
    assert from_the_file(bench).position == "known"


def test_the_state_vouches_again_once_it_has_been_written(full_disk, monkeypatch):
    bench, write = Bench(connect=False), memory_module.write_atomically
    full_disk()
    from_the_file(bench)
    bench.controller.memory.flush()
    monkeypatch.setattr(memory_module, "write_atomically", write)
    assert from_the_file(bench).position == "known"
    assert list(Path().glob("*.stale")) == []


@pytest.mark.parametrize(("promises", "expected"), [([40], 40), ([40, 2.5], 2.5), ([40, None], None)])
def test_a_promised_heartbeat_outlives_the_process_on_a_full_disk(full_disk, tmp_path, promises, expected):
    path = tmp_path / "[state].json"
    full_disk()
    memory = Memory(path)
    for within_s in promises:
        memory.update(heartbeat_s=within_s)
        memory.flush()
    assert Memory(path).saved.heartbeat_s == expected


def test_no_mark_of_a_heartbeat_is_left_once_the_disk_has_room(full_disk, tmp_path, monkeypatch):
    memory, write = Memory(tmp_path / "state.json"), memory_module.write_atomically
    full_disk()
    memory.update(heartbeat_s=40)
    memory.flush()
    monkeypatch.setattr(memory_module, "write_atomically", write)
    memory.flush()
    assert [path.name for path in tmp_path.glob("state.json*")] == ["state.json"]


def test_a_state_on_a_read_only_disk_vouches_for_nothing(monkeypatch):
    bench = Bench(connect=False)
    from_the_file(bench)
    bench.controller.memory.flush()
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)  # root may write anywhere
    assert from_the_file(bench).position == "lost"


def on_port(port):
    return Config(Site(45, 0), replace(MountSettings(), port=str(port)))


def leave_a_record(port):
    memory = Memory(state_file(on_port(port), "json"))
    memory.update(port=str(port))
    memory.flush()


def test_a_link_and_its_device_have_one_set_of_files(tmp_path):
    device, link, other = tmp_path / "ttyS0", tmp_path / "by-id", tmp_path / "ttyS1"
    device.touch()
    link.symlink_to(device)
    leave_a_record(link)
    for suffix in ("json", "model.json"):
        assert state_file(on_port(device), suffix) == state_file(on_port(link), suffix)
    assert state_file(on_port(other), "json") != state_file(on_port(link), "json")


def test_a_record_from_before_ports_were_written_in_is_found_through_a_link(tmp_path):
    device, link = tmp_path / "ttyS0", tmp_path / "by-id"
    link.symlink_to(device)
    record = state_file(on_port(device), "json")
    record.parent.mkdir()
    record.write_text(json.dumps(VERSION_2))
    assert state_file(on_port(link), "json") == record


def test_an_adapter_that_comes_back_under_another_number_keeps_its_files(tmp_path):
    first, second = tmp_path / "ttyUSB0", tmp_path / "ttyUSB1"
    first.touch()
    second.touch()
    leave_a_record(first)
    assert identity(on_port(second)) in state_file(on_port(second), "json").name  # a second mount, beside the first
    first.unlink()
    assert identity(on_port(first)) in state_file(on_port(second), "json").name


def test_a_second_mount_keeps_its_own_files_while_the_first_is_unplugged(tmp_path):
    first, second = tmp_path / "ttyUSB0", tmp_path / "ttyUSB1"
    second.touch()
    leave_a_record(second)
    leave_a_record(first)
    assert identity(on_port(second)) in state_file(on_port(second), "json").name


def test_two_names_of_one_host_have_one_set_of_files():
    leave_a_record("socket://localhost:9999")
    record = state_file(on_port("socket://localhost:9999"), "json")
    assert state_file(on_port("socket://127.0.0.1:9999"), "json") == record
    assert state_file(on_port("socket://127.0.0.1:9998"), "json") != record
