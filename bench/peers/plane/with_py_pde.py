"""py-pde in the plane: fluxes compiled by numba, its divergence and its forward Euler."""

import numba
import numpy as np
import pde

from .problems import NU, PROBLEMS

#: The largest diffusivity of each problem, which limits the step.
DIFFUSIVITY = {"gaussian": 1, "barenblatt": 2, "swarm": 2.1}


# h times the flux between two cells, given their densities and the rise of W * rho.
@numba.njit(fastmath=True)
def gaussian(inner, outer, rise):
    return outer - inner + (inner + outer) / 2 * rise


@numba.njit(fastmath=True)
def barenblatt(inner, outer, rise):
    return outer * outer - inner * inner


@numba.njit(fastmath=True)
def swarm(inner, outer, rise):
    """The mean density, capped so that nothing leaves an empty cell, times the slope of q."""
    slope = rise + NU * (outer * outer - inner * inner)
    return slope * min((inner + outer) / 2, 2 * (outer if slope > 0 else inner))


FLUXES = {"gaussian": gaussian, "barenblatt": barenblatt, "swarm": swarm}


class Equation(pde.PDEBase):
    """W * rho changes slowly, and an FFT is dear. So it is only found `updates` times."""

    def __init__(self, problem, cells, updates):
        super().__init__()
        self.problem, self.interval = problem, problem.t_end / updates
        self.convolve = problem.convolution(cells) if problem.W else None
        self.restart()

    def restart(self):
        self.due, self.before, self.field = 0, None, None

    def field_at(self, rho, t):
        if t >= self.due:
            now = self.convolve(rho)
            # Extrapolated to the middle of the interval, which keeps it of second order.
            self.field = 1.5 * now - 0.5 * (now if self.before is None else self.before)
            self.due, self.before = self.due + self.interval, now
        return self.field

    def evolution_rate(self, state, t=0):
        raise NotImplementedError("Only the compiled rate is used.")

    def make_evolution_rate(self, state, backend):
        # Without boundary conditions an operator copies nothing, and compiles much sooner.
        divergence = state.grid.make_operator_no_bc("divergence", backend=backend, method="backward")
        across, field_at = FLUXES[self.problem.equation], self.field_at
        n, per_h = state.grid.shape[0], 1 / state.grid.discretization[0]

        @numba.njit(fastmath=True)
        def rate_in(rho, field):
            flux, rate = np.empty((2, n + 2, n + 2)), np.empty((n, n))
            for i in range(1, n + 1):
                flux[0, 0, i] = flux[0, n, i] = flux[1, i, 0] = flux[1, i, n] = 0
            for i in range(1, n):
                for j in range(n):
                    rise = field[i, j] - field[i - 1, j]
                    flux[0, i, j + 1] = per_h * across(rho[i - 1, j], rho[i, j], rise)
            for i in range(n):
                for j in range(n - 1):
                    rise = field[i, j + 1] - field[i, j]
                    flux[1, i + 1, j + 1] = per_h * across(rho[i, j], rho[i, j + 1], rise)
            divergence(flux, rate)
            return rate

        def nonlocal_rate(rho, t):
            with numba.objmode(field="float64[:, ::1]"):
                field = field_at(rho, t)
            return rate_in(rho, field)

        return nonlocal_rate if self.problem.W else lambda rho, t: rate_in(rho, rho)


def euler(updates_per_cell=1):
    def prepare(name, cells):
        problem = PROBLEMS[name]
        grid = pde.CartesianGrid([(-problem.reach, problem.reach)] * 2, cells)
        start = problem.at_centres(cells, 0)
        state = pde.ScalarField(grid, start)
        equation = Equation(problem, cells, updates_per_cell * cells)
        # Just under the limit, h^2/(4D).
        limit = 0.24 * problem.width(cells) ** 2 / DIFFUSIVITY[problem.equation]
        dt = problem.t_end / np.ceil(problem.t_end / limit)
        solver = pde.EulerSolver(equation, backend="numba", adaptive=False)
        stepper = solver.make_stepper(state, dt)

        def run(t_end=problem.t_end):
            equation.restart()
            state.data[:] = start
            stepper(state, 0.0, float(t_end))
            return state.data

        run(dt)  # Compiles.
        return run

    return prepare


METHODS = {
    "gaussian": ("forward Euler", euler(1 / 32), [256, 512]),
    "barenblatt": ("forward Euler", euler(), [48, 64]),
    "interpolated": ("forward Euler", euler(), [64, 96]),
    "swarm": ("forward Euler", euler(), [32, 40, 48]),
}
