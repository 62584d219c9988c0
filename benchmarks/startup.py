"""Commands from the shell: with an empty kernel cache, and once compiled."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.nasa import ROOT

RED, FLEET = ROOT / "cdm_samples" / "red.cdm", ROOT / "cdm_samples" / "fleet.toml"


def times_s(cache, *arguments):
    """Return a command's seconds by the clock and on the processor."""
    command = [Path(sys.executable).with_name("wideberth"), *arguments]
    environment = os.environ | {"WIDEBERTH_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installation has its bytecode
    start_s, before = time.perf_counter(), os.times()
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    wall_s, after = time.perf_counter() - start_s, os.times()
    if done.returncode:
        sys.exit(f"wideberth {arguments[0]} failed:\n{done.stderr}")
    used_s = after.children_user + after.children_system
    return wall_s, used_s - before.children_user - before.children_system


def show(name, goal_s, runs, cache, *arguments):
    wall_s, processor_s = min(times_s(cache, *arguments) for _ in range(runs))
    print(f"{name:<20}{wall_s:8.2f}{processor_s:8.2f}{goal_s:>8}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        screen = "screen", RED, "--fleet", FLEET, "--out", folder / "out"
        print(f"{'':20}  wall s   CPU s  goal s")
        show("--help", 0.3, 5, folder / "a", "--help")
        show("assess, first", 60, 1, folder / "a", "assess", RED)
        show("assess, compiled", 1.5, 5, folder / "a", "assess", RED)
        show("screen, first", 60, 1, folder / "b", *screen)
        show("screen, compiled", "", 3, folder / "b", *screen)
        show("compile", "", 1, folder / "c", "compile")
