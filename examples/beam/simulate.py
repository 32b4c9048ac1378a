"""A finite-element model of a tapered steel cantilever: heights in, safety margins out, as JSON."""

import json
import sys

import numpy as np

LENGTH, WIDTH, LOAD, ELEMENTS = 2.0, 0.05, 5e3, 40  # metres and newtons
YOUNG, DENSITY = 210e9, 7850.0

sizes = json.load(sys.stdin)["parameters"]
centers = (np.arange(ELEMENTS) + 0.5) / ELEMENTS
heights = np.interp(centers, [0, 0.5, 1], [sizes["root"], sizes["middle"], sizes["tip"]])

# Euler-Bernoulli elements, with a deflection and a rotation at each node.
h = LENGTH / ELEMENTS
lever = np.outer([1, h, 1, h], [1, h, 1, h])
bending = lever * [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]] / h**3
inertia = lever * [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]
stiffness, mass = np.zeros((2, 2 * ELEMENTS + 2, 2 * ELEMENTS + 2))
for k, height in enumerate(heights):
    block = np.s_[2 * k : 2 * k + 4, 2 * k : 2 * k + 4]
    stiffness[block] += YOUNG * WIDTH * height**3 / 12 * bending
    mass[block] += DENSITY * WIDTH * height * h / 420 * inertia
stiffness, mass = stiffness[2:, 2:], mass[2:, 2:]  # the root is clamped

force = np.zeros(len(stiffness))
force[-2] = LOAD
motion = np.r_[0, 0, np.linalg.solve(stiffness, force)]
stress = (YOUNG * heights / 2 * np.abs(np.diff(motion[1::2])) / h).max()
frequency = np.linalg.eigvals(np.linalg.solve(stiffness, mass)).real.max() ** -0.5 / (2 * np.pi)

print(json.dumps({"c": [1 - motion[-2] / 0.015, 1 - stress / 120e6, frequency / 32 - 1]}))
