"""Stands in for a legacy solver: it reads an input deck, and writes Fortran's numbers to a file."""

import math
import sys
from pathlib import Path

# Young's and shear modulus and allowed shear stress in MPa, density in kg/m³, and price per kg.
ALLOYS = {
    "steel": (210e3, 81e3, 180, 7850, 2.0),
    "aluminium": (70e3, 26e3, 90, 2700, 5.0),
    "titanium": (114e3, 44e3, 330, 4430, 25.0),
}
BEARING_PRICE, MOST_TWIST, WHIRL_FACTOR = 12.0, math.radians(6), 1.3


def analyse(alloy, diameter, wall, spans, length=4000, torque=2500, rpm=3000):
    """The cost, and the margins on stress, twist and whirling speed."""
    young, shear, allowed, density, price = ALLOYS[alloy]
    bore = diameter - 2 * wall
    area, polar = math.pi * (diameter**2 - bore**2) / 4, math.pi * (diameter**4 - bore**4) / 32
    cost = price * density * area * length / 1e9 + BEARING_PRICE * (spans + 1)
    stress, twist = 1e3 * torque * diameter / (2 * polar), 1e3 * torque * length / (shear * polar)
    whirl = (
        30 * math.pi * (spans / length) ** 2 * (1e12 * young * polar / (2 * density * area)) ** 0.5
    )
    return cost, 1 - stress / allowed, 1 - twist / MOST_TWIST, 1 - WHIRL_FACTOR * rpm / whirl


if __name__ == "__main__":
    deck = dict(line.lower().split() for line in Path(sys.argv[1]).read_text().splitlines())
    results = analyse(deck.pop("alloy"), **{key: float(value) for key, value in deck.items()})
    Path("shaft.out").write_text("".join(f"{x:24.15E}\n".replace("E", "D") for x in results))
