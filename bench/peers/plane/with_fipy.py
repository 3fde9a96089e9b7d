"""FiPy in the plane: finite volumes, with one linear solve a step."""

import fipy
import numpy as np
from fipy.solvers.scipy import LinearBicgstabSolver, LinearCGSolver

from .problems import NU, PROBLEMS


def gaussian(mesh, faces, convolve):
    slope = fipy.FaceVariable(mesh, rank=1, value=0.0)
    drift = fipy.CentralDifferenceConvectionTerm(slope)

    def set_coefficients(rho):
        slope.value = faces.slope(convolve(rho)) * faces.normals

    return fipy.DiffusionTerm(1.0) + drift, set_coefficients


def barenblatt(mesh, faces, convolve):
    diffusivity = fipy.FaceVariable(mesh, value=0.0)

    def set_coefficients(rho):
        diffusivity.value = np.maximum(rho[faces.inner] + rho[faces.outer], 0)

    return fipy.DiffusionTerm(diffusivity), set_coefficients


def swarm(mesh, faces, convolve):
    """With the flux of with_py_pde.py, so that a state at rest stays so. The drift is explicit."""
    diffusivity = fipy.FaceVariable(mesh, value=0.0)
    flux = fipy.FaceVariable(mesh, rank=1, value=0.0)

    def set_coefficients(rho):
        rho = np.maximum(rho, 0)
        slope = faces.slope(convolve(rho))
        inner, outer = rho[faces.inner], rho[faces.outer]
        donor = np.where(slope + faces.slope(NU * rho * rho) > 0, outer, inner)
        mobility = np.minimum((inner + outer) / 2, 2 * donor)
        diffusivity.value = NU * mobility * (inner + outer)
        flux.value = mobility * slope * faces.normals

    return fipy.DiffusionTerm(diffusivity) + flux.divergence, set_coefficients


class Faces:
    """The two cells of each face. At a wall they are the same, so that nothing flows."""

    def __init__(self, mesh, h):
        self.inner, self.outer = mesh._adjacentCellIDs
        self.normals, self.h = np.asarray(mesh.faceNormals), h

    def slope(self, u):
        return (u[self.outer] - u[self.inner]) / self.h


def method(terms, steps_per_cell, solver, midpoint=True):
    """The implicit midpoint rule with extrapolated coefficients, or backward Euler with old ones."""

    def prepare(name, cells):
        problem = PROBLEMS[name]
        h = problem.width(cells)
        mesh = fipy.Grid2D(nx=cells, ny=cells, dx=h, dy=h)
        start = problem.at_centres(cells, 0).ravel()
        rho = fipy.CellVariable(mesh, value=start)
        on_square = problem.W and problem.convolution(cells)
        rate, set_coefficients = terms(
            mesh, Faces(mesh, h), lambda u: on_square(u.reshape(cells, cells)).ravel()
        )
        equation = fipy.TransientTerm() == rate
        steps = max(2, round(cells * steps_per_cell))
        dt = problem.t_end / steps

        def run(count=steps):
            before = now = start
            for _ in range(count):
                set_coefficients(1.5 * now - 0.5 * before if midpoint else now)
                rho.value = now
                equation.solve(rho, dt=dt / 2 if midpoint else dt, solver=solver)
                before, now = now, 2 * rho.value - now if midpoint else rho.value.copy()
            return now.reshape(cells, cells)

        run(1)  # Builds the mesh's geometry.
        return run

    return prepare


bicgstab = LinearBicgstabSolver(tolerance=1e-7, precon=None)
cg = LinearCGSolver(tolerance=1e-4, precon=None)

METHODS = {
    "gaussian": ("midpoint rule, N/16 steps", method(gaussian, 1 / 16, bicgstab), [256, 560]),
    "barenblatt": ("midpoint rule, N/8 steps", method(barenblatt, 1 / 8, cg), [48, 64]),
    "interpolated": ("midpoint rule, N/8 steps", method(barenblatt, 1 / 8, cg), [64, 96]),
    "swarm": ("backward Euler, 4N steps", method(swarm, 4, cg, midpoint=False), [32, 40, 48]),
}
