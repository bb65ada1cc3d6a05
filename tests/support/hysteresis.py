"""A hysteretic wire by Stoner and Wohlfarth, which shares no code with the product."""

import numpy as np

FREQUENCY = np.geomspace(1e6, 1e9, 40)
ANISOTROPY = 200.0


def angles(fields, easy_axis):
    """The magnetisation's angle from the wire, which stays in its local minimum along the path."""
    grid = np.linspace(-np.pi, np.pi, 3600, endpoint=False)
    place, found = np.argmin(-fields[0] * np.cos(grid)), []
    for field in fields:
        energy = -field * np.cos(grid) - ANISOTROPY / 2 * np.cos(grid - easy_axis) ** 2
        ahead = np.roll(energy, -place)
        sense = 1 if ahead[1] < ahead[0] else -1
        place = (place + sense * np.argmax(np.diff(np.roll(ahead[::sense], sense < 0)) > 0)) % 3600
        low, middle, high = energy[(place + np.arange(-1, 2)) % 3600]
        found.append(grid[place] + np.pi / 3600 * (low - high) / (low - 2 * middle + high))
    return np.array(found)


def impedance(fields, easy_axis=1.2):
    """Z by field along the path and by frequency: a resistance and a relaxing inductance."""
    fields = np.asarray(fields)[:, None]
    angle = angles(fields[:, 0], easy_axis)[:, None]
    stiffness = fields * np.cos(angle) + ANISOTROPY * np.cos(2 * (angle - easy_axis))
    s = 1j * FREQUENCY / 1e8
    return 10 + s + 60 * np.cos(angle) ** 2 * s / (0.3 + stiffness / ANISOTROPY + s)


def uneven_fields(rng, count, top=1000.0):
    """Ascending, closer together near zero, and no two sweeps alike."""
    along = np.linspace(-1, 1, count) + np.r_[0, rng.uniform(-0.6, 0.6, count - 2), 0] / count
    return top * np.sinh(2 * along) / np.sinh(2)


def measured_loop(rng, offset, count=41, noise=0.003, easy_axis=1.2):
    """(fields, Z) up and down. Each spectrum has an error of its gain, and each point its noise."""
    passes = []
    for sense in (1, -1):
        fields = uneven_fields(rng, count)[::sense]
        z = impedance(fields - offset, easy_axis) * (1 + noise * rng.normal(size=(count, 1)))
        z = z * (1 + noise * (rng.normal(size=(*z.shape, 2)) @ [1, 1j]))
        passes.append((fields[::sense], z[::sense]))
    return passes
