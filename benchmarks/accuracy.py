"""Our Pc against NASA's, for docs/methods/accuracy.md."""

import wideberth
from benchmarks.nasa import table
from tests.support.encounters import round_clouds

IMPORTANCE = "importance-sampling"


def risk(row, **options):
    radius_m = float(row["hard_body_radius_m"])
    (result,) = wideberth.assess(row["path"], hard_body_radius_m=radius_m, **options)
    return result["risk"]


def real_conjunctions():
    rows = [(row, risk(row), risk(row, method="3d")) for row in table()]

    def count(holds):
        return f"{sum(holds(row, auto) for row, auto, _ in rows)} of {len(rows)}"

    def inside(row, pc, slack=0.0):
        low, high = float(row["monte_carlo_low"]), float(row["monte_carlo_high"])
        return (1 - slack) * low <= pc <= (1 + slack) * high

    worst_2d = max(abs(auto["pc_2d"] / float(row["pc_2d"]) - 1) for row, auto, _ in rows)
    worst_3d = max(abs(full["pc"] / float(row["nc_3d"]) - 1) for row, _, full in rows)
    print("| Comparison | Result |\n|---|---|")
    for name, value in {
        "`pc` inside NASA's 95% Monte Carlo interval": count(lambda r, a: inside(r, a["pc"])),
        "`pc` inside that interval widened by 3%": count(lambda r, a: inside(r, a["pc"], 0.03)),
        "`pc_2d` inside it, for comparison": count(lambda r, a: inside(r, a["pc_2d"], 0.03)),
        "`pc_2d_valid` equal to NASA's flag": count(
            lambda r, a: a["pc_2d_valid"] == (r["pc_2d_valid"] == "true")
        ),
        "`pc_2d` against NASA's, at worst": f"{worst_2d:.0e}",
        "`--method 3d` against NASA's 3D Nc, at worst": f"{worst_3d:.2%}",
    }.items():
        print(f"| {name} | {value} |")


def alfanos_cases():
    print("\n| Case | NASA's 3D | Ours | NASA's Monte Carlo | Ours, 95% |\n|---|---|---|---|---|")
    for number, row in enumerate(table("nasa-samples/alfano.csv"), start=1):
        window_s = float(row["window_s"])
        pc = risk(row, method="3d", window_s=window_s)["pc"]
        low, high = risk(row, method="monte-carlo", window_s=window_s)["monte_carlo"]["interval"]
        theirs = float(row["nc_3d"]), float(row["monte_carlo"])
        print(
            f"| {number} | {theirs[0]:.4g} | {pc:.4g} | {theirs[1]:.4g} | {low:.4g} to {high:.4g} |"
        )


def importance_sampling():
    def sampled(row, **options):
        found = risk(row, method=IMPORTANCE, **options)
        return row, found["pc"], *found["monte_carlo"]["interval"]

    real = [sampled(row) for row in table()]
    alfano = [sampled(r, window_s=float(r["window_s"])) for r in table("nasa-samples/alfano.csv")]
    overlaps = sum(
        low <= float(row["monte_carlo_high"]) and high >= float(row["monte_carlo_low"])
        for row, _, low, high in real
    )
    holds = sum(low <= float(row["monte_carlo"]) <= high for row, _, low, high in alfano)
    widest = max(max(high / pc - 1, 1 - low / pc) for _, pc, low, high in real + alfano)
    print("\n| Importance sampling's 95% interval | Result |\n|---|---|")
    print(f"| Overlaps NASA's | {overlaps} of {len(real)} |")
    print(f"| Holds NASA's Monte Carlo value for Alfano's cases | {holds} of {len(alfano)} |")
    print(f"| Widest on those | ±{widest:.1%} |")


def coverage(cases=100):
    print("\n| Exact Pc | Intervals that cover it | Mean error |\n|---|---|---|")
    for power in range(4, 13, 2):
        exact, covered, total = 10.0**-power, 0, 0.0
        for seed in range(power * cases, (power + 1) * cases):
            (result,) = wideberth.assess(round_clouds(exact, seed), method=IMPORTANCE, seed=seed)
            low, high = result["risk"]["monte_carlo"]["interval"]
            covered, total = covered + (low <= exact <= high), total + result.pc
        print(f"| 1e-{power} | {covered} of {cases} | {total / cases / exact - 1:+.2%} |")


if __name__ == "__main__":
    real_conjunctions()
    alfanos_cases()
    importance_sampling()
    coverage()
