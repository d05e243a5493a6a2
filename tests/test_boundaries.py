"""The linear model's well-posed boundary conditions."""

import numpy as np
import pytest
from support import G, energy_rate, order, uneven

import serre
from serre import Characteristic, Dirichlet, LinearSerre, Open, Sponge, Wall, theory
from serre._paper.published import RATES
from serre.waves import Travelling


def admissible(rng, depth, current):
    """Random ends, every other one on the very edge of the family."""
    lambdas = theory.eigenvalues(depth=depth, current=abs(current))
    ends = []
    for inflow in (True, False):
        c = rng.normal(size=3)
        c *= rng.choice([1, rng.uniform()]) / np.linalg.norm(c)
        if current == 0:
            ends.append(Characteristic(c4=c[2]))
        else:
            ends.append(
                Characteristic(*c * (-lambdas[4] / lambdas[1:4]) ** (0.5 if inflow else -0.5))
            )
    return ends if current >= 0 else ends[::-1]


def test_energy_never_grows_with_zero_data(rng):
    for case in range(300):
        depth = rng.uniform(0.1, 5)
        current = rng.choice([0, 1, -1]) * rng.uniform(0.01, 0.9) * np.sqrt(G * depth)
        mesh = uneven(
            0, depth * rng.uniform(1, 20), int(rng.integers(1, 5)), int(rng.integers(1, 6)), case
        )
        ends = [rng.choice([end, end, Wall(), Open()]) for end in admissible(rng, depth, current)]
        model = LinearSerre(
            mesh,
            depth=depth,
            current=current,
            boundary=ends,
            dissipation=0,
            penalty=str(rng.choice(["lifted", "paper"])),
            sponges=[Sponge(0, mesh.edges[-1])] * int(case % 4 == 0),
        )
        for _ in range(4):
            rate, size = energy_rate(model, *rng.normal(size=(2, mesh.x.size)))
            assert rate < 1e-13 * size, model
        values = serre.analysis.spectrum(model)
        assert values.real.max() < 1e-7 * np.abs(values).max(), model


def wave_errors(ends, degree, elements, current, alpha=0, depth=1):
    wave = Travelling(0.5, depth, current=current, gravity=9.8)
    mesh = serre.Mesh.uniform(0, 1, elements, degree)
    model = LinearSerre(
        mesh, depth=depth, current=current, gravity=9.8, dissipation=alpha, boundary=ends(wave)
    )
    run = model.solve(wave.eta, wave.u, times=0.1, tolerance=1e-13)
    return mesh.norm(run.eta[0] - wave.eta(mesh.x, 0.1)), mesh.norm(run.u[0] - wave.u(mesh.x, 0.1))


FAMILIES = {
    "lifted": lambda wave: [Dirichlet(wave=wave)] * 2,
    "flux": lambda wave: [Characteristic(data=wave)] * 2,
}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize("current", [0, 0.2])
@pytest.mark.parametrize("alpha", [0, 1])
def test_ends_converge_at_the_papers_rates(family, degree, current, alpha):
    counts = [10, 20, 40, 80]
    errors = [wave_errors(FAMILIES[family], degree, n, current, alpha) for n in counts]
    assert all(order(counts, errors) > np.array(RATES["ibvp", degree, current, alpha]) - 0.5)


class Plain:
    """An exact wave that the package does not know."""

    def __init__(self, wave):
        self.eta, self.u = wave.eta, wave.u


def right_sides(wave, x, c, inflow):
    """The conditions' data, from the paper's variables."""
    k, speed, sign = 2 * np.pi / wave.wavelength, wave.speed, -1 if wave.current < 0 else 1
    size = (speed - wave.current) / wave.depth

    def data(t):
        sin, cos = np.sin(k * (x - speed * t)), np.cos(k * (x - speed * t))
        traces = (
            wave.eta(x, t),
            sign * wave.u(x, t),
            size * cos,
            -sign * size * k * sin,
            size * k * speed * sin,
        )
        w = theory.variables(
            *traces, depth=wave.depth, current=abs(wave.current), gravity=wave.gravity
        )
        if not inflow:
            return w[4] - np.dot(c, w[1:4])
        return (w[1:4] - np.multiply(c, w[4]))[0 if wave.current else 2 :]

    return data


@pytest.mark.parametrize("current", [0, 0.3, -0.3])
@pytest.mark.parametrize("kind", ["wave", "plain", "sides", "dirichlet member", "functions"])
def test_every_form_of_data_gives_the_exact_wave(current, kind, rng):
    def ends(wave):
        if kind == "functions":
            return [
                Dirichlet(
                    u=lambda t, x=x: wave.u(x, t),
                    eta=lambda t, x=x: wave.eta(x, t),
                    u_x=lambda t, x=x: (wave.u(x + 1e-6, t) - wave.u(x - 1e-6, t)) / 2e-6,
                )
                for x in (0, 1)
            ]
        members = [(end.c2, end.c3, end.c4) for end in admissible(rng, 1.6, current)]
        if kind == "dirichlet member":
            members = [
                (0, 0, c4) for c4 in theory.dirichlet_coefficient(depth=1.6, current=current)
            ]
        given = {"wave": wave, "plain": Plain(wave)}
        return [
            Characteristic(
                *c, data=given.get(kind) or right_sides(wave, x, c, inflow=x == (current < 0))
            )
            for x, c in enumerate(members)
        ]

    wave = Travelling(2.0, 1.6, current=current)
    mesh = uneven(0, 1, 2, 9)
    run = LinearSerre(mesh, depth=1.6, current=current, boundary=ends(wave)).solve(
        wave.eta, wave.u, times=0.3
    )
    assert np.abs(run.eta[0] - wave.eta(mesh.x, 0.3)).max() < 2e-6
    assert np.abs(run.u[0] - wave.u(mesh.x, 0.3)).max() < 2e-6


