"""A rehearsal is of the mount that was found, where the config does not say which it is."""

import pytest

from mountctl.api.rehearsal import as_last_found
from mountctl.config.schema import load_config
from mountctl.control.pose.memory import Memory
from mountctl.state_files import state_file
from tests.commands import run, write_config
from tests.support import NIGHT


def config_after_finding(dialect, kind, settings=""):
    write_config(rest=f"mount: {{port: /dev/mount, {settings}}}")
    memory = Memory(state_file(load_config(), "json"))
    memory.update(dialect=dialect, type=kind)
    memory.flush()
    return load_config()


@pytest.mark.parametrize(
    ("found", "settings", "wanted"),
    [
        (("synscan", "altaz"), "", ("synscan", "altaz")),
        (("synscan", "altaz"), "type: german", ("synscan", "german")),
        (("synscan", "altaz"), "dialect: nexstar", ("nexstar", None)),
        (("skywatcher", "fork"), "type: fork", ("auto", "fork")),
        ((None, None), "", ("auto", None)),
    ],
)
def test_what_was_found_fills_in_the_config(found, settings, wanted):
    mount = as_last_found(config_after_finding(*found, settings)).mount
    assert (mount.dialect, mount.type) == wanted


def test_an_alt_az_mount_is_not_rehearsed_as_a_german_one():
    config_after_finding("synscan", "altaz")
    result = run("rehearse", "m42", "--at", NIGHT, "--duration", 90)
    assert result.code == 0
    assert "pier side" not in result.out
    assert "OnStepX" not in result.err
