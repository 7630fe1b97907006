"""The multiple of its loads at which a structure really collapses, by OpenSees with fibres and large displacements.

The structure starts in the shape of one of its lowest buckling modes, either way round, with an amplitude of 1/1000 of
that mode's half wave. I-sections have the residual stresses of the ECCS, and tubes none. No section buckles locally,
and a planar model is held in its plane. It reads the keys of a model in metres whose loads are all on nodes.
"""

import ctypes
import importlib.util
import os
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array, eye_array
from scipy.sparse.linalg import eigsh, spsolve

from jaxteo.structures.sections.families import built_in
from jaxteo.structures.units import Units

if bundled := importlib.util.find_spec("openseespylinux"):  # its own LAPACK does not find its own BLAS
    for name in ("quadmath.so.0", "gfortran.so.4", "blas.so.3"):
        ctypes.CDLL(str(Path(bundled.origin).parent / "lib" / f"lib{name}"))
import openseespy.opensees as ops

MODES, HIGHEST = 3, 2.0
PIN = 1e-5  # the stiffness of a pin over its member's E I / L, which keeps a bar from spinning


class Section:
    """The fibres of an I or a square tube, as (y, z, area, residual stress over 235 MPa), with its true area."""

    def __init__(self, name):
        known = built_in([name], Units(length="m", force="kN", mass="kg")).completed(None).properties
        d, b, tw, tf, area, self.J = (known[key][0] for key in ("d", "b", "tw", "tf", "A", "J"))
        along = (np.arange(6) - 2.5) / 3
        if name.startswith("SHS"):
            half = (d - tw) / 2 * np.sqrt(known["Ix"][0] / area / ((d - tw) ** 2 / 4 * (1 + np.mean(along**2)) / 2))
            walls = [(side, t) for side in (1, -1) for t in along]
            self.fibres = [(half * y, half * z, area / 24, 0) for wall in walls for y, z in (wall, wall[::-1])]
        else:
            peak, web = 0.3 if d > 1.2 * b else 0.5, d - 2 * tf
            self.fibres = [(web / 2 * t, 0, web * tw / 6, peak * (2 * abs(t) - 1)) for t in along]
            for y in (1, -1):
                self.fibres += [(y * (d - tf) / 2, b / 2 * t, b * tf / 6, peak * (1 - 2 * abs(t))) for t in along]
                self.fibres.append((y * web / 2, 0, (area - 2 * b * tf - web * tw) / 2, 0))  # the fillets
        y, z, areas, _ = np.transpose(self.fibres)
        self.A, self.inertias = areas.sum(), (areas @ y**2, areas @ z**2)