@pytest.mark.parametrize("penalty", ["lifted", "paper"])
def test_a_negative_current_mirrors_a_positive_one(penalty, rng):
    mesh = uneven(0, 7, 5, 4)
    mirrored = serre.Mesh(-mesh.edges[::-1], 4)
    eta, u = rng.normal(size=(2, mesh.x.size))
    inflow, outflow = admissible(rng, 0.7, 0.4)
    with_data = [
        Characteristic(inflow.c2, inflow.c3, inflow.c4, (0.1, 0.2, 0.3)),
        Characteristic(outflow.c2, outflow.c3, outflow.c4, 0.4),
    ]
    for ends in (with_data, [Wall(), Wall()], [Open(serre.waves.Regular(0.1, 3)), Open()]):
        ahead = LinearSerre(mesh, depth=0.7, current=0.4, boundary=ends, penalty=penalty).rhs(
            eta, u, 5
        )
        back = LinearSerre(
            mirrored, depth=0.7, current=-0.4, boundary=ends[::-1], penalty=penalty
        ).rhs(eta[::-1], -u[::-1], 5)
        assert back[0][::-1] == pytest.approx(ahead[0], abs=1e-12 * np.abs(ahead[0]).max())
        assert -back[1][::-1] == pytest.approx(ahead[1], abs=1e-12 * np.abs(ahead[1]).max())


@pytest.mark.parametrize("current", [0, 0.4, -0.4])
@pytest.mark.parametrize("offset", [0, 1e-12, -1e-12, 1e-6, -1e-6, -1e-5])
def test_next_to_the_dirichlet_member_works_as_that_member(current, offset, rng):
    mesh, state = uneven(0, 7, 5, 4), rng.normal(size=(2, 25))
    ends = [
        Characteristic(c4=c4 * (1 + offset))
        for c4 in theory.dirichlet_coefficient(depth=2, current=current)
    ]
    rates = [
        LinearSerre(mesh, depth=2, current=current, boundary=b).rhs(*state)
        for b in (ends, [Wall()] * 2)
    ]
    assert np.array_equal(*rates)


@pytest.mark.parametrize(
    ("current", "ends", "message"),
    [
        (0, (Characteristic(c4=1.25), Wall()), r"left end: -1 ≤ c4 ≤ 1 fails by 0\.25"),
        (0, (Wall(), Characteristic(c2=0.1)), "only c4 has a meaning"),
        (0.3, (Characteristic(c3=2), Wall()), r"inflow's inequality .* fails by 4\.69"),
        (
            -0.3,
            (Characteristic(c2=2), Wall()),
            r"left end: the outflow's inequality .* fails by 4\.36",
        ),
        (0.3, (Characteristic(data=0.1), Wall()), "takes three"),
    ],
)
def test_ill_posed_choices_are_refused(current, ends, message):
    with pytest.raises(ValueError, match=message):
        LinearSerre(uneven(0, 7, 5, 4), depth=2, current=current, boundary=ends)


@pytest.mark.parametrize("current", [0, 0.8, -0.8])
def test_the_variables_diagonalise_the_boundary_term(current, rng):
    h, (eta, u, u_x, u_xx, u_xt) = 1.9, rng.normal(size=(5, 8))
    term = (
        -G * h * eta * u
        - current / 2 * (G * eta**2 + h * u**2)
        + h**3 / 3 * (u * (current * u_xx + u_xt) - current * u_x**2 / 2)
    )
    lambdas = theory.eigenvalues(depth=h, current=current)
    assert lambdas @ theory.variables(
        eta, u, u_x, u_xx, u_xt, depth=h, current=current
    ) ** 2 == pytest.approx(term)
    assert theory.conditions(current=current) == ((lambdas < 0).sum(), (lambdas > 0).sum())


def test_the_lifted_penalty_is_not_stiff():
    def radius(penalty):
        model = LinearSerre(
            serre.Mesh.uniform(0, 1, 40, 8),
            depth=1,
            current=0.2,
            gravity=9.8,
            dissipation=0,
            boundary=[Wall()] * 2,
            penalty=penalty,
        )
        return np.abs(serre.analysis.spectrum(model)).max()

    assert radius("lifted") < 400
    assert radius("paper") == pytest.approx(2_245_445, rel=1e-5)
