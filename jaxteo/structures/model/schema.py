"""The keys of a model file and the type of each. docs/model-file.md gives their meaning."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from jaxteo.reading.keys import Keys, Limit, Name, Number, Positive, Some, listed, spelled, word
from jaxteo.structures.units import Units

FORMAT = 1


def _compression(value: object) -> object:
    if isinstance(value, str):
        return spelled("compression rule", ["aisc-asd"], value)
    return value


def _held(value: object) -> object:
    if isinstance(value, str):
        return spelled("support", ["pinned", "fixed"], value)
    return [spelled("direction", ["x", "y", "z", "rz"], direction) for direction in listed(value)]


Pair = Annotated[list[Name], Field(min_length=2, max_length=2)]


class Material(Keys):
    E: Positive
    density: Positive | None = None
    Fy: Positive | None = None


class Serviceability(Keys):
    cases: Some[Name] | None = None


class Displacement(Serviceability):
    limit: Limit
    nodes: Some[Name] | None = None
    axes: Some[Annotated[str, word("axis", "x", "y", "z")]] | None = None


class Drift(Serviceability):
    height_over: Positive
    nodes: Annotated[list[Name], Field(min_length=2)] | None = None


class Deflection(Serviceability):
    span_over: Positive


class MemberLimits(Keys):
    tension: Limit | None = None
    compression: Annotated[Limit | Literal["aisc-asd"], BeforeValidator(_compression)] | None = None
    strength: Annotated[str, word("strength rule", "lrfd-benchmark")] | None = None
    deflection: Deflection | None = None


def _displacement(value: object) -> object:
    return value if isinstance(value, Mapping) else {"limit": value}


class Limits(MemberLimits):
    displacement: Some[Annotated[Displacement, BeforeValidator(_displacement)]] | None = None
    drift: Some[Drift] | None = None


class Source(Keys):
    """Where the choices of a group come from."""

    areas: Some[Positive] | None = None
    sections: Some[Name] | None = None
    file: str | None = None


class Radius(Keys):
    factor: Positive
    exponent: Positive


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


class Nodal(Keys):
    node: Some[Name]
    fx: Number = 0
    fy: Number = 0
    fz: Number = 0
    mz: Number = 0


class Uniform(Keys):
    member: Pair | None = None
    group: Name | None = None
    wx: Number = 0
    wy: Number = 0


class Load(Keys):
    nodal: Annotated[list[Nodal], BeforeValidator(listed)] = Field(default_factory=list)
    uniform: Annotated[list[Uniform], BeforeValidator(listed)] = Field(default_factory=list)
    self_weight: StrictBool = False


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
    loads: Annotated[dict[str, Load], BeforeValidator(_numbered), Field(min_length=1)]
    combinations: dict[str, Annotated[dict[str, Number], Field(min_length=1)]] = Field(default_factory=dict)
    best_known: BestKnown | None = None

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

    def limit(self, group: Group, name: str) -> Any:
        """A limit on members: the group's own, else the model's, else None."""
        return getattr(group.limits, name) or getattr(self.limits, name)
