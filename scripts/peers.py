"""The benchmarks' analyses and checks without JAX: NumPy and LAPACK, OpenSeesPy, PyNite.

Each maps (b, groups) catalogue places to (b,) weights and violations. They take the model's numbers and
its node order from jaxteo, and compute element matrices, forces and checks for themselves. They cover
what the timed structures use.
"""

import copy
from itertools import product

import numpy as np
from scipy.linalg.lapack import dpbsv
from scipy.sparse import csr_array, vstack

from jaxteo.structures.checks.system.displacements import Movements


class Arrays:
    """A structure's constants, and the checks that all peers share."""

    def __init__(self, structure):
        pipeline, self.model = structure.evaluator.pipeline, structure.evaluator.model
        self.geometry = g = copy.copy(pipeline.analysis.layout)
        g.along, g.free = g.triad[:, 0, : g.axes], pipeline.analysis.geometry.basis.tocsc().indices
        self.sizing, self.rules, self.group_length = pipeline.sizing, pipeline.checks.rules, pipeline.group_length
        self.nodal, self.w = pipeline.analysis.loading.nodal, np.zeros((len(g.ends), 1))
        for load in (uniform for case in self.model.loads.values() for uniform in case.uniform):  # on level beams
            named = g.group == g.groups.index(load.group) if load.group else g.members.index("-".join(load.member))
            self.w[named] += load.wy
        loads = self.nodal.reshape(*g.held.shape, -1).copy()
        for end, sign in enumerate((1, -1)) if g.frame else ():
            clamping = sign * g.along[:, :1] * self.w * g.length[:, None] ** 2 / 12
            np.add.at(loads, g.ends[:, end], np.stack([0 * self.w, self.w * g.length[:, None] / 2, clamping], axis=1))
        self.loads = loads.reshape(g.held.size, -1)[g.free]
        self.width = len(g.directions)
        self.components = (g.ends[:, :, None] * self.width + np.arange(self.width)).reshape(len(g.ends), -1)
        movements = limit.movements if (limit := pipeline.limit(Movements)) else []
        self.movement = np.zeros((len(movements), g.held.size, self.loads.shape[1]))
        for row, movement in enumerate(movements):
            self.movement[row, list(movement.weights), movement.case] = list(movement.weights.values())
        self.movement = csr_array(self.movement[:, g.free].reshape(-1, self.loads.size))
        self.column = np.abs(g.along[:, 1]) > 0.5
        self.meeting = np.zeros((2, len(g.nodes), len(g.groups)))  # 1 / L of beams and of columns at each node
        np.add.at(self.meeting, (self.column[:, None] * 1, g.ends, g.group[:, None]), 1 / g.length[:, None])

    def sections(self, x):
        """Area, inertia, mass, Zx, rx and ry, each (groups, b)."""
        return self.sizing.table[:, self.sizing.start[:, None] + np.floor(x.T + 0.5).astype(int) - 1]

    def score(self, sections, u, *forces):
        """Weights and violations from (unknowns, cases, b) displacements and (members, cases, b) forces."""
        ratios = self.frame_ratios(sections, *forces) if self.geometry.frame else self.truss_ratios(sections, *forces)
        violation = 0
        for block in (ratios.reshape(-1, u.shape[-1]), np.abs(self.movement @ u.reshape(-1, u.shape[-1]))):
            violation = violation + np.sum(block - 1, axis=0, where=block > 1 + 1e-9)
        return self.group_length @ sections[2], violation

    def truss_ratios(self, sections, axial):
        stress = axial / sections[0][self.geometry.group, None]
        return np.maximum(stress / self.rules.tension[..., None], stress / -self.rules.compression[..., None])

    def frame_ratios(self, sections, axial, start, end):
        """LRFD interaction, from the tension and the counter-clockwise moments on the ends."""
        g, e, fy = self.geometry, self.model.material.E, self.model.material.Fy
        area, _, _, zx, rx, ry = sections[:, g.group]
        axial, start, end, length = axial[:, 0], start[:, 0], end[:, 0], g.length[:, None]
        beams, columns = self.meeting @ sections[1]
        a, b = np.divide(columns, beams, out=np.ones_like(beams), where=beams > 0)[g.ends.T]
        k = np.where(self.column[:, None], np.sqrt((1.6 * a * b + 4 * (a + b) + 7.5) / (a + b + 7.5)), 1)
        squared = np.maximum(k * length / rx, self.rules.unbraced / ry) ** 2 * (fy / e / np.pi**2)
        critical = np.where(squared <= 2.25, np.exp(np.log(0.658) * squared), 0.877 / squared)
        p = np.abs(axial) / (area * fy * np.where(axial > 0, 0.9, 0.85 * critical))
        shear = (start + end) / length - self.w * length / 2
        x = np.clip(shear / -np.where(self.w == 0, 1, self.w), 0, length)
        moment = np.maximum(np.maximum(np.abs(start), np.abs(end)), np.abs(x * (shear + self.w * x / 2) - start))
        m = moment / (0.9 * fy * zx)
        return np.where(p >= 0.2, p + 8 / 9 * m, p / 2 + m)


