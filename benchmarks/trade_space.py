"""The time for a 100 by 100 trade space, on one core."""

from benchmarks.nasa import ROOT, assessed, best_time_s
from wideberth.pipeline.trade_space.grid import trade_space

if __name__ == "__main__":
    for name in ("red.cdm", "geo.xml", "slow.cdm"):
        events = [assessed(ROOT / "cdm_samples" / name)]
        trade_space(events)
        print(f"{name}: {best_time_s(lambda e=events: trade_space(e), 3):.3f} s")
