"""Errors and statuses carry their kind and their remedies as data, and keep them on the way through JSON."""

import ast
import copy
import json
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from mountctl.control.planning.next_chance import NotObservable
from mountctl.control.status import Status
from mountctl.errors import InputError, MountctlError, ParkedError, SafetyError
from mountctl.links.alpaca import Reply
from mountctl.messages import Message, joined, kind_of, note_for_a_script
from mountctl.mounts.base.faults import LOW_VOLTAGE, ReportedFault
from mountctl.pointing.limits import Limit
from mountctl.remedies import WORDINGS, Remedy
from tests.support import ROOT

UNPARK, DOCTOR = Remedy("unpark"), Remedy("doctor")
#: What the classes take that do not take a message.
ARGUMENTS = {
    "called_off": (),
    "damaged_frame": ("is cut short", b""),
    "driver_refusal": ("a goto", Reply(None, 0x408, "It is parked.")),
    "limit_reached": (Limit.ALTITUDE,),
    "no_targets": (Path("list.csv"), "empty"),
    "not_observable": ("M 44 is below your horizon.", Message("Later; ", Remedy("wait"), "."), 1.8e9),
    "not_parked": (),
    "overtaken": (),
    "reported_fault": (LOW_VOLTAGE,),
}


def sent(fields):
    return json.loads(json.dumps(fields))


def error_classes():
    """Every one in the package, whether or not anything has imported it."""
    classes = []
    for path in sorted((ROOT / "mountctl").rglob("*.py")):
        text = path.read_text()
        if "mountctl.errors" in text or path.name == "errors.py":
            module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            names = [node.name for node in ast.parse(text).body if isinstance(node, ast.ClassDef) and node.bases]
            classes += [getattr(import_module(module), name) for name in names]
    return [one for one in classes if issubclass(one, MountctlError)]


def test_a_remedy_is_worded_for_the_command_line():
    assert str(ParkedError()) == "The mount is parked. Run `mountctl unpark` first."
    assert Message("Check the time, ", DOCTOR, ".") == "Check the time, run `mountctl doctor`."
    assert Message(Remedy("download", source="comets")) == "Run `mountctl update comets`"


def test_an_error_within_another_keeps_its_remedies():
    error = SafetyError(joined("\n", ["It failed.", None, Message("M 31: ", ParkedError()), Message(DOCTOR, ".")]))
    fields = error.as_json()
    assert error.remedies == (UNPARK, DOCTOR)
    assert [fields["error"][slice(*one["span"])] for one in fields["remedies"]] == [
        "Run `mountctl unpark`",
        "Run `mountctl doctor`",
    ]


def test_a_name_that_looks_like_a_remedy_is_none():
    assert InputError("'Run `mountctl unpark` {0}' is not known.").remedies == ()


def test_a_remedy_is_found_after_control_characters_that_are_spelt_out():
    fields = InputError("\x1b[2J🔭 is not known. ", Remedy("update"), ".").as_json()
    (remedy,) = fields["remedies"]
    assert fields["error"][slice(*remedy["span"])] == "Run `mountctl update`"


@pytest.mark.parametrize("again", [copy.deepcopy, lambda error: pickle.loads(pickle.dumps(error))])
def test_a_copy_keeps_the_remedies(again):
    assert again(ParkedError()).remedies == (UNPARK,)


def test_a_message_with_new_figures_is_of_the_same_kind():
    assert kind_of(Message("It drifts at 1″/s.", kind="drift")) == kind_of(Message("2″/s of drift.", kind="drift"))
    assert kind_of(Message("It drifts.")) != kind_of(Message("It misses."))


def test_a_script_is_told_its_own_calls():
    wrap = Remedy("restore_first_axis", angles_deg=[-170, 190])
    assert note_for_a_script(ParkedError().remedies) == "In a script: scope.unpark()"
    assert note_for_a_script([UNPARK, DOCTOR, UNPARK]) == "In a script: scope.unpark(); scope.doctor()"
    assert "scope.restore(first_axis_deg=-170)" in note_for_a_script([wrap])
    assert note_for_a_script([Remedy("update")]) is None


def test_the_manual_lists_every_remedy():
    manual = (ROOT / "docs/troubleshooting.md").read_text()
    assert [name for name in WORDINGS if f"`{name}`" not in manual] == []


@pytest.mark.slow
def test_every_error_comes_back_as_it_was_sent():
    classes = error_classes()
    assert len(classes) > 25
    for error_class in classes:
        error = error_class(*ARGUMENTS.get(error_class.kind, [Message("It failed. ", DOCTOR, ".")]))
        back = MountctlError.from_json(sent(error.as_json()))
        assert type(back) is error_class
        assert str(back) == str(error)
        assert back.remedies == error.remedies
        assert {name: getattr(back, name) for name in vars(error)} == vars(error)


@pytest.mark.slow
def test_a_client_knows_each_kind_before_it_has_imported_it():
    """If this fails, list the new kind in `errors._KINDS_BY_MODULE`."""
    kinds = [one.kind for one in error_classes()]
    script = """
import os, sys
from mountctl.errors import MountctlError
for kind in sys.argv[1:]:
    if os.fork() == 0:
        fields = {"error": "It failed.", "kind": kind, "exit_code": 1, "details": {"fault": ["a", "b"]}}
        print(MountctlError.from_json(fields).kind, flush=True)
        os._exit(0)
    os.wait()
"""
    result = subprocess.run([sys.executable, "-c", script, *kinds], capture_output=True, text=True, check=True)
    assert result.stdout.split() == kinds


def test_what_a_caller_needs_of_an_error_comes_with_it():
    refusal = MountctlError.from_json(sent(NotObservable(*ARGUMENTS["not_observable"]).as_json()))
    assert refusal.next_time == 1.8e9
    assert MountctlError.from_json(sent(ReportedFault(LOW_VOLTAGE).as_json())).fault.prevents_motion is False


def test_an_error_from_another_release_is_understood():
    remedies = [{"name": "open_roof", "arguments": {}, "span": [0, 7]}]
    later = MountctlError.from_json({"error": "Open it.", "exit_code": 3, "kind": "roof_shut", "remedies": remedies})
    assert type(later) is SafetyError
    assert str(later) == "Open it."
    assert note_for_a_script(later.remedies) is None
    assert MountctlError.from_json({"error": "No.", "exit_code": 2}).remedies == ()


def test_a_status_comes_back_as_it_was_sent():
    wrap = Remedy("restore_first_axis", angles_deg=[-170, 190])
    status = Status(1.8e9, "idle", axes_deg=(1.5, 2.0), offset_arcsec=(0.0, 3.0), message=Message("Look. ", wrap, "."))
    back = Status.from_json(sent(status.as_json()))
    assert back == status
    assert back.remedies == (wrap,)
    assert SafetyError(back.message).remedies == (wrap,)
