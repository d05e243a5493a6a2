"""The linear model's well-posed boundary conditions."""

import re

import numpy as np
import pytest
from support import G, order, uneven

import serre
from serre import Characteristic, Dirichlet, LinearSerre, Open, Sponge, Wall, theory
from serre._paper.tables import published_rates
from serre.waves import Travelling


def papers_lambdas(h, current):
    """λ2 to λ5, as the paper prints them."""
    root = h * np.sqrt(4 * h**4 + 9 * current**2) / 12
    shift = -h * current / 4
    return np.array([-(h**3) * current / 6, -G * current / 2, shift - root, shift + root])


def admissible(rng, depth, current):
    """Random ends, every other one on the very edge of the family."""
    lambdas = papers_lambdas(depth, abs(current))
    ends = []
    for inflow in (True, False):
        c = rng.normal(size=3)
        c *= rng.choice([1, rng.uniform()]) / np.linalg.norm(c)
        if current == 0:
            ends.append(Characteristic(c4=rng.choice([-1, c[2]])))
        else:
            ends.append(
                Characteristic(*c * (-lambdas[3] / lambdas[:3]) ** (0.5 if inflow else -0.5))
            )
    return ends if current >= 0 else ends[::-1]


def energy_matrix(model):
    """W, such that the energy of the state y = (η, u) is ½ yᵀ W y."""
    mesh, h = model.mesh, model.depth
    d, mass = mesh.derivative(), np.diag(mesh.weights)
    for end, node, normal in zip(model.boundary, (0, -1), (-1, 1), strict=True):
        d[node, node] -= isinstance(end, Wall) * normal / mesh.weights[node]
    return np.block([[G * mass, 0 * mass], [0 * mass, h * mass + h**3 / 3 * d.T @ mass @ d]])


@pytest.mark.parametrize("penalty", ["lifted", "paper"])
def test_no_state_gains_energy_with_zero_data(penalty, rng):
    for case in range(300):
        depth = rng.uniform(0.1, 5)
        current = rng.choice([0, 1, -1]) * rng.uniform(0.01, 0.9) * np.sqrt(G * depth)
        mesh = uneven(
            0, depth * rng.uniform(1, 20), int(rng.integers(1, 5)), int(rng.integers(1, 6)), case
        )
        ends = [rng.choice([end, end, Wall(), Open()]) for end in admissible(rng, depth, current)]
        model = LinearSerre(
            mesh, depth=depth, current=current, boundary=ends, dissipation=0, penalty=penalty
        )
        weight, state = energy_matrix(model), rng.normal(size=2 * mesh.x.size)
        assert model.energy(*state.reshape(2, -1)) == pytest.approx(state @ weight @ state / 2)
        units = np.eye(state.size).reshape(state.size, 2, -1)
        operator = np.column_stack([np.concatenate(model.rhs(*unit)) for unit in units])
        # In variables whose norm is the energy, the symmetric part bounds every state's rate.
        root = np.linalg.cholesky(weight).T
        scaled = root @ operator @ np.linalg.inv(root)
        assert np.linalg.eigvalsh(scaled + scaled.T)[-1] < 1e-11 * np.abs(scaled).max(), model


@pytest.mark.parametrize("current", [0, 0.9, -0.9])
def test_the_energy_of_a_run_falls_with_zero_data(current, rng):
    mesh = uneven(0, 12, 6, 4)
    for sponges in ([], [Sponge(6, 12)]) * 5:
        ends = admissible(rng, 1.7, current)
        model = LinearSerre(
            mesh, depth=1.7, current=current, boundary=ends, dissipation=0, sponges=sponges
        )
        state = rng.normal(size=(2, mesh.x.size))
        energy = model.solve(*state, times=np.linspace(0, 5, 51), tolerance=1e-11).energy
        assert np.diff(energy).max() < 1e-9 * energy[0], model


