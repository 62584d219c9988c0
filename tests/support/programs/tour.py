"""A new user's first commands. test_install.py runs this where there is no network.

Usage: python -m tests.support.programs.tour WIDEBERTH SAMPLES FOLDER
"""

import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from tests.support.waiting import eventually
from wideberth.store.embedded import running_server

TOKEN = "a-token-for-the-installation-tour"
PATIENCE_S = 300
ELEMENTS = (
    "NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,"
    "MEAN_ANOMALY,BSTAR,MEAN_MOTION_DOT,MEAN_MOTION_DDOT"
)


def screen(wideberth, samples):
    """Screen the samples, and return the name of one that calls for a maneuver."""
    messages = [*samples.glob("*.cdm"), *samples.glob("*.xml")]
    command = [wideberth, "screen", *messages, "--fleet", samples / "fleet.toml"]
    output = subprocess.check_output([*command, "--json", "--out", "out"], timeout=PATIENCE_S)
    results = [json.loads(line) for line in output.splitlines()]
    assert len(results) >= len(messages) > 0
    planned = next(result for result in results if result["maneuver"])
    assert planned["maneuver"]["after"]["pc"] < planned["risk"]["pc"]
    assert Path(planned["ephemeris_files"][0]).read_text().startswith("CCSDS_OEM_VERS")
    return Path(planned["source"]).name


def scan(wideberth):
    """Two circular orbits of one size, each at its node on the same spot."""
    rows = [
        f"{number},2025-01-01T00:00:00,15,0.0001,{inclination},0,0,0,0,0,0"
        for number, inclination in ((90001, 50), (90002, 130))
    ]
    Path("catalog.csv").write_text("\n".join([ELEMENTS, *rows, ""]))
    span = ["--start", "2024-12-31T23:50:00", "--days", "0.02"]
    command = [wideberth, "scan", "catalog.csv", *span, "--json"]
    (line,) = subprocess.check_output(command, timeout=PATIENCE_S).splitlines()
    assert json.loads(line)["miss_distance_m"] < 5000


def serve(wideberth, samples, name):
    with service(wideberth, "serve", "--fleet", samples / "fleet.toml") as client:
        client.post("/api/v1/cdms", content=(samples / name).read_bytes()).raise_for_status()
        assert eventually(lambda: settled(client), PATIENCE_S, 0.5)
        assert client.get("/api/v1/status").json()["messages_assessed"] == 1


def demo(wideberth):
    with service(wideberth, "demo") as client:
        assert eventually(lambda: settled(client), PATIENCE_S, 0.5)
        events = client.get("/api/v1/events").json()["items"]
        assert {"red", "green"} <= {event["risk"]["level"] for event in events}
        proposal = next(event["proposal"] for event in events if event["proposal"])
        ephemeris = client.get(f"/api/v1/proposals/{proposal['id']}/ephemeris?format=oem")
        assert ephemeris.text.startswith("CCSDS_OEM_VERS")


def settled(client):
    status = client.get("/api/v1/status").raise_for_status().json()
    return status["messages_assessed"] > 0 and status["backlog"] == 0


@contextmanager
def service(wideberth, name, *options):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    data_dir = Path(f"{name} data")
    command = [wideberth, name, *options, "--port", str(port), "--data-dir", data_dir]
    with (
        subprocess.Popen(command, stdout=sys.stderr) as process,
        httpx.Client(
            base_url=f"http://127.0.0.1:{port}",
            headers={"Authorization": f"Bearer {TOKEN}"},
            timeout=PATIENCE_S,
            trust_env=False,
        ) as client,
    ):
        try:
            assert eventually(lambda: process.poll() is not None or ready(client), PATIENCE_S)
            assert process.poll() is None
            yield client
            process.terminate()
            process.wait(60)
        finally:
            process.kill()
    assert eventually(lambda: running_server(data_dir) is None)


def ready(client):
    with suppress(httpx.TransportError):
        return client.get("/readyz").is_success
    return False


def raise_loopback():
    """In a new network namespace even the loopback interface starts down."""
    get_flags, set_flags, up, request = 0x8913, 0x8914, 0x1, struct.Struct("16sH22x")
    with socket.socket() as handle:
        _, flags = request.unpack(fcntl.ioctl(handle, get_flags, request.pack(b"lo", 0)))
        if not flags & up:
            fcntl.ioctl(handle, set_flags, request.pack(b"lo", flags | up))


def main(wideberth, samples, folder):
    if sys.platform == "linux":
        raise_loopback()
    os.chdir(folder)
    for name in [name for name in os.environ if name.startswith(("WIDEBERTH_", "PYTHONPATH"))]:
        del os.environ[name]
    os.environ.update(WIDEBERTH_ADMIN_TOKEN=TOKEN, WIDEBERTH_CACHE_DIR=str(folder / "kernels"))
    urgent = screen(wideberth, samples)
    print("screen")
    scan(wideberth)
    print("scan")
    serve(wideberth, samples, urgent)
    print("serve")
    demo(wideberth)
    print("demo")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
