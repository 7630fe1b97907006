"""The keys of a model file and the type of each. docs/model-file.md gives their meaning."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    InstanceOf,
    SerializerFunctionWrapHandler,
    StrictBool,
    model_serializer,
    model_validator,
)

from jaxteo.reading.keys import Keys, Limit, Name, Number, Positive, Some, listed, spelled, word
from jaxteo.structures.sections.shapes import SHAPE_NAMES
from jaxteo.structures.units import Units

FORMAT = 1
HIGHEST_MODE = 30
DIRECTIONS = ("x", "y", "z", "rx", "ry", "rz")
STANDARDS = ("aisc360-lrfd", "aisc360-asd", "en1993")


def _compression(value: object) -> object:
    if isinstance(value, str):
        return spelled("compression rule", ["aisc-asd"], value)
    return Compression.parse(value) if isinstance(value, Mapping) else value


def _held(value: object) -> object:
    if isinstance(value, str):
        return spelled("support", ["pinned", "fixed"], value)
    return [spelled("direction", DIRECTIONS, direction) for direction in listed(value)]


def _buckling(value: object) -> object:
    if value is not False and (type(value) not in (int, float) or not 1 <= value <= 1e6):  # type: ignore[operator]
        raise ValueError(f"give the least critical factor, which is 1 or more, or false for none; not {value!r}")
    return value


def _as_table(keys: tuple[str, ...], value: object) -> object:
    """Lets a single value stand for a table that has it under these keys."""
    return value if isinstance(value, Mapping) else dict.fromkeys(keys, value)


def _rising(shares: list[float]) -> list[float]:
    if shares[0] >= shares[1]:
        raise ValueError("the first share must be below the second")
    return shares


Axis = Annotated[str, word("axis", "x", "y", "z")]
Share = Annotated[Number, Field(ge=0, le=1)]
Intensity = Number | Annotated[list[Number], Field(min_length=2, max_length=2)]
Stiffness = Annotated[Number, Field(ge=0)]
PartialFactor = Annotated[Number, Field(ge=1, le=3)]
Pair = Annotated[list[Name], Field(min_length=2, max_length=2)]


class OwnMaterial(Keys):
    """The keys in which a group's material differs from the model's."""

    E: Positive | None = None
    density: Positive | None = None
    Fy: Positive | None = None
    G: Positive | None = None


class Material(OwnMaterial):
    E: Positive


class InCases(Keys):
    cases: Some[Name] | None = None


class Displacement(InCases):
    limit: Limit
    nodes: Some[Name] | None = None
    axes: Some[Axis] | None = None


class Drift(InCases):
    height_over: Positive
    nodes: Annotated[list[Name], Field(min_length=2)] | None = None


class Deflection(InCases):
    span_over: Positive


class Strength(InCases):
    rule: Annotated[str, word("strength rule", "lrfd-benchmark", *STANDARDS)]
    gamma_M0: PartialFactor | None = None
    gamma_M1: PartialFactor | None = None
    columns_in_row: Annotated[int, Field(strict=True, ge=1)] | None = None

    @model_serializer(mode="wrap")
    def _briefly(self, written: SerializerFunctionWrapHandler) -> object:
        """A rule alone is written as its name, which is how folders know it."""
        return table["rule"] if list(table := written(self)) == ["rule"] else table


class Slenderness(Keys):
    compression: Limit | None = None
    tension: Limit | None = None


class Compression(Keys):
    stress: Limit | None = None
    euler: Positive


class Frequency(Keys):
    mode: Annotated[int, Field(strict=True, ge=1, le=HIGHEST_MODE)]
    min: Positive | None = None
    max: Positive | None = None


class MemberLimits(Keys):
    tension: Limit | None = None
    compression: (
        Annotated[Limit | Literal["aisc-asd"] | InstanceOf[Compression], BeforeValidator(_compression)] | None
    ) = None
    strength: Annotated[Strength, BeforeValidator(partial(_as_table, ("rule",)))] | None = None
    deflection: Deflection | None = None
    slenderness: Annotated[Slenderness, BeforeValidator(partial(_as_table, ("compression", "tension")))] | None = None


class Limits(MemberLimits):
    displacement: Some[Annotated[Displacement, BeforeValidator(partial(_as_table, ("limit",)))]] | None = None
    drift: Some[Drift] | None = None
    buckling: Annotated[Literal[False] | float, BeforeValidator(_buckling)] | None = None
    frequency: Some[Frequency] | None = None


class Source(Keys):
    """Where the choices of a group come from."""

    areas: Some[Positive] | None = None
    sections: Some[Name] | None = None
    file: str | None = None
    columns: dict[str, str] = {}
    sheet: Name | None = None


class Radius(Keys):
    factor: Positive
    exponent: Positive


class Release(Keys):
    node: Some[Name]
    about: Some[Axis]
    member: Pair | None = None


class Turned(Keys):
    members: Annotated[list[Pair], Field(min_length=1)]
    roll: Number


class Modifiers(Keys):
    """Factors on a section's stiffnesses and on its self-weight. Its strength has none."""

    A: Positive = 1
    Ix: Stiffness = 1
    Iy: Stiffness = 1
    J: Stiffness = 1
    weight: Stiffness = 1