def wave_errors(ends, degree, elements, current, alpha):
    wave = Travelling(0.5, 1, current=current, gravity=9.8)
    mesh = serre.Mesh.uniform(0, 1, elements, degree)
    model = LinearSerre(
        mesh, depth=1, current=current, gravity=9.8, dissipation=alpha, boundary=ends(wave)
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
    published = published_rates()["ibvp", degree, current, alpha]
    assert order(counts, errors) == pytest.approx(published, abs=0.5)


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
    waves = [Open(serre.waves.Regular(0.1, 3)), Open()]
    pistons = [[Dirichlet(u=0.3 * s, eta=0.2, u_x=0.5, u_t=-0.1 * s)] * 2 for s in (1, -1)]
    for ends, turned in ([with_data] * 2, [[Wall(), Wall()]] * 2, [waves] * 2, pistons):
        ahead = LinearSerre(mesh, depth=0.7, current=0.4, boundary=ends, penalty=penalty).rhs(
            eta, u, 5
        )
        back = LinearSerre(
            mirrored, depth=0.7, current=-0.4, boundary=turned[::-1], penalty=penalty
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


@pytest.mark.parametrize("current", [0, 0.4, -0.4])
def test_flux_ends_approach_the_dirichlet_member(current):
    def result(ends):
        model = LinearSerre(uneven(0, 24, 48, 6), depth=2, current=current, boundary=ends)
        return model.solve(lambda x: np.exp(-((x - 12) ** 2) / 9), times=4).u

    member, wall = theory.dirichlet_coefficient(depth=2, current=current), result([Wall()] * 2)
    gaps = [
        np.abs(result([Characteristic(c4=c4 * (1 - offset)) for c4 in member]) - wall).max()
        for offset in (1e-1, 1e-2, 1e-3)
    ]
    assert gaps[0] > 5 * gaps[1] > 25 * gaps[2] > 0


def refusal(current, side, c):
    ends = [Wall(), Wall()]
    ends[side] = Characteristic(*c)
    with pytest.raises(
        ValueError, match=f"ill-posed at the {('left', 'right')[side]} end"
    ) as caught:
        LinearSerre(uneven(0, 7, 5, 4), depth=2, current=current, boundary=ends)
    return str(caught.value)


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("current", [0.3, -0.3])
@pytest.mark.parametrize("c", [(2, 0, 0), (0, 2, 0), (0, 0, -1.2), (1.1, -0.7, 0.6)])
def test_an_ill_posed_choice_is_refused_with_the_inequality_and_its_shortfall(side, current, c):
    *negative, positive = papers_lambdas(2, abs(current))
    if side == (current < 0):
        name, shortfall = "inflow", -np.dot(negative, np.square(c)) - positive
    else:
        matrix = [
            [(i == j) * negative[i] + c[i] * c[j] * positive for j in range(3)] for i in range(3)
        ]
        name, shortfall = "outflow", np.linalg.eigvals(matrix).real.max()
    found = re.search(rf"the {name}'s inequality .* fails by ([\d.]*\d)", refusal(current, side, c))
    assert float(found[1]) == pytest.approx(shortfall, rel=1e-3)


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("c4", [1.25, -1.25])
def test_without_a_current_c4_is_at_most_one_in_size(side, c4):
    assert "-1 ≤ c4 ≤ 1 fails by 0.25" in refusal(0, side, (0, 0, c4))


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("current", [0.3, -0.3])
def test_the_advised_factor_leads_to_the_edge_of_the_family(side, current, rng):
    for c in 5 * rng.normal(size=(10, 3)):
        factor = float(re.search(r"coefficients by (\S+) or less", refusal(current, side, c))[1])
        assert "fails by" in refusal(current, side, 1.001 * factor * c)
        ends = [Characteristic(*0.999 * factor * c), Wall()][:: 1 - 2 * side]
        model = LinearSerre(uneven(0, 7, 2, 3), depth=2, current=current, boundary=ends)
        assert serre.analysis.spectrum(model).real.max() < 1e-9


@pytest.mark.parametrize(
    ("current", "ends", "message"),
    [
        (0, (Wall(), Characteristic(c2=0.1)), "only c4 has a meaning"),
        (0.3, (Characteristic(data=0.1), Wall()), "left end takes three"),
        (-0.3, (Characteristic(data=(0.1, 0.2, 0.3)), Wall()), "left end takes one"),
    ],
)
def test_conditions_that_do_not_fit_the_current_are_refused(current, ends, message):
    with pytest.raises(ValueError, match=message):
        LinearSerre(uneven(0, 7, 5, 4), depth=2, current=current, boundary=ends)


@pytest.mark.parametrize("current", [0, 0.8, -0.8])
def test_the_theory_has_the_papers_formulas(current, rng):
    h, (eta, u, u_x, u_xx, u_xt) = 1.9, rng.normal(size=(5, 8))
    pair = 3 * current + np.array([[1], [-1]]) * np.sqrt(4 * h**4 + 9 * current**2)
    norms = np.sqrt(4 * h**4 + pair**2)
    w4, w5 = (2 * h**2 * (current * u_xx + u_xt) - 6 * G * eta - pair * u) / norms
    water = {"depth": h, "current": current}
    assert theory.variables(eta, u, u_x, u_xx, u_xt, **water) == pytest.approx(
        np.array([u_xx, u_x, eta, w4, w5])
    )
    assert theory.eigenvalues(**water) == pytest.approx([0, *papers_lambdas(h, current)])
    ratio = norms[1, 0] / norms[0, 0]
    if current >= 0:
        assert theory.dirichlet_coefficient(**water) == pytest.approx((ratio, 1 / ratio))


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