class NumPy(Arrays):
    """Assembly, forces and checks for the whole batch at once, around LAPACK's banded solver."""

    def __init__(self, structure):
        super().__init__(structure)
        g, groups = self.geometry, len(self.geometry.groups)
        number = np.full(g.held.size, -1)
        number[g.free] = np.arange(n := len(g.free))
        local, (by_area, by_inertia, forces) = number[self.components], self.element_matrices()
        rows, columns = np.broadcast_arrays(local[:, :, None], local[:, None, :])
        matrices = np.stack([by_area, by_inertia])
        kind, member, i, j = np.nonzero((matrices != 0) & (columns >= 0) & (rows >= columns))
        self.entries = rows[member, i, j], columns[member, i, j], g.group[member] + groups * kind
        self.values = matrices[kind, member, i, j]
        row, column, parameter = self.entries
        self.band = int((row - column).max()) + 1
        shape = (1 + g.frame) * groups, n * self.band
        self.assembly = csr_array((self.values, (parameter, column * self.band + row - column)), shape).toarray()
        member, j = np.nonzero(local >= 0)
        self.forces = csr_array(
            vstack([csr_array((f[member, j], (member, local[member, j])), (len(local), n)) for f in forces])
        )
        self.forces.eliminate_zeros()

    def element_matrices(self):
        """Stiffness per unit of area and of inertia, and the rows that give the forces per unit."""
        g, e = self.geometry, self.model.material.E
        length, zero = g.length[:, None], np.zeros((len(g.length), 1))
        along = np.hstack([g.along, zero]) if g.frame else g.along
        stretch = np.hstack([-along, along])
        by_area = (e / length * stretch)[:, :, None] * stretch[:, None]
        if not g.frame:
            return by_area, 0 * by_area, [e / length * stretch]
        normal = np.hstack([-g.along[:, 1:], g.along[:, :1]]) / length
        a, b = np.hstack([normal, zero + 1, -normal, zero]), np.hstack([normal, zero, -normal, zero + 1])
        start, end = e / length * (4 * a + 2 * b), e / length * (2 * a + 4 * b)
        return (
            by_area,
            a[:, :, None] * start[:, None] + b[:, :, None] * end[:, None],
            [e / length * stretch, start, end],
        )

    def solve(self, parameters):
        """(b, unknowns, cases) displacements from (b, parameters)."""
        bands = (parameters @ self.assembly).reshape(len(parameters), -1, self.band)
        # Stacked along the diagonal, the batch is one long band, so LAPACK is called once.
        loads = np.tile(self.loads.T, len(bands)).T
        u = dpbsv(bands.reshape(-1, self.band).T, loads, lower=1, overwrite_ab=1, overwrite_b=1)[1]
        return u.reshape(len(bands), *self.loads.shape)

    def __call__(self, x):
        return np.concatenate([self.chunk(x[i : i + 100]) for i in range(0, len(x), 100)], axis=1)

    def chunk(self, x):
        g, sections = self.geometry, self.sections(x)
        u = np.ascontiguousarray(self.solve(np.concatenate(sections[: 1 + g.frame]).T).transpose(1, 2, 0))
        unit = (self.forces @ u.reshape(len(u), -1)).reshape(-1, len(g.length), *u.shape[1:])
        forces = [unit[0] * sections[0][g.group, None]]
        if g.frame:
            clamping, inertia = (self.w * g.length[:, None] ** 2 / 12)[:, None], sections[1][g.group, None]
            forces += [unit[1] * inertia - clamping, unit[2] * inertia + clamping]
        return self.score(sections, u, *forces)


class OneAtATime(Arrays):
    """A program that analyses one design at a time."""

    def __call__(self, x):
        sections = self.sections(x)
        u, *forces = (np.stack(a, axis=-1) for a in zip(*(self.analyse(*s) for s in sections[:2].transpose(2, 0, 1))))
        return self.score(sections, u[self.geometry.free], *forces)


