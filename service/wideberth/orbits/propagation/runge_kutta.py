"""Dormand and Prince's eighth-order Runge-Kutta formula (Hairer, Nørsett and Wanner's DOP853).

Steps follow from the orbit and not from an error estimate. The result is then a continuous
function of the start, and the difference of two flights is free of step-control noise.
"""

import math

import numpy as np

from wideberth.orbits.arrays import Array, norm3
from wideberth.orbits.constants import EARTH_MU, EARTH_POLAR_RADIUS_M
from wideberth.orbits.kernels.compiler import kernel

STAGES = 12

# A row for each stage, then the weights of the step itself.
# fmt: off
_ROWS: list[list[float]] = [
    [],
    [0.05260015195876773],
    [0.0197250569845379, 0.0591751709536137],
    [0.02958758547680685, 0.0, 0.08876275643042054],
    [0.2413651341592667, 0.0, -0.8845494793282861, 0.924834003261792],
    [0.037037037037037035, 0.0, 0.0, 0.17082860872947386, 0.12546768756682242],
    [0.037109375, 0.0, 0.0, 0.17025221101954405, 0.06021653898045596, -0.017578125],
    [0.03709200011850479, 0.0, 0.0, 0.17038392571223998, 0.10726203044637328, -0.015319437748624402,
     0.008273789163814023],
    [0.6241109587160757, 0.0, 0.0, -3.3608926294469414, -0.868219346841726, 27.59209969944671,
     20.154067550477894, -43.48988418106996],
    [0.47766253643826434, 0.0, 0.0, -2.4881146199716677, -0.590290826836843, 21.230051448181193,
     15.279233632882423, -33.28821096898486, -0.020331201708508627],
    [-0.9371424300859873, 0.0, 0.0, 5.186372428844064, 1.0914373489967295, -8.149787010746927,
     -18.52006565999696, 22.739487099350505, 2.4936055526796523, -3.0467644718982196],
    [2.273310147516538, 0.0, 0.0, -10.53449546673725, -2.0008720582248625, -17.9589318631188,
     27.94888452941996, -2.8589982771350235, -8.87285693353063, 12.360567175794303,
     0.6433927460157636],
    [0.054293734116568765, 0.0, 0.0, 0.0, 0.0, 4.450312892752409, 1.8915178993145003,
     -5.801203960010585, 0.3111643669578199, -0.1521609496625161, 0.20136540080403034,
     0.04471061572777259],
]
# fmt: on
_WEIGHTS = np.array([row + [0.0] * (STAGES - len(row)) for row in _ROWS])
_NODES = _WEIGHTS.sum(axis=1)


@kernel
def stage_time(time_s: float, step_s: float, stage: int) -> float:
    return float(time_s + _NODES[stage] * step_s)


@kernel
def stage_values(values: Array, slopes: Array, step_s: float, stage: int, out: Array) -> None:
    """Write the values at which a stage's slope is evaluated. Stage `STAGES` is the step's end."""
    for index in range(len(values)):
        slope = 0.0
        for earlier in range(stage):
            slope += _WEIGHTS[stage, earlier] * slopes[earlier, index]
        out[index] = values[index] + step_s * slope


@kernel
def dynamical_time_s(state: Array) -> float:
    """Return about how long the orbit takes to turn through a radian here.

    The radius is held at the surface, so that a path through the Earth still comes to an end.
    """
    radius_m = max(norm3(state), EARTH_POLAR_RADIUS_M)
    speed2 = state[3] ** 2 + state[4] ** 2 + state[5] ** 2
    return radius_m / math.sqrt(max(speed2, EARTH_MU / radius_m))


@kernel
def step_towards(time_s: float, stop_s: float, longest_s: float) -> float:
    """Return when the next step ends: at the stop itself if that is within reach."""
    if abs(stop_s - time_s) > longest_s:
        return time_s + math.copysign(longest_s, stop_s - time_s)
    return stop_s
