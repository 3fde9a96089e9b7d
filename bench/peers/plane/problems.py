"""The problems of ../../plane.ts, for solvers that hold values at the centres of N by N squares."""

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import fft
from scipy.interpolate import RegularGridInterpolator

NU = 0.1
SWARM_AT_REST = -4.116573


@dataclass(frozen=True)
class Problem:
    """On the square [-reach, reach]^2. `measure` takes the problem and the values at t_end."""

    equation: str
    reach: float
    t_end: float
    density: Callable
    measure: Callable
    W: Callable | None = None

    def width(self, cells):
        return 2 * self.reach / cells

    def centres(self, cells):
        return (np.arange(cells) + 0.5) * self.width(cells) - self.reach

    def at_centres(self, cells, t):
        x = self.centres(cells)
        return self.density(x[:, None], x[None, :], t)

    def error(self, values):
        return float(self.measure(self, values))

    def convolution(self, cells):
        """Makes rho -> W * rho by FFT, as for any W."""
        h, size = self.width(cells), fft.next_fast_len(2 * cells - 1, real=True)
        offsets = h * np.minimum(np.arange(size), size - np.arange(size))
        symbol = fft.rfft2(h * h * self.W(np.hypot(offsets[:, None], offsets[None, :]))).real

        def convolve(rho):
            # Axis by axis, so that the rows of padding are never transformed.
            spectrum = fft.fft(fft.rfft(rho, size), size, axis=0, overwrite_x=True)
            spectrum *= symbol
            return fft.irfft(fft.ifft(spectrum, axis=0, overwrite_x=True)[:cells], size)[:, :cells]

        return convolve


def l2_at_centres(problem, values):
    misfit = values - problem.at_centres(len(values), problem.t_end)
    return problem.width(len(values)) * np.linalg.norm(misfit)


def l2_between_centres(problem, values):
    """Of the bilinear interpolant, by the midpoint rule on 1024 by 1024 squares."""
    x, fine = problem.centres(len(values)), problem.centres(1024)
    between = RegularGridInterpolator((x, x), values, bounds_error=False, fill_value=None)
    return l2_at_centres(problem, between(tuple(np.meshgrid(fine, fine, indexing="ij"))))


def energy_error(problem, rho):
    density = NU * rho**3 / 3 + rho * problem.convolution(len(rho))(rho) / 2
    return abs(problem.width(len(rho)) ** 2 * density.sum() / SWARM_AT_REST - 1)


def gaussian(x, y, t):
    variance = 1 - np.exp(-2 * t) / 2
    return np.exp(-((x - 0.5) ** 2 + y**2) / (2 * variance)) / (2 * np.pi * variance)


def barenblatt(x, y, t):
    root = np.sqrt(t + 1)
    return np.maximum(1 - (x**2 + y**2) / (16 * root), 0) / root


def square(x, y, t):
    return (np.maximum(abs(x), abs(y)) < 3) / 4


PROBLEMS = {
    "gaussian": Problem("gaussian", 6, 0.5, gaussian, l2_at_centres, lambda r: r * r / 2),
    "barenblatt": Problem("barenblatt", 6, 1, barenblatt, l2_at_centres),
    "interpolated": Problem("barenblatt", 6, 1, barenblatt, l2_between_centres),
    "swarm": Problem("swarm", 4, 20, square, energy_error, lambda r: -np.exp(-r * r) / np.pi),
}