class Frame:
    """A model with one section for each group, in one of its loads. Each member is cut into `pieces`."""

    def __init__(self, model, design, load, pieces=8):
        self.E, self.G, self.fy = (model["material"][key] for key in ("E", "G", "Fy"))
        number, planar = (
            {name: i for i, name in enumerate(model["nodes"])},
            len(next(iter(model["nodes"].values()))) == 2,
        )
        self.places = [np.pad(np.array(place, float), (0, planar)) for place in model["nodes"].values()]
        self.elements, self.pins = [], []
        for group, section in zip(model["groups"].values(), map(Section, design)):
            for ends in group["members"]:
                pinned = model["kind"] == "truss" or group.get("pinned", False)
                self._add([number[end] for end in ends], section, pinned, pieces, planar)
        self.places = np.array(self.places)
        self.held, self.loads = np.zeros((len(self.places), 6), bool), np.zeros((len(self.places), 6))
        self.held[:, 2:5] = planar
        self.held[~np.isin(np.arange(len(self.places)), [own[:2] for own in self.elements]), 3:] = True
        for name, held in model["supports"].items():
            held = {"pinned": "xyz", "fixed": [*"xyz", "rx", "ry", "rz"]}[held] if isinstance(held, str) else held
            self.held[number[name]] |= np.isin([*"xyz", "rx", "ry", "rz"], list(held))
        for each in model["loads"][load]["nodal"]:
            self.loads[[number[name] for name in each["node"]], :3] += [each.get(f"f{axis}", 0) for axis in "xyz"]

    def collapse(self):
        """The least multiple of the load, up to `HIGHEST` and to 0.001, that the imperfect structure carries."""
        least = HIGHEST
        for shape in self._imperfections():
            for sign in (1, -1):
                least = self._peak(self.places + sign * shape, least)
        return least

    def _add(self, ends, section, pinned, pieces, planar):
        start, end = (self.places[node] for node in ends)
        first, length = len(self.places), np.linalg.norm(end - start)
        self.places += list(np.linspace(start, end, pieces + 1)[slice(None) if pinned else slice(1, -1)])
        chain = list(range(first, len(self.places)))
        if pinned:
            stiffness = PIN * self.E * section.inertias[0] / length
            self.pins += [(ends[0], chain[0], stiffness), (ends[1], chain[-1], stiffness)]
        x = (end - start) / length
        z = np.array([0, 0, 1.0]) if planar else np.cross(x, [1, 0, 0] if abs(x[2]) > 0.9999 else [0, 0, 1])
        axes = np.array([x, np.cross(z := z / np.linalg.norm(z), x), z])
        self.elements += [(i, j, section, axes) for i, j in pairwise(chain if pinned else [ends[0], *chain, ends[1]])]

    def _imperfections(self):
        """The lowest modes of linear buckling, each (nodes, 3), scaled by the half wave of the piece that drives it."""
        unknown = np.arange(self.held.size).reshape(-1, 6)
        for node, twin, _ in self.pins:
            unknown[twin, :3] = unknown[node, :3]
        free = eye_array(self.held.size, format="csr")[np.intersect1d(unknown, np.flatnonzero(~self.held))]
        at = np.array([unknown[[i, j]].ravel() for i, j, *_ in self.elements])
        elastic, geometric, axial = map(np.array, zip(*map(self._matrices, self.elements)))

        def assembled(blocks):
            places = np.repeat(at, 12, axis=1).ravel(), np.tile(at, 12).ravel()
            return free @ coo_array((blocks.ravel(), places), (self.held.size,) * 2) @ free.T

        stiffness = assembled(elastic)
        for node, twin, spring in self.pins:
            apart = (free[:, unknown[twin, 3:]] - free[:, unknown[node, 3:]]).tocsr()
            stiffness = stiffness + spring * apart @ apart.T
        compression = -np.sum(axial * (free.T @ spsolve(stiffness.tocsc(), free @ self.loads.ravel()))[at], axis=1)
        softening = geometric * compression[:, None, None]
        start = np.random.default_rng(0).normal(size=free.shape[0])
        values, vectors = eigsh(assembled(softening), MODES, stiffness.tocsc(), which="LA", v0=start, tol=1e-6)
        for value, mode in zip(values[::-1], (free.T @ vectors).T[::-1]):
            driving = np.argmax(np.einsum("ei,eij,ej->e", mode[at], softening, mode[at]))
            half_wave = np.pi * np.sqrt(self.E * self.elements[driving][2].inertias[0] * value / compression[driving])
            half_wave, moves = min(half_wave, np.ptp(self.places, axis=0).max() * 2), mode[unknown[:, :3]]
            yield moves / np.linalg.norm(moves, axis=1).max() * half_wave / 1000

    def _matrices(self, element):
        """The elastic matrix of a cubic element, its geometric one for a unit force, and its tension as a row."""
        i, j, section, axes = element
        length, local = np.linalg.norm(self.places[j] - self.places[i]), np.kron(np.eye(4), axes)
        stretch, twist = local[6] - local[0], local[9] - local[3]
        elastic = (
            self.E * section.A * np.outer(stretch, stretch) + self.G * section.J * np.outer(twist, twist)
        ) / length
        geometric = np.zeros((12, 12))
        for inertia, across, turns in zip(section.inertias, (1, 2), (local[[5, 11]], -local[[4, 10]])):
            sway = (local[6 + across] - local[across]) / length
            bent = turns - sway
            elastic += self.E * inertia / length * bent.T @ [[4, 2], [2, 4]] @ bent
            geometric += length * (np.outer(sway, sway) + bent.T @ [[4, -1], [-1, 4]] @ bent / 30)
        return elastic, geometric, self.E * section.A / length * stretch

    def _peak(self, places, highest):
        """Raises the load until no stable equilibrium is found near the last one."""
        self._build(places)
        step = 0.05
        while step > 5e-4 and ops.getTime() < highest:
            ops.integrator("LoadControl", step)
            step /= 1 if ops.analyze(1) == 0 else 2
        return min(ops.getTime(), highest)

    def _build(self, places):
        ops.wipe()
        ops.logFile(os.devnull, "-noEcho")
        ops.model("basic", "-ndm", 3, "-ndf", 6)
        held = self.held.copy()
        held[[twin for _, twin, _ in self.pins], :3] = False
        for node, place in enumerate(places):
            ops.node(node + 1, *place)
            ops.fix(node + 1, *held[node].astype(int).tolist())
        sections, tag = {}, len(self.elements)
        for node, twin, stiffness in self.pins:
            ops.equalDOF(node + 1, twin + 1, 1, 2, 3)
            ops.uniaxialMaterial("Elastic", tag := tag + 1, stiffness)
            ops.element("zeroLength", tag, node + 1, twin + 1, "-mat", tag, tag, tag, "-dir", 4, 5, 6)
        for number, (i, j, section, axes) in enumerate(self.elements, 1):
            if section not in sections:
                sections[section] = number
                ops.section("Fiber", number, "-GJ", self.G * section.J)
                for y, z, area, residual in section.fibres:
                    steel = self.fy, self.E, 1e-3, 50, 0.925, 0.15, 0, 1, 0, 1, residual * 235e3
                    ops.uniaxialMaterial("Steel02", tag := tag + 1, *steel)
                    ops.fiber(y, z, area, tag)
                ops.beamIntegration("Legendre", number, number, 3)
            ops.geomTransf("Corotational", number, *axes[2])
            ops.element("dispBeamColumn", number, i + 1, j + 1, number, sections[section])
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        for node in np.flatnonzero(self.loads.any(axis=1)):
            ops.load(int(node) + 1, *self.loads[node])
        ops.constraints("Plain")
        ops.numberer("RCM")
        ops.system("BandSPD")  # it fails where the equilibrium is unstable
        ops.algorithm("Newton")
        ops.test("NormDispIncr", 1e-7 * np.ptp(places), 20)
        ops.integrator("LoadControl", 0.05)
        ops.analysis("Static")


def collapse_factor(model, design, pieces=8):
    """The least over the model's loads."""
    return min(Frame(model, design, load, pieces).collapse() for load in model["loads"])
