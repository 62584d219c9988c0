"""`assess --json` beside Orekit's bare 2D Pc, each as a whole process, on real messages.

The folder holds 24 of NASA's messages in turn, each copy with its own TCA and identifier.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.nasa import REFERENCE
from benchmarks.reading import distinct_copies
from benchmarks.scanning import timed

MESSAGES, COPIES, ROUNDS = 24, 500, 2
OREKIT = """
import sys
from pathlib import Path
from benchmarks.peers import orekit_reader
print(*orekit_reader(10.0)(sorted(Path(sys.argv[1]).iterdir())), sep="\\n")
"""


def write_folder(folder):
    for number, path in enumerate(sorted((REFERENCE / "nasa-cara").glob("*.cdm"))[:MESSAGES]):
        for copy in distinct_copies(path.read_text(), folder, COPIES):
            copy.rename(copy.with_stem(f"{copy.stem}_{number:02}"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_folder(Path(folder))
        commands = {
            "Orekit": ("-c", OREKIT, folder),
            "assess, one process": ("-m", "wideberth", "assess", "--json", "--processes=1", folder),
            "assess, every core": ("-m", "wideberth", "assess", "--json", folder),
        }
        rounds = [{name: timed(*each) for name, each in commands.items()} for _ in range(ROUNDS)]
    best = {name: min(each[name] for each in rounds) for name in commands}
    print(f"{'':20}  wall s   CPU s      MB     results  times Orekit's speed: by clock, by CPU")
    for name, run in best.items():
        if run.lines != MESSAGES * COPIES:
            sys.exit(f"{name} gave {run.lines} results")
        ratios = best["Orekit"].wall_s / run.wall_s, best["Orekit"].processor_s / run.processor_s
        print(f"{name:20}{run}{ratios[0]:8.2f}{ratios[1]:8.2f}")
