"""The keys of a model file and the type of each. docs/model-file.md gives their meaning."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

import pydantic
from pydantic import BaseModel, BeforeValidator, Field, StrictBool, model_validator

from jaxteo.errors import InputError, unknown
from jaxteo.structures.units import FORCE, LENGTH, MASS

FORMAT = 1
T = TypeVar("T")


def _word(kind: str, *words: str) -> BeforeValidator:
    """Accepts one of `words`, in any letter case."""
    spelling = {word.casefold(): word for word in words}

    def check(value: Any) -> str:
        if (word := spelling.get(str(value).strip().casefold())) is None:
            raise ValueError(unknown(kind, value, words))
        return word

    return BeforeValidator(check)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _name(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _compression(value: Any) -> Any:
    if isinstance(value, str):
        return _word("compression rule", "aisc-asd").func(value)  # type: ignore[call-arg]
    return value


def _held(value: Any) -> Any:
    if isinstance(value, str):
        return _word("support", "pinned", "fixed").func(value)  # type: ignore[call-arg]
    return [_word("direction", "x", "y", "z", "rz").func(v) for v in _listed(value)]  # type: ignore[call-arg]


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Name = Annotated[str, BeforeValidator(_name)]
Some = Annotated[list[T], BeforeValidator(_listed), Field(min_length=1)]
Pair = Annotated[list[Name], Field(min_length=2, max_length=2)]


class Table(BaseModel):
    """A TOML table. Its keys may have any letter case, and an unknown one is an error."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            raise ValueError(f"expected a table with keys from {', '.join(cls.model_fields)}")
        spelling = {key.casefold(): key for key in cls.model_fields}
        known = {}
        for written, value in data.items():
            if (key := spelling.get(str(written).casefold())) is None:
                raise ValueError(unknown("key", written, cls.model_fields))
            if key in known:
                raise ValueError(f"the key '{key}' is given twice")
            known[key] = value
        return known

    @classmethod
    def parse(cls, data: Any) -> Self:
        """Validates `data`, and words the first fault as 'entry: cause'."""
        try:
            return cls.model_validate(_plain(data))
        except pydantic.ValidationError as error:
            fault = error.errors()[0]
        # Pydantic puts the branch of a union that it tried among the keys.
        keys = [k for k in fault["loc"] if k not in ("bool", "constrained-float") and "[" not in str(k)]
        entry = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
        cause = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "missing":
            cause = "this key is missing"
        elif fault["type"] != "value_error":
            cause = f"{cause[0].lower()}{cause[1:]} (found {str(fault['input'])[:60]!r})"
        raise InputError(f"{entry}: {cause}" if entry else cause)


def _plain(value: Any) -> Any:
    """Turns the arrays, tuples and whole-number keys of a model built in Python into what TOML gives."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple | range) else value


class Units(Table):
    length: Annotated[str, _word("length unit", *LENGTH)]
    force: Annotated[str, _word("force unit", *FORCE)]
    mass: Annotated[str, _word("mass unit", *MASS)]


class Material(Table):
    E: Positive
    density: Positive | None = None
    Fy: Positive | None = None


class Serviceability(Table):
    cases: Some[Name] | None = None


class Displacement(Serviceability):
    limit: Positive
    nodes: Some[Name] | None = None
    axes: Some[Annotated[str, _word("axis", "x", "y", "z")]] | None = None


class Drift(Serviceability):
    height_over: Positive
    nodes: Annotated[list[Name], Field(min_length=2)] | None = None


class Deflection(Serviceability):
    span_over: Positive


class MemberLimits(Table):
    tension: Positive | None = None
    compression: Annotated[Positive | Literal["aisc-asd"], BeforeValidator(_compression)] | None = None
    strength: Annotated[str, _word("strength rule", "lrfd-benchmark")] | None = None
    deflection: Deflection | None = None


def _displacement(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {"limit": value}


class Limits(MemberLimits):
    displacement: Some[Annotated[Displacement, BeforeValidator(_displacement)]] | None = None
    drift: Some[Drift] | None = None


class Source(Table):
    """Where the choices of a group come from."""

    areas: Some[Positive] | None = None
    sections: Some[Name] | None = None
    file: str | None = None


class Radius(Table):
    factor: Positive
    exponent: Positive


class Group(Source):
    members: Annotated[list[Pair], Field(min_length=1)]
    catalogue: Name | None = None
    bounds: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = None
    limits: MemberLimits = MemberLimits()
    max_depth: Positive | None = None
    radius: Radius | None = None
    effective_length: Positive | None = None
    unbraced_fraction: Positive | None = None
    pinned: StrictBool | list[Name] = False


class Nodal(Table):
    node: Some[Name]
    fx: Number = 0
    fy: Number = 0
    fz: Number = 0
    mz: Number = 0


class Uniform(Table):
    member: Pair | None = None
    group: Name | None = None
    wx: Number = 0
    wy: Number = 0


class Load(Table):
    nodal: Annotated[list[Nodal], BeforeValidator(_listed)] = Field(default_factory=list)
    uniform: Annotated[list[Uniform], BeforeValidator(_listed)] = Field(default_factory=list)
    self_weight: StrictBool = False


class BestKnown(Table):
    weight: Positive
    design: list[Number | str]
    status: str


def _numbered(value: Any) -> Any:
    return {str(i): item for i, item in enumerate(value)} if isinstance(value, list) else value


Place = Annotated[list[Number], Field(min_length=2, max_length=3)]


class Model(Table):
    format: int
    kind: Annotated[str, _word("kind", "truss", "frame")]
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
    def _readable_format(cls, data: Any) -> Any:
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
