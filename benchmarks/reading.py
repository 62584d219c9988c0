"""Time from a CDM file to its 2D Pc, and to all of `assess --json`, beside Orekit's 2D Pc.

Each real message is written again and again with another TCA and identifier. Orekit parses each
file and runs Laas2015, after enough runs for Java to compile it. The contenders take turns, and
each figure is the best round's processor time on the calling thread. The copies share their XML
markup, as one sender's messages mostly do, so Wideberth parses that once.

Usage: python -m benchmarks.reading
"""

import math
import os
import re
import sys
import tempfile
import time
from contextlib import redirect_stdout
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import wideberth
from benchmarks.nasa import REFERENCE
from benchmarks.peers import orekit_reader
from wideberth.cli.output import ProgressBars, print_results

NASA = "nasa-cara/000025994_conj_000026980_20220928_223445_20220924_220647.cdm"
NASA_CURVED = "nasa-cara/000020580_conj_000002017_20230613_001923_20230608_063715.cdm"
SPACE_TRACK = "providers/space_track_2023.kvn"
MESSAGES = {  # a file, and the format to convert it to
    "NASA KVN, EME2000": (NASA, None),
    "NASA as XML": (NASA, "xml"),
    "Space-Track KVN, ITRF, diluted": (SPACE_TRACK, None),
    "Space-Track as XML": (SPACE_TRACK, "xml"),
    "COMSPOC XML": ("providers/comspoc_geo_first.xml", None),
    "NASA KVN, curved method": (NASA_CURVED, None),
}
COPIES, ROUNDS = 250, 5
WARM_UP_ROUNDS = (20, 10, 2, 2, 2, 2)  # long for the first KVN and the first XML
RADIUS_M = 10.0
_TCA = re.compile(r"(\bTCA\s*[=>]\s*)([-\dT:.]+)")
_IDENTIFIER = re.compile(r"\bMESSAGE_ID\s*[=>]\s*(?=\w)")


def distinct_copies(text, folder, count):
    """Write a message many times, each a second later than the one before."""
    tca = datetime.fromisoformat(_TCA.search(text)[2])
    paths = [Path(folder, f"{number:06}.cdm") for number in range(count)]
    for number, path in enumerate(paths):
        later = (tca + timedelta(seconds=number)).isoformat(timespec="milliseconds")
        path.write_text(_IDENTIFIER.sub(rf"\g<0>{number}_", _TCA.sub(rf"\g<1>{later}", text, 1), 1))
    return paths


def read(paths):
    """One call a file, as for Orekit."""
    results = (next(wideberth.read_pc_2d(path, hard_body_radius_m=RADIUS_M)) for path in paths)
    return [result["pc_2d"] for result in results]


def assess_as_json(paths):
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):  # noqa: PTH123
        print_results(wideberth.assess(*paths), _NoBars([]), as_json=True)


class _NoBars(ProgressBars):
    def __enter__(self):
        pass


def best_times_us(works):
    best_s = [math.inf] * len(works)
    for _ in range(ROUNDS):
        for index, work in enumerate(works):
            start_s = time.thread_time()
            work()
            best_s[index] = min(best_s[index], time.thread_time() - start_s)
    return [1e6 * each / COPIES for each in best_s]


def measure(label, text, orekit, warm_up_rounds):
    with tempfile.TemporaryDirectory() as folder:
        paths = distinct_copies(text, folder, COPIES)
        for _ in range(warm_up_rounds):
            orekit(paths)
        for ours, theirs in zip(read(paths), orekit(paths), strict=True):
            if not math.isclose(ours, theirs, rel_tol=1e-4, abs_tol=1e-30):
                sys.exit(f"{label}: our 2D Pc is {ours} and Orekit's {theirs}")
        return best_times_us([partial(work, paths) for work in (orekit, read, assess_as_json)])


def main():
    orekit = orekit_reader(RADIUS_M)
    print(f"{'µs a message':31} Orekit   2D Pc  ratio            assess  ratio")
    for (label, (name, form)), rounds in zip(MESSAGES.items(), WARM_UP_ROUNDS, strict=True):
        path = REFERENCE / name
        text = next(wideberth.convert(path, to=form))["text"] if form else path.read_text()
        peer_us, pc_us, all_us = measure(label, text, orekit, rounds)
        ours = f"{pc_us:7.0f} {peer_us / pc_us:6.1f} {all_us:17.0f} {peer_us / all_us:6.1f}"
        print(f"{label:31} {peer_us:6.0f} {ours}", flush=True)


if __name__ == "__main__":
    main()
