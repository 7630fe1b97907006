"""The units that a model may use, and their sizes in metres, newtons and kilograms."""

from typing import Annotated

from jaxteo.reading.keys import Keys, word

LENGTH = {"in": 0.0254, "ft": 0.3048, "mm": 1e-3, "cm": 1e-2, "m": 1.0}
FORCE = {"kip": 4448.2216152605, "lbf": 4.4482216152605, "N": 1.0, "kN": 1e3, "kgf": 9.80665, "tf": 9806.65}
MASS = {"lb": 0.45359237, "kg": 1.0, "t": 1e3}
GRAVITY = 9.80665


class Units(Keys):
    """The units of every number in a model."""

    length: Annotated[str, word("length unit", *LENGTH)]
    force: Annotated[str, word("force unit", *FORCE)]
    mass: Annotated[str, word("mass unit", *MASS)]

    def per_si(self, power: int, size: float = 1.0) -> float:
        """So many metres to a power in these units. With the power -1, so many kilograms per metre."""
        return size / LENGTH[self.length] ** power / (MASS[self.mass] if power < 0 else 1)

    def of_power(self, power: int) -> str:
        """The name of that unit."""
        return f"{self.mass}/{self.length}" if power < 0 else f"{self.length}{power}".removesuffix("1")

    @property
    def megapascal(self) -> float:
        """One in these units."""
        return 1e6 * LENGTH[self.length] ** 2 / FORCE[self.force]


SI = Units(length="m", force="N", mass="kg")
