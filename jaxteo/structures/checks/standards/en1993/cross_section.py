"""6.2: the resistance of cross-sections, at each station with its own forces."""

import jax.numpy as jnp
from jax import Array

from jaxteo.solvers.lanes import add_up
from jaxteo.structures.checks.sheet import FORCE, MOMENT, Sheet, largest
from jaxteo.structures.checks.standards.en1993.classes import Classified
from jaxteo.structures.checks.standards.terms import Stations
from jaxteo.structures.sections.section import Profile

ETA = 1.2
LEFT = 0.01  # of a resistance that another force has used up, so that utilisations stay finite
ROOT_3 = 3**0.5


def shear_area(p: Profile, strong: bool) -> Array:
    """6.2.6(3): Av."""
    along_web = jnp.maximum(p.A - 2 * p.b * p.tf + (p.tw + 2 * (p.k - p.tf)) * p.tf, ETA * (p.d - 2 * p.tf) * p.tw)
    along_web = jnp.where(p.is_welded, ETA * (p.d - 2 * p.tf) * p.tw, along_web)
    box = p.A * (p.d if strong else p.b) / (p.b + p.d)
    return p.by_shape(along_web if strong else 2 * p.b * p.tf, box, 2 * p.A / jnp.pi)


def shear_buckling(p: Profile, c: Classified, strong: bool) -> tuple[Array, Array]:
    """EN 1993-1-5, 5.2: the characteristic resistance of the webs, and where they are so slender as to need it."""
    height = (p.d if strong else p.b) - 2 * p.tf
    ratio, webs = height / (p.tw * c.epsilon), p.by_shape(*(n + 0 * p.A for n in (1 if strong else 0, 2, 0)))
    resistance = jnp.minimum(ETA, 0.83 * 86.4 / ratio) * jnp.maximum(webs, 1) * height * p.tw * c.fy / ROOT_3
    return resistance, (ratio > 72 / ETA) & (webs > 0)


def shear_reduction(utilisation: Array) -> Array:
    """6.2.8(3): ρ."""
    return jnp.minimum(jnp.maximum(2 * utilisation - 1, 0) ** 2, 1 - LEFT)


def _shears(
    sheet: Sheet, at: Stations, p: Profile, c: Classified, twisted: Array | None, factors: tuple[float, float]
) -> list[Array]:
    """The utilisations in shear along each axis. Torsion lowers the resistance by 6.26 and 6.28."""
    (strong, weak), ratios, share = at.shears, [], jnp.ones_like(c.fy)
    if twisted is not None:
        share = p.by_shape(jnp.sqrt(jnp.maximum(1 - twisted / 1.25, LEFT)), *[jnp.maximum(1 - twisted, LEFT)] * 2)
    if strong is not None and weak is not None and p.is_round is not False:  # a tube takes the resultant
        strong, weak = jnp.where(p.is_round, jnp.hypot(strong, weak), strong), jnp.where(p.is_round, 0, weak)
    for axis, force in zip("zy", (strong, weak)):
        if force is None:
            ratios.append(jnp.zeros_like(c.fy))
            continue
        plastic = share * shear_area(p, axis == "z") * c.fy / (ROOT_3 * factors[0])
        buckling, slender = shear_buckling(p, c, axis == "z")
        yielding = sheet.check(
            "6.17", f"shear along {axis}, Av fy / √3 γM0", jnp.abs(force), plastic, FORCE, force != 0
        )
        words = f"shear buckling along {axis}, with stiffeners at the supports"
        buckles = sheet.check(
            "EN 1993-1-5, 5.2", words, jnp.abs(force), share * buckling / factors[1], FORCE, slender & (force != 0)
        )
        ratios.append(jnp.maximum(yielding, buckles))
    return ratios