class OpenSees(OneAtATime):
    """The model is built once, and solved with BandSPD. A design only updates one parameter for each property."""

    def __init__(self, structure):
        super().__init__(structure)
        import openseespy.opensees as ops

        self.ops, g, e = ops, self.geometry, self.model.material.E
        ops.wipe()
        ops.model("basic", "-ndm", g.axes, "-ndf", self.width)
        for i, place in enumerate(g.places.tolist()):
            ops.node(i, *place)
        for i in np.flatnonzero(g.held.any(axis=1)).tolist():
            ops.fix(i, *g.held[i].astype(int).tolist())
        ops.geomTransf("Linear", 1) if g.frame else ops.uniaxialMaterial("Elastic", 1, e)
        for m, ends in enumerate(g.ends.tolist()):
            ops.element(*(("elasticBeamColumn", m, *ends, 1.0, e, 1.0, 1) if g.frame else ("Truss", m, *ends, 1.0, 1)))
        for tag, (key, group) in enumerate(product("AI"[: 1 + g.frame], range(len(g.groups))), 1):
            ops.parameter(tag)
            for m in np.flatnonzero(g.group == group).tolist():
                ops.addToParameter(tag, "element", m, key)
        cases = self.nodal.shape[1]
        for case, nodal in enumerate(self.nodal.T.reshape(-1, *g.held.shape)):  # each acts at its own time
            ops.timeSeries("Path", case, "-dt", 1.0, "-values", *np.eye(cases + 2)[case + 1].tolist())
            ops.pattern("Plain", case, case)
            for i in np.flatnonzero(nodal.any(axis=1)).tolist():
                ops.load(i, *nodal[i].tolist())
            for m in np.flatnonzero(self.w).tolist():
                ops.eleLoad("-ele", m, "-type", "-beamUniform", self.w[m, 0])
        ops.system("BandSPD")
        ops.numberer("RCM")
        ops.constraints("Plain")
        ops.integrator("LoadControl", 1.0)
        ops.algorithm("Linear")
        ops.analysis("Static")

    def analyse(self, areas, inertias):
        ops, g, cases = self.ops, self.geometry, []
        for tag, value in enumerate(np.ravel([areas, inertias][: 1 + g.frame]).tolist(), 1):
            ops.updateParameter(tag, value)
        ops.reset()
        for _ in range(self.nodal.shape[1]):
            ops.analyze(1)
            u = np.ravel([ops.nodeDisp(i) for i in range(len(g.nodes))])
            cases.append([u, *np.array([ops.basicForce(m) for m in range(len(g.ends))]).reshape(len(g.ends), -1).T])
        return [np.transpose(each) for each in zip(*cases)]


class PyNite(OneAtATime):
    def analyse(self, areas, inertias):
        from pynite_peer import build

        sections = [{"A": area, "Ix": inertia} for area, inertia in zip(areas, inertias)]
        g, cases, fe = self.geometry, self.model.cases, build(self.model, sections)
        keys = [{"x": "DX", "y": "DY", "z": "DZ", "rz": "RZ"}[d] for d in g.directions]
        u = np.array([[getattr(fe.nodes[node], key)[case] for case in cases] for node in g.nodes for key in keys])
        ends = np.array([[fe.members[name].f(case)[:, 0] for case in cases] for name in g.members])
        return [u, *ends.transpose(2, 0, 1)[[6, 5, 11] if g.frame else [6]]]


def plain_jax(structure):
    """The obvious JAX code for one point: a dense matrix and `jnp.linalg.solve`. It gives the weight and
    the violation of the displacement limits only, which flatters it."""
    import jax.numpy as jnp

    peer = NumPy(structure)
    (row, column, parameter), n = peer.entries, len(peer.loads)
    basis = np.zeros((len(peer.assembly), n, n))
    np.add.at(basis, (parameter, row, column), peer.values)
    basis += np.tril(basis, -1).swapaxes(1, 2)
    movement = peer.movement.toarray()

    def analyse(x):
        sections = jnp.asarray(peer.sizing.table)[:, peer.sizing.start + jnp.floor(x + 0.5).astype(int) - 1]
        u = jnp.linalg.solve(jnp.tensordot(sections[: 1 + peer.geometry.frame].ravel(), basis, 1), peer.loads)
        return peer.group_length @ sections[2], jnp.maximum(jnp.abs(movement @ u.ravel()) - 1, 0).sum(), u

    return analyse
