"""Numbers that cannot be meant in the declared units. Each gets a warning that names the likely unit."""

from collections.abc import Iterator, Mapping

import numpy as np

from jaxteo.structures.model.schema import Model
from jaxteo.structures.model.schema.groups import Group, Material
from jaxteo.structures.sections.catalogue import Catalogue
from jaxteo.structures.units import FORCE, LENGTH, MASS, Units

PSI, LB_IN3 = FORCE["lbf"] / LENGTH["in"] ** 2, MASS["lb"] / LENGTH["in"] ** 3
STRESSES = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "kN/cm2": 1e7, "GPa": 1e9, "psi": PSI, "ksi": 1e3 * PSI}
STRESSES |= {"psf": PSI / 144, "ksf": 1e3 * PSI / 144}
DENSITIES = {"kg/m3": 1.0, "t/m3": 1e3, "kg/mm3": 1e9, "t/mm3": 1e12, "lb/in3": LB_IN3, "lb/ft3": LB_IN3 / 12**3}
# The least, the usual and the most, in pascals and kilograms: from plastics and timber to diamond and gold.
ANY_MODULUS, METAL_MODULUS, DENSITY = (5e8, 2.05e11, 1.25e12), (4e10, 2.05e11, 4.5e11), (80, 7850, 23_000)
# Likewise as a share of the modulus.
SHARES = {"Fy": (2e-4, 1.5e-3, 0.05), "G": (0.01, 0.385, 1), "tension": (2e-5, 1e-3, 0.05)}
SHARES |= {"Fu": (2e-4, 2.3e-3, 0.05), "compression": (1e-6, 1e-3, 0.05)}
# A property as a length over the root of the area: its power of length, and that ratio from a wire to a thin tube.
SHAPES = {"Ix": 4, "Iy": 4, "Zx": 3, "Zy": 3, "J": 4, "rx": 1, "ry": 1, "r": 1, "d": 1}
SHAPE_RANGES = {4: (0.1, 1.1, 5), 3: (0.25, 1.1, 3), 1: (0.02, 1.0, 25)}
AREA = (1e-9, 3e-3, 2.0)  # of the smallest choice of a metal, in square metres


def doubts_about_units(model: Model, catalogues: list[Catalogue | None]) -> Iterator[str]:
    """One sentence for each doubt. Groups that share a material or a table give the same one."""
    seen = set()
    for (name, group), catalogue in zip(model.groups.items(), catalogues):
        source = model.catalogues[group.catalogue] if group.catalogue else group
        if (key := (catalogue, repr((group.material, group.limits, group.bounds)))) not in seen:
            seen.add(key)
            yield from _material(model, name, group, built_in=bool(source.sections and not source.file))
            properties = {"A": np.array(group.bounds)}
            if catalogue:
                properties = {
                    key: values
                    for key, values in catalogue.properties.items()
                    if key not in catalogue.derived and getattr(group.drawn, key, None) != 0
                }
            metal = is_metal(model.material_of(group), model.units)
            yield from _sections(source.file or f"groups.{name}", properties, model.units, metal)


def is_metal(material: Material, units: Units) -> bool:
    """Whether it is stiffer than timber and concrete."""
    return material.E * _stress_unit(units) > METAL_MODULUS[0]


def _stress_unit(units: Units) -> float:
    return FORCE[units.force] / LENGTH[units.length] ** 2


def _material(model: Model, name: str, group: Group, built_in: bool) -> Iterator[str]:
    material, units = model.material_of(group), model.units
    stress = f"{units.force}/{units.length}2", _stress_unit(units)

    def entry(key: str, table: str = "material") -> str:
        return f"groups.{name}.{table}.{key}" if getattr(getattr(group, table), key) else f"{table}.{key}"

    moduli = METAL_MODULUS if built_in else ANY_MODULUS
    yield from (doubts := list(_doubt(entry("E"), material.E, stress, moduli, STRESSES)))
    modulus = moduli[1] if doubts else material.E * stress[1]
    for key, shares in SHARES.items():
        table = "material" if key in ("Fy", "Fu", "G") else "limits"
        value = getattr(material, key) if table == "material" else model.limit(group, key)
        if isinstance(value, float) and value < 1e4 * material.E:  # a huge limit is a way of saying "none"
            yield from _doubt(entry(key, table), value, stress, tuple(modulus * share for share in shares), STRESSES)
    if material.density:
        unit = f"{units.mass}/{units.length}3", MASS[units.mass] / LENGTH[units.length] ** 3
        yield from _doubt(entry("density"), material.density, unit, DENSITY, DENSITIES)


def _sections(entry: str, properties: Mapping[str, np.ndarray], units: Units, metal: bool) -> Iterator[str]:
    def doubt(key: str, value: float, power: int, usual: tuple[float, ...]) -> list[str]:
        sizes = {f"{name}{power}".removesuffix("1"): size**power for name, size in LENGTH.items()}
        unit = f"{units.length}{power}".removesuffix("1")
        return list(_doubt(f"{entry}: {key}", value, (unit, sizes[unit]), usual, sizes))

    area = properties["A"] * LENGTH[units.length] ** 2
    sizes = (AREA[0], AREA[1], AREA[2] if metal else 50 * AREA[2])
    if found := doubt("A", properties["A"].min() if area.min() > sizes[2] else properties["A"].max(), 2, sizes):
        yield from found
        return
    row = len(area) // 2
    for key in (key for key in SHAPES if key in properties):
        usual = tuple((ratio * np.sqrt(area[row])) ** SHAPES[key] for ratio in SHAPE_RANGES[SHAPES[key]])
        usual = (usual[0] / 100, usual[1] / 100, usual[2]) if key == "J" else usual
        yield from doubt(key, properties[key][row], SHAPES[key], usual)[:1]


def _doubt(
    entry: str, value: float, unit: tuple[str, float], usual: tuple[float, ...], others: Mapping[str, float]
) -> Iterator[str]:
    """Doubts a value that in its unit, given by name and size, lies outside the least and the most of `usual`."""
    (least, typical, most), (name, size) = usual, unit
    if least <= value * size <= most:
        return
    likely = min(others, key=lambda other: abs(np.log(value * others[other] / typical)))
    advice = ""
    if least <= value * others[likely] <= most:
        advice = f"; if it is in {likely}, that is {value * others[likely] / size:.6g} {name}"
    yield f"{entry} = {value:g} {name} is too {'large' if value * size > most else 'small'} to be meant{advice}"
