"""The forcing under which any smooth periodic flow solves the equations with shear.

It uses the equations in their Hamiltonian form, Fourier series in space and a polynomial in time.
"""

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.sparse.linalg import LinearOperator, cg
from support import G

SHEAR, POINTS = 0.159, 48
LENGTHS = 9.0, 7.0
WAVENUMBERS = [2 * np.pi * np.fft.fftfreq(POINTS, length / POINTS) for length in LENGTHS]


def bed(x, y):
    a, b = 2 * np.pi * x / LENGTHS[0], 2 * np.pi * y / LENGTHS[1]
    return -1.7 + 0.3 * np.sin(a) * np.cos(b) + 0.1 * np.cos(a + b)


def flow(x, y, t):
    """η, u and v."""
    a, b = 2 * np.pi * x / LENGTHS[0], 2 * np.pi * y / LENGTHS[1]
    return np.array(
        [
            0.15 * np.cos(a - b - 2 * t),
            0.2 + 0.3 * np.sin(a + 3 * t) * np.cos(b),
            -0.3 + 0.25 * np.cos(a + b - t),
        ]
    )


def grad(f):
    factors = WAVENUMBERS[0], WAVENUMBERS[1][:, None]
    return np.array([np.fft.ifft2(1j * k * np.fft.fft2(f)).real for k in factors])


def div(w):
    return grad(w[0])[0] + grad(w[1])[1]


def dot(a, b):
    return (a * b).sum(axis=0)


def state_and_rate(x, y, t):
    """(h, m), and the rate that the equations give it."""
    b, (eta, *u) = bed(x, y), flow(x, y, t)
    h, u, slope = eta - b, np.array(u), grad(b)
    lean, s = (3 * grad(eta) - 9 / 8 * slope) / h, dot(u, slope)

    def vertical(values):
        pi = values.reshape(h.shape)
        z = SHEAR / h * (grad(pi) - lean * pi)
        return (3 * pi / h**3 - div(z) - dot(lean, z)).ravel()

    matrix = LinearOperator((h.size, h.size), vertical, dtype=float)
    pi = cg(matrix, (1.5 * s / h - div(u)).ravel(), rtol=1e-13)[0].reshape(h.shape)
    z = grad(pi) - lean * pi
    m = h * u + grad(pi) + (h * s / 4 + 1.5 * pi / h) * slope
    head = G * eta - dot(u, u) / 2 + 1.5 * pi * s / h**2 - s**2 / 8 - 4.5 * pi**2 / h**4
    head += SHEAR * (dot(z, lean * pi - z / 2) / h**2 + 3 * div(pi * z / h**2))
    carried = np.array([div(u * part) for part in m]) + m[0] * grad(u[0]) + m[1] * grad(u[1])
    return np.array([[h, *m], [-div(h * u), *(-carried - h * grad(head))]])


class Forcing:
    def __init__(self, end):
        x, y = np.meshgrid(*(np.arange(POINTS) * length / POINTS for length in LENGTHS))
        self.times = end * (1 - np.cos(np.linspace(0, np.pi, 10))) / 2
        states, rates = np.array([state_and_rate(x, y, t) for t in self.times]).swapaxes(0, 1)
        missing = BarycentricInterpolator(self.times, states).derivative(self.times) - rates
        velocities = np.array([flow(x, y, t)[1:] for t in self.times])
        missing[:, 1:] = (missing[:, 1:] - velocities * missing[:, :1]) / states[:, :1]
        self.spectra = np.fft.fft2(missing) / POINTS**2

    def on(self, mesh):
        """A source for `Coast` on this mesh."""
        along, up = (
            np.exp(1j * np.outer(k, at))
            for k, at in zip(WAVENUMBERS, (mesh.x, mesh.y), strict=True)
        )
        values = BarycentricInterpolator(self.times, (up.T @ self.spectra @ along).real)
        return lambda x, y, t: tuple(values(t))
