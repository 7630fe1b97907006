"""Faults that span several entries of a model: unknown names, repeats, and keys that would be ignored."""

import math
from collections.abc import Collection, Iterable, Iterator

from jaxteo.errors import InputError, unknown
from jaxteo.reading.keys import Keys
from jaxteo.structures.model.schema import MemberLimits, Model, Serviceability

MAX_NODES, MAX_MEMBERS, MAX_CASES, MAX_MEMBER_CASES = 20_000, 50_000, 500, 2_000_000

_OTHER_KINDS_KEYS = {
    "truss": {"strength", "deflection", "drift", "unbraced_fraction", "pinned", "uniform", "mz"},
    "frame": {"tension", "compression", "areas", "bounds", "radius", "fz"},
}


def validate(model: Model) -> None:
    """Raises the first fault of a model, as 'entry: cause'."""
    for find in (_sizes, _keys, _nodes, _members, _loads, _limits):
        for fault in find(model):
            raise InputError(fault)


def _unknown(entry: str, kind: str, names: Iterable[str] | None, valid: Collection[str]) -> Iterator[str]:
    return (f"{entry}: {unknown(kind, name, valid)}" for name in names or () if name not in valid)


def _sizes(model: Model) -> Iterator[str]:
    members, cases = sum(len(group.members) for group in model.groups.values()), len(model.cases)
    for what, count, limit in (
        ("nodes", len(model.nodes), MAX_NODES),
        ("members", members, MAX_MEMBERS),
        ("load cases", max(cases, len(model.loads)), MAX_CASES),
        ("members times load cases", members * cases, MAX_MEMBER_CASES),
    ):
        if count > limit:
            yield f"the model has {count:,} {what}, and the limit is {limit:,}"


def _tables(entry: str, value: object) -> Iterator[tuple[str, Keys]]:
    """Every table within `value`, with its entry."""
    if isinstance(value, Keys):
        yield entry, value
        value = dict(value)
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _tables(f"{entry}.{key}".lstrip("."), item)
    elif isinstance(value, list) and value and isinstance(value[0], Keys):
        for number, item in enumerate(value, 1):
            yield from _tables(f"{entry}[{number}]", item)


def _keys(model: Model) -> Iterator[str]:
    for entry, table in _tables("", model):
        for key in sorted(table.model_fields_set & _OTHER_KINDS_KEYS[model.kind]):
            if getattr(table, key):
                yield f"{entry}.{key}: this key does not apply to a {model.kind}"
        if isinstance(table, Serviceability):
            yield from _unknown(f"{entry}.cases", "load case", table.cases, model.cases)
            yield from _unknown(f"{entry}.nodes", "node", getattr(table, "nodes", None), model.nodes)


def _nodes(model: Model) -> Iterator[str]:
    first, place = next(iter(model.nodes.items()))
    if model.kind == "frame" and len(place) == 3:
        yield f"nodes.{first}: frames are planar, so give two coordinates"
    for name, other in model.nodes.items():
        if len(other) != len(place):
            yield f"nodes.{name}: has {len(other)} coordinates, but node '{first}' has {len(place)}"
    yield from _unknown("supports", "node", model.supports, model.nodes)
    directions = ("x", "y", "rz") if model.kind == "frame" else ("x", "y", "z")[: len(place)]
    for name, held in model.supports.items():
        if isinstance(held, list):
            yield from _unknown(f"supports.{name}", "direction", held, directions)
    for limit in model.limits.displacement or ():
        yield from _unknown("limits.displacement.axes", "axis", limit.axes, ("x", "y", "z")[: len(place)])


def _members(model: Model) -> Iterator[str]:
    extent = max(max(axis) - min(axis) for axis in zip(*model.nodes.values()))
    seen: dict[frozenset[str], str] = {}
    for name, group in model.groups.items():
        entry = f"groups.{name}.members"
        for a, b in group.members:
            yield from _unknown(entry, "node", (a, b), model.nodes)
            if math.dist(model.nodes[a], model.nodes[b]) <= 1e-9 * extent:
                yield f"{entry}: the member {a}-{b} has zero length"
            if (ends := frozenset((a, b))) in seen:
                yield f"{entry}: the member {a}-{b} is given twice; it is already in group '{seen[ends]}'"
            seen[ends] = name
        if isinstance(group.pinned, list):
            own = dict.fromkeys(node for member in group.members for node in member)
            yield from _unknown(f"groups.{name}.pinned", "node of this group", group.pinned, own)
    used = set().union(*seen)
    yield from (f"nodes.{name}: no member uses this node" for name in model.nodes if name not in used)


def _loads(model: Model) -> Iterator[str]:
    members = {f"{a}-{b}" for g in model.groups.values() for m in g.members for a, b in (m, m[::-1])}
    planar = len(next(iter(model.nodes.values()))) == 2
    for name, load in model.loads.items():
        if not (load.nodal or load.uniform or load.self_weight):
            yield f"loads.{name}: holds no load"
        for number, nodal in enumerate(load.nodal, 1):
            yield from _unknown(f"loads.{name}.nodal[{number}]", "node", nodal.node, model.nodes)
            if planar and nodal.fz:
                yield f"loads.{name}.nodal[{number}].fz: the model is planar, in x and y"
        for number, uniform in enumerate(load.uniform, 1):
            entry = f"loads.{name}.uniform[{number}]"
            if uniform.member and uniform.group is None:
                yield from _unknown(entry, "member", ["-".join(uniform.member)], members)
            elif uniform.group is not None and not uniform.member:
                yield from _unknown(entry, "group", [uniform.group], model.groups)
            else:
                yield f"{entry}: give either `member` or `group`"
    for name, factors in model.combinations.items():
        yield from _unknown(f"combinations.{name}", "load", factors, model.loads)
    for name in model.loads if model.combinations else ():
        if not any(name in factors for factors in model.combinations.values()):
            yield f"loads.{name}: no combination uses it, and only combinations are analysed"


def _limits(model: Model) -> Iterator[str]:
    limited = bool(model.limits.displacement or model.limits.drift)
    for name, group in model.groups.items():
        limits = {key: model.limit(group, key) for key in MemberLimits.model_fields}
        limited |= any(limits.values())
        buckles = limits["compression"] == "aisc-asd" or limits["strength"]
        if buckles and model.material.Fy is None:
            yield f"material.Fy: the strength rule of group '{name}' needs the yield stress"
        if bool(limits["tension"]) != bool(limits["compression"]):
            yield f"groups.{name}: has a limit on only one of tension and compression; give both"
        for key in ("radius", "effective_length", "unbraced_fraction"):
            if getattr(group, key) and not buckles:
                rule = 'compression = "aisc-asd"' if model.kind == "truss" else 'strength = "lrfd-benchmark"'
                yield f"groups.{name}.{key}: has no effect without the limit {rule}"
        if group.bounds and group.bounds[0] > group.bounds[1]:
            yield f"groups.{name}.bounds: the lower bound is above the upper bound"
    if not limited:
        yield "limits: the model has no limit, so there is nothing to size it for"
