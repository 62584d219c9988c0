"""The time that each probability method takes on NASA's conjunctions, on one core."""

from statistics import median

from benchmarks.nasa import assessed, best_time_s, table
from wideberth.risk.estimate import Estimator
from wideberth.risk.method import MethodChoice, PcRequest, Sampling
from wideberth.risk.methods.collision_rate import expected_entries
from wideberth.risk.methods.curved import curved_plane
from wideberth.risk.pair import pair_of, segment_s


def show(name, work, encounters):
    times_ms = [1e3 * best_time_s(lambda each=each: work(each)) for each in encounters]
    print(f"{name:<32} median {median(times_ms):7.3f} ms, worst {max(times_ms):7.3f} ms")


if __name__ == "__main__":
    encounters = [assessed(row["path"]).risk.probability.encounter for row in table()]
    show("Curved method", curved_plane, encounters)
    show(
        "Validity test, with the 2D Pc", lambda e: Estimator(e, PcRequest()).pc_2d_valid, encounters
    )
    show("3D method", lambda each: expected_entries(p := pair_of(each), segment_s(p)), encounters)
    trials = 1_000_000
    request = PcRequest(MethodChoice.MONTE_CARLO, sampling=Sampling(trials, threads=1))
    time_s = best_time_s(Estimator(encounters[0], request).answer, repeats=2)
    print(f"Monte Carlo, fast encounter      {trials / time_s:,.0f} trials a second")
    request = PcRequest(MethodChoice.IMPORTANCE_SAMPLING, sampling=Sampling(threads=1))
    show("Importance sampling, to ±2%", lambda each: Estimator(each, request).answer(), encounters)