class OwnSection(Keys):
    name: Name
    shape: Annotated[str, word("shape", *SHAPE_NAMES.values())] | None = None
    A: Positive
    Ix: Stiffness | None = None
    Iy: Stiffness | None = None
    J: Stiffness | None = None
    Zx: Positive | None = None
    Zy: Positive | None = None
    d: Positive | None = None
    b: Positive | None = None
    tw: Positive | None = None
    tf: Positive | None = None
    k: Positive | None = None


def _drawn(value: object) -> object:
    if isinstance(value, Mapping):
        return OwnSection.parse(value)
    if not isinstance(value, str):
        raise ValueError(f"give the name of a section, or a table of its properties; not {value!r}")
    return value


class Group(Source):
    members: Annotated[list[Pair], Field(min_length=1)]
    catalogue: Name | None = None
    bounds: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = None
    limits: MemberLimits = MemberLimits()
    max_depth: Limit | None = None
    radius: Radius | None = None
    effective_length: Positive | None = None
    unbraced_fraction: Positive | None = None
    pinned: StrictBool | list[Name] = False
    releases: Annotated[list[Release], BeforeValidator(listed)] = []
    roll: Number = 0
    span: Positive | None = None
    unbraced_length: Annotated[Number, Field(ge=0)] | None = None
    material: OwnMaterial = OwnMaterial()
    min_depth: Positive | None = None
    max_width: Limit | None = None
    min_width: Positive | None = None
    C2: Annotated[Number, Field(ge=0, le=2)] | None = None
    drawn: Annotated[str | InstanceOf[OwnSection], BeforeValidator(_drawn)] | None = None
    modifiers: Modifiers = Modifiers()
    turned: Annotated[list[Turned], BeforeValidator(listed)] = []


class Nodal(Keys):
    node: Some[Name]
    fx: Number = 0
    fy: Number = 0
    fz: Number = 0
    mx: Number = 0
    my: Number = 0
    mz: Number = 0


class OnMembers(Keys):
    """A load on one member, or on each of a group. Places count from the member's first node, as it is named here."""

    member: Pair | None = None
    group: Name | None = None
    axes: Annotated[str, word("axes", "global", "local")] = "global"


class Uniform(OnMembers):
    wx: Intensity = 0
    wy: Intensity = 0
    wz: Intensity = 0
    between: Annotated[list[Share], Field(min_length=2, max_length=2), AfterValidator(_rising)] = [0, 1]
    projected: StrictBool = False


class PointLoad(OnMembers):
    at: Share
    fx: Number = 0
    fy: Number = 0
    fz: Number = 0


class Settlement(Keys):
    node: Some[Name]
    x: Number = 0
    y: Number = 0
    z: Number = 0
    rx: Number = 0
    ry: Number = 0
    rz: Number = 0


class Spring(Keys):
    x: Stiffness = 0
    y: Stiffness = 0
    z: Stiffness = 0
    rx: Stiffness = 0
    ry: Stiffness = 0
    rz: Stiffness = 0


class Load(Keys):
    nodal: Annotated[list[Nodal], BeforeValidator(listed)] = Field(default_factory=list)
    uniform: Annotated[list[Uniform], BeforeValidator(listed)] = Field(default_factory=list)
    self_weight: StrictBool = False
    point: Annotated[list[PointLoad], BeforeValidator(listed)] = []
    settlement: Annotated[list[Settlement], BeforeValidator(listed)] = []


class Mass(Keys):
    node: Some[Name]
    mass: Positive


class Coordinate(Keys):
    node: Some[Name]
    axis: Axis
    factor: Number = 1


class ShapeVariable(Keys):
    bounds: Annotated[list[Number], Field(min_length=2, max_length=2)]
    sets: Some[Coordinate]


class BestKnown(Keys):
    weight: Positive
    design: list[Number | str]
    status: str


