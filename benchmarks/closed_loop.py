"""A campaign of seeded runs through the pure decision, with every invariant of one run checked.

    python -m benchmarks.closed_loop --seeds 0 500 --fragments 20 --jobs 2

`--story` prints what happened in each run. The status is 1 if any run broke an invariant.
"""

import argparse
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.closed_loop.pure_desk import PureDesk
from tests.closed_loop.story import BrokenInvariantError
from tests.closed_loop.world import FRAGMENTS, World


def play(seed: int, fragments: int) -> tuple[Counter[str], str | None, str]:
    """Return a run's counts, what went wrong if anything did, and its story."""
    world, breach, start_s = World(seed, PureDesk(), fragments), None, time.process_time()
    try:
        world.run()
    except BrokenInvariantError as broken:
        breach = str(broken).splitlines()[0]
    except Exception:
        breach = f"Seed {seed} crashes: {traceback.format_exc(limit=-3)}"
    world.story.tally["seconds of one core"] = round(time.process_time() - start_s)
    return world.story.tally, breach, str(world.story)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 20), metavar=("FIRST", "STOP"))
    parser.add_argument("--fragments", type=int, default=FRAGMENTS, help="in each run")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--story", action="store_true")
    given = parser.parse_args()
    seeds, counts, breaches = range(*given.seeds), Counter[str](), 0
    with ProcessPoolExecutor(given.jobs) as pool:
        for tally, breach, story in pool.map(partial(play, fragments=given.fragments), seeds):
            counts += tally
            breaches += breach is not None
            for text in filter(None, (given.story and story, breach)):
                print(text, flush=True)
    print(f"\n{len(seeds)} runs, of which {breaches} went wrong")
    for name, count in sorted(counts.items()):
        print(f"{count:9,}  {name}")
    return int(breaches > 0)


if __name__ == "__main__":
    sys.exit(main())
