"""The properties of European angles and channels, by integrating their outlines. All sizes are in mm."""

import numpy as np

ARC, SLICES = 64, 20_000


def rounded(corners):
    """The polygon whose corners (x, y, radius) are rounded."""
    points = []
    for before, (x, y, radius), after in zip(np.roll(corners, 1, axis=0), corners, np.roll(corners, -1, axis=0)):
        at = complex(x, y)
        back, on = ((complex(*other[:2]) - at) / abs(complex(*other[:2]) - at) for other in (before, after))
        half = abs(np.angle(on / back)) / 2
        centre = at + (back + on) / abs(back + on) * radius / np.sin(half)
        first, last = (at + way * radius / np.tan(half) - centre for way in (back, on))
        points += list(centre + first * np.exp(1j * np.linspace(0, np.angle(last / first), ARC))) if radius else [at]
    return np.c_[np.real(points), np.imag(points)]


def integrated(outline):
    """Those of an anticlockwise polygon, with the centroid `xc` and `yc`, and the least radius of gyration `r`."""

    def moments(points):
        (x, y), (u, v) = points.T, np.roll(points, -1, axis=0).T
        terms = 6 + 0 * x, 2 * (x + u), 2 * (y + v), y * y + y * v + v * v, x * x + x * u + u * u
        return np.array([*terms, x * y + u * v + (x * v + u * y) / 2]) @ (x * v - u * y) / 12

    area, *first = moments(outline)[:3]
    centred = outline - (centroid := np.array(first) / area)
    strong, weak, product = moments(centred)[3:]
    least = (strong + weak) / 2 - np.hypot((strong - weak) / 2, product)
    found = {"A": area, "Ix": strong, "Iy": weak, "r": np.sqrt(least / area), "xc": centroid[0], "yc": centroid[1]}
    farthest = np.abs(centred).max(axis=0)
    found |= {"Sx": strong / farthest[1], "Sy": weak / farthest[0]}
    return found | {"Zx": _plastic(outline), "Zy": _plastic(outline[::-1, ::-1])}


def _plastic(outline):
    """About the level that halves the area."""
    (x, y), (u, v), step = outline.T, np.roll(outline, -1, axis=0).T, np.ptp(outline[:, 1]) / SLICES
    levels = y.min() + step * (np.arange(SLICES)[:, None] + 0.5)
    crossed = (y < levels) != (v < levels)
    areas = step * np.sum(crossed * np.sign(v - y) * (x + (u - x) * (levels - y) / np.where(v == y, 1, v - y)), axis=1)
    middle = np.interp(areas.sum() / 2, np.cumsum(areas), levels[:, 0])
    return areas @ np.abs(levels[:, 0] - middle)


def angle(h, b, t, r1, r2):
    """Its long leg is upright. The torsion constant is that of thin legs, which is on the safe side."""
    toe = min(r2, t)
    found = integrated(rounded([(0, 0, 0), (b, 0, 0), (b, t, toe), (t, t, r1), (t, h, toe), (0, h, 0)]))
    return found | {"d": h, "b": b, "tw": t, "tf": t, "k": t + r1, "J": (h + b - t) * t**3 / 3, "Cw": 0}


def channel(h, b, tw, tf, root, toe=0.0, sloping=False):
    """A UPN's flange slopes by 8% and has tf at b / 2 from its toe; above 300 mm, by 5% and at (b - tw) / 2."""
    slope, place = (0.08 * sloping, b / 2) if h <= 300 else (0.05 * sloping, (b - tw) / 2)
    tip, foot = tf - slope * place, tf + slope * (b - tw - place)
    lower = [(0, 0, 0), (b, 0, 0), (b, tip, toe), (tw, foot, root)]
    found = integrated(rounded(lower + [(x, h - y, radius) for x, y, radius in lower[::-1]]))
    t, r = tw / tf, root / tf
    junction = -0.0908 + 0.2621 * t + 0.1231 * r - 0.0752 * r * t - 0.0945 * t**2
    circle = 2 * (3 * root + tw + tf - np.sqrt(2 * (2 * root + tw) * (2 * root + tf)))
    torsion = (2 * b * tf**3 + (h - 2 * tf) * tw**3) / 3 + 2 * junction * circle**4 - 0.42 * tf**4
    return found | {"d": h, "b": b, "tw": tw, "tf": tf, "k": tf + root, "J": torsion}