def _numbered(value: object) -> object:
    return {str(i): item for i, item in enumerate(value)} if isinstance(value, list) else value


Place = Annotated[list[Number], Field(min_length=2, max_length=3)]


class Model(Keys):
    format: int
    kind: Annotated[str, word("kind", "truss", "frame")]
    title: str = ""
    units: Units
    material: Material
    limits: Limits = Limits()
    catalogues: dict[str, Source] = Field(default_factory=dict)
    nodes: Annotated[dict[str, Place], BeforeValidator(_numbered), Field(min_length=2)]
    supports: dict[str, Annotated[str | list[str], BeforeValidator(_held)]] = Field(default_factory=dict)
    groups: Annotated[dict[str, Group], BeforeValidator(_numbered), Field(min_length=1)]
    loads: Annotated[dict[str, Load], BeforeValidator(_numbered), Field(min_length=1)] = {"none": Load()}
    combinations: dict[str, Annotated[dict[str, Number], Field(min_length=1)]] = Field(default_factory=dict)
    best_known: BestKnown | None = None
    analysis: Annotated[str, word("analysis", "first-order", "second-order")] | None = None
    springs: dict[str, Spring] = {}
    rigid_floors: list[Annotated[list[Name], Field(min_length=2)]] = []
    mass_matrix: Annotated[str, word("mass matrix", "consistent", "lumped")] = "consistent"
    masses: Annotated[list[Mass], BeforeValidator(listed)] = []
    shape: Annotated[dict[str, ShapeVariable], BeforeValidator(_numbered)] = {}
    sectors: Annotated[int, Field(strict=True, ge=2, le=1000)] | None = None
    mass_from: Annotated[str, word("source of mass", "section", "density")] = "section"
    serviceability: Annotated[str, word("analysis", "first-order", "second-order")] | None = None

    @model_validator(mode="before")
    @classmethod
    def _readable_format(cls, data: object) -> object:
        if isinstance(data, Mapping) and (found := data.get("format", FORMAT)) != FORMAT:
            raise ValueError(f"format: this version of jaxteo reads format {FORMAT}, not {found!r}")
        return data

    @property
    def cases(self) -> list[str]:
        """The load cases that are analysed: the combinations if there are any, else the loads."""
        return list(self.combinations or self.loads)

    @property
    def loaded(self) -> bool:
        """Whether it has loads. If not, its one load case is empty."""
        return "loads" in self.model_fields_set

    @cached_property
    def standard(self) -> Strength | None:
        """The standard that members are checked to, if any. A model has at most one."""
        rules = (self.limit(group, "strength") for group in self.groups.values())
        return next((strength for strength in rules if strength and strength.rule in STANDARDS), None)

    @property
    def second_order(self) -> bool:
        """Whether the analysis is of second order, which a standard asks of a frame."""
        return self.analysis == "second-order" if self.analysis else bool(self.standard) and self.kind == "frame"

    @property
    def axes(self) -> tuple[str, ...]:
        """The names of the coordinates."""
        return DIRECTIONS[: len(next(iter(self.nodes.values())))]

    @property
    def directions(self) -> tuple[str, ...]:
        """The ways in which a node moves."""
        turns = ("rz",) if len(self.axes) == 2 else DIRECTIONS[3:]
        return self.axes + (turns if self.kind == "frame" else ())

    def shaped(self, values: Sequence[float]) -> "Model":
        """The model of fixed shape at these values of its shape variables."""
        nodes = {name: list(place) for name, place in self.nodes.items()}
        for variable, value in zip(self.shape.values(), values):
            for coordinate in variable.sets:
                for node in coordinate.node:
                    nodes[node][self.axes.index(coordinate.axis)] = coordinate.factor * float(value)
        return self.model_copy(update={"nodes": nodes, "shape": {}})

    def held(self, node: str) -> tuple[str, ...]:
        """The directions that the support of a node holds, if it has one."""
        held = self.supports.get(node, [])
        return {"pinned": self.axes, "fixed": self.directions}[held] if isinstance(held, str) else tuple(held)

    def material_of(self, group: Group) -> Material:
        """A group's material. One with its own E and no G has the G that follows from that E."""
        if not (own := {key: value for key, value in group.material if value is not None}):
            return self.material
        return self.material.model_copy(update=({"G": None} if "E" in own else {}) | own)

    def limit(self, group: Group, name: str) -> Any:
        """A limit on members: the group's own, else the model's, else None."""
        return getattr(group.limits, name) or getattr(self.limits, name)
