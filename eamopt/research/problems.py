"""Published constrained test problems, written as: minimize f(x) subject to c(x) ≥ 0.

Sources: Gramacy et al. (2016); Gardner et al. (2014); the CEC 2006 suite of Liang et al. (the g
problems); Letham et al. (2019) for Hartmann; Coello (2000) for the welded beam; Golinski (1973)
for the speed reducer; Arora (1989) for the spring. Each function takes x of shape (d,) or (d, m).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from eamopt.common.arrays import Array


@dataclass(frozen=True)
class KnownProblem:
    """Minimize `objective` over `bounds` subject to `c(x) ≥ 0`; the answer is `optimum`.

    A run counts as solved once it holds a feasible point within `tolerance` of the optimum.
    """

    name: str
    objective: Callable[[Array], Any]
    c: Callable[[Array], Array]
    bounds: Sequence[tuple[float, float]]
    optimum: float
    tolerance: float


def _gramacy_c(x: Array) -> Array:
    a, b = x
    return np.array([a + 2 * b + 0.5 * np.sin(2 * np.pi * (a**2 - 2 * b)) - 1.5, 1.5 - a**2 - b**2])


def _g24_c(x: Array) -> Array:
    a, b = x
    return np.array([2 * a**2 * (a - 2) ** 2 + 2 - b, 4 * (a - 1) ** 2 * (a - 3) ** 2 - b])


def _g04_f(x: Array) -> Any:
    return 5.3578547 * x[2] ** 2 + 0.8356891 * x[0] * x[4] + 37.293239 * x[0] - 40792.141


def _g04_c(x: Array) -> Array:
    x1, x2, x3, x4, x5 = x
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    return np.array([92 - u, u, 110 - v, v - 90, 25 - w, w - 20])


def _g06_c(x: Array) -> Array:
    a, b = x
    return np.array([(a - 5) ** 2 + (b - 5) ** 2 - 100, 82.81 - (a - 6) ** 2 - (b - 5) ** 2])


def _g07_f(x: Array) -> Any:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    head = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2
    tail = (x5 - 3) ** 2 + 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2 + 2 * (x9 - 10) ** 2
    return head + tail + (x10 - 7) ** 2 + 45


def _g07_c(x: Array) -> Array:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    return -np.array(
        [
            4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
            10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
            -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
            3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
            5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
            x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
            0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
            -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
        ]
    )


def _g08_f(x: Array) -> Any:
    a, b = x
    return -(np.sin(2 * np.pi * a) ** 3) * np.sin(2 * np.pi * b) / (a**3 * (a + b))


def _g09_f(x: Array) -> Any:
    x1, x2, x3, x4, x5, x6, x7 = x
    head = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    return head + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7


def _g09_c(x: Array) -> Array:
    x1, x2, x3, x4, x5, x6, x7 = x
    return -np.array(
        [
            2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
            7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
            23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
            4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
        ]
    )


_HARTMANN_DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
_HARTMANN_WIDTHS = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
_HARTMANN_CENTERS = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)


def _hartmann_f(x: Array) -> Any:
    offsets = np.transpose(x)[..., None, :] - _HARTMANN_CENTERS
    return -np.exp(-(_HARTMANN_WIDTHS * offsets**2).sum(-1)) @ _HARTMANN_DEPTHS


def _beam_f(x: Array) -> Any:
    return 1.10471 * x[0] ** 2 * x[1] + 0.04811 * x[2] * x[3] * (14 + x[1])


def _beam_c(x: Array) -> Array:
    weld, length, height, width = x
    load, span, young, shear = 6000.0, 14.0, 30e6, 12e6
    radius = np.hypot(length, weld + height) / 2
    inertia = 2 * np.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct = load / (np.sqrt(2) * weld * length)
    torsion = load * (span + length / 2) * radius / inertia
    stress = np.sqrt(direct**2 + direct * torsion * length / radius + torsion**2)
    correction = 1 - height / (2 * span) * np.sqrt(young / (4 * shear))
    buckling = 4.013 * young * height * width**3 / (6 * span**2) * correction
    return np.array(
        [
            13600 - stress,
            30000 - 6 * load * span / (width * height**2),
            width - weld,
            5 - 0.10471 * weld**2 - 0.04811 * height * width * (14 + length),
            0.25 - 4 * load * span**3 / (young * height**3 * width),
            buckling - load,
        ]
    )


def _reducer_f(x: Array) -> Any:
    x1, x2, x3, x4, x5, x6, x7 = x
    gears = 0.7854 * x1 * x2**2 * (3.3333 * x3**2 + 14.9334 * x3 - 43.0934)
    shafts = 7.4777 * (x6**3 + x7**3) + 0.7854 * (x4 * x6**2 + x5 * x7**2)
    return gears - 1.508 * x1 * (x6**2 + x7**2) + shafts


def _reducer_c(x: Array) -> Array:
    x1, x2, x3, x4, x5, x6, x7 = x
    return 1 - np.array(
        [
            27 / (x1 * x2**2 * x3),
            397.5 / (x1 * x2**2 * x3**2),
            1.93 * x4**3 / (x2 * x3 * x6**4),
            1.93 * x5**3 / (x2 * x3 * x7**4),
            np.sqrt((745 * x4 / (x2 * x3)) ** 2 + 16.9e6) / (110 * x6**3),
            np.sqrt((745 * x5 / (x2 * x3)) ** 2 + 157.5e6) / (85 * x7**3),
            x2 * x3 / 40,
            5 * x2 / x1,
            x1 / (12 * x2),
            (1.5 * x6 + 1.9) / x4,
            (1.1 * x7 + 1.9) / x5,
        ]
    )


def _spring_c(x: Array) -> Array:
    wire, coil, turns = x
    stress = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return np.array(
        [
            coil**3 * turns / (71785 * wire**4) - 1,
            1 - stress - 1 / (5108 * wire**2),
            140.45 * wire / (coil**2 * turns) - 1,
            1 - (wire + coil) / 1.5,
        ]
    )


def _gardner_c(x: Array) -> Array:
    return np.array([-0.95 - np.sin(x[0]) * np.sin(x[1])])


def _g08_c(x: Array) -> Array:
    return np.array([x[1] - x[0] ** 2 - 1, x[0] - 1 - (x[1] - 4) ** 2])


def _unit_ball(x: Array) -> Any:
    return np.array([1 - np.linalg.norm(x, axis=0)])


_G04_BOX = [(78, 102), (33, 45), (27, 45), (27, 45), (27, 45)]
_G06_BOX = [(13, 100), (0, 100)]
_BEAM_BOX = [(0.125, 2), (0.1, 10), (0.1, 10), (0.1, 2)]
_REDUCER_BOX = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.8, 8.3), (2.9, 3.9), (5, 5.5)]
_SPRING_BOX = [(0.05, 2), (0.25, 1.3), (2, 15)]

_TABLE: list[tuple[Any, ...]] = [
    ("gramacy", lambda x: x[0] + x[1], _gramacy_c, [(0, 1)] * 2, 0.599788, 0.01),
    ("gardner", lambda x: np.sin(x[0]) + x[1], _gardner_c, [(0, 6)] * 2, 0.253236, 0.01),
    ("g24", lambda x: -x[0] - x[1], _g24_c, [(0, 3), (0, 4)], -5.508013, 0.055),
    ("g04", _g04_f, _g04_c, _G04_BOX, -30665.5387, 30),
    ("g06", lambda x: (x[0] - 10) ** 3 + (x[1] - 20) ** 3, _g06_c, _G06_BOX, -6961.81388, 70),
    ("g07", _g07_f, _g07_c, [(-10, 10)] * 10, 24.306209, 0.24),
    ("hartmann", _hartmann_f, _unit_ball, [(0, 1)] * 6, -3.322368, 0.033),
    ("welded_beam", _beam_f, _beam_c, _BEAM_BOX, 1.724852, 0.017),
    ("g08", _g08_f, _g08_c, [(1e-3, 10)] * 2, -0.095825, 0.001),
    ("g09", _g09_f, _g09_c, [(-10, 10)] * 7, 680.630057, 6.8),
    ("speed_reducer", _reducer_f, _reducer_c, _REDUCER_BOX, 2996.3482, 3),
    ("spring", lambda x: (x[2] + 2) * x[1] * x[0] ** 2, _spring_c, _SPRING_BOX, 0.012665, 1.3e-4),
]

PROBLEMS: Mapping[str, KnownProblem] = MappingProxyType(
    {row[0]: KnownProblem(*row) for row in _TABLE}
)