def plastic_shares(n: Array, p: Profile, area: Array) -> tuple[Array, Array]:
    """6.2.9.1: MN / Mpl about each axis, where `area` is what shear leaves."""

    def linear(a: Array) -> Array:
        return jnp.minimum((1 - n) / (1 - jnp.minimum(a, 0.5) / 2), 1)

    web = jnp.minimum(1 - 2 * p.b * p.tf / area, 0.5)
    rolled_weak, tube = 1 - (jnp.maximum(n - web, 0) / (1 - web)) ** 2, 1 - _power(n + 1e-12, 1.7)
    strong = p.by_shape(linear(web), linear(1 - 2 * p.b * p.tw / p.A), tube)
    weak = p.by_shape(rolled_weak, linear(1 - 2 * p.d * p.tw / p.A), tube)
    return jnp.maximum(strong, LEFT), jnp.maximum(weak, LEFT)


def biaxial(n: Array, p: Profile, strong: Array, weak: Array) -> Array:
    """6.41. Beyond 2, a term grows only as its ratio does, so that the sum stays of a readable size."""
    box = 1.66 / jnp.maximum(1 - 1.13 * n**2, 1.66 / 6)
    powers = p.by_shape(2 + 0 * n, box, 2 + 0 * n), p.by_shape(jnp.clip(5 * n, 1, 6), box, 2 + 0 * n)
    return add_up(
        [_power(jnp.clip(m, 1e-12, 2), power) + jnp.maximum(m - 2, 0) for m, power in zip((strong, weak), powers)]
    )


def check_stations(
    sheet: Sheet,
    at: Stations,
    torsion: tuple[Array | None, Array | None],
    p: Profile,
    c: Classified,
    factors: tuple[float, float],
) -> None:
    """`torsion` is the torque and the utilisation by warping, and `factors` are γM0 and γM1."""
    (torque, warped), stress, twisted = torsion, c.fy / factors[0], None
    if torque is not None:
        sheet.begin("Torsion, 6.2.7")
        twisted = sheet.check(
            "6.23", "uniform torsion, Wt fy / √3 γM0", jnp.abs(torque), p.C * stress / ROOT_3, MOMENT, torque != 0
        )
        stress *= jnp.sqrt(jnp.maximum(1 - twisted**2, LEFT))  # what its shear stress leaves, by 6.1
    sheet.begin("Cross-section, 6.2", along="station")
    along, across = map(shear_reduction, _shears(sheet, at, p, c, twisted, factors))
    sheet.note("ρ", "for high shear, 6.2.8", jnp.maximum(along, across), where=along + across > 0)
    # High shear thins the web of a plastic I, and lowers the strength of any other section throughout.
    thinned = jnp.where(p.is_i & c.plastic, along, 0)
    stress *= 1 - jnp.maximum(along - thinned, across)
    lost, height = thinned * p.tw * (p.d - 2 * p.tf), p.d - 2 * p.tf
    area = jnp.where(at.tension < 0, c.area, p.A) - lost
    pushed = sheet.check("6.9", "compression, A fy / γM0", -at.tension, area * stress, FORCE, at.tension < 0)
    n = pushed + sheet.check("6.5", "tension, A fy / γM0", at.tension, area * stress, FORCE, at.tension > 0)
    ratios = []
    for axis, moment, modulus, width, share in zip(
        "yz", at.moments, c.moduli, (height, p.tw), plastic_shares(n, p, area)
    ):
        if moment is not None:
            resistance = (modulus - lost * width / 4) * stress * jnp.where(c.plastic, share, 1)
            words = f"moment about {axis}, W fy / γM0, in classes 1 and 2 less what N takes"
            ratios.append(sheet.check("6.12, 6.31", words, jnp.abs(moment), resistance, MOMENT, moment != 0))
    used = [n, *ratios]
    if len(ratios) == 2:
        words = "(My / MN,y)^α + (Mz / MN,z)^β"
        used.append(sheet.check("6.41", words, biaxial(n, p, *ratios), where=c.plastic & c.bent[0] & c.bent[1]))
    if ratios:
        words, where = "N / NRd + My / My,Rd + Mz / Mz,Rd", ~c.plastic & (c.bent[0] | c.bent[1])
        used.append(sheet.check("6.42, 6.44", words, n + add_up(ratios), where=where))
    if warped is not None:
        sheet.check("6.2.7", "the largest of those under N and M, plus w", largest(used) + warped, where=warped > 0)


def _power(base: Array, exponent: Array | float) -> Array:
    """XLA's CPU back end has vector code for exp and log, and none for a power."""
    return jnp.exp(exponent * jnp.log(base))
