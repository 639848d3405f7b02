"""The daemon as a process: what it remembers with no config, and that it starts on a full disk."""

import json
import resource
import subprocess

import httpx

from tests.commands import process, write_config
from tests.peers import eventually

LISTEN = "daemon", "--listen", "127.0.0.1:0", "--json", "--speed", "20"


def client_of(child, port="web"):
    return httpx.Client(base_url=f"http://{json.loads(child.stdout.readline())[port]}", trust_env=False)


def test_with_no_config_it_remembers_being_parked():
    with process(*LISTEN) as first, client_of(first) as http:
        http.post("/api/park", json={})
        eventually(lambda: http.get("/api/status").json()["state"] == "parked")
        first.terminate()
        first.wait()
    with process(*LISTEN) as second, client_of(second) as http:
        assert eventually(lambda: http.get("/api/status").json()["state"] == "parked")


def test_it_serves_on_a_full_disk():
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    write_config(rest="daemon: {alpaca: {listen: '127.0.0.1:0', discovery: false}}")
    with (
        process(*LISTEN, preexec_fn=fill_the_disk, stderr=subprocess.PIPE) as child,
        client_of(child, "alpaca") as http,
    ):
        assert http.get("/management/v1/configureddevices").json()["Value"][0]["UniqueID"]
        child.terminate()
        assert child.wait() == 0
        assert "cannot be written" in child.stderr.read()
