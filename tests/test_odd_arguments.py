"""Every constructor and `solve`, with odd arguments: a finite result or one of our own errors."""

import numpy as np
import pytest
from searches import search
from support import FUZZ_ROUNDS

import serre
from serre import analysis, theory, waves


def hump(x):
    return 0.1 * np.exp(-((x - 9) ** 2))


def scenario(rng):
    """Builds and runs something, with about one argument in twenty-five made odd."""
    call, pick = rng.call, rng.pick

    def wave():
        t = np.linspace(0, 20, 50)
        return pick(
            lambda: None,
            lambda: call(waves.Regular, amplitude=0.05, period=5, ramp=None),
            lambda: call(waves.Record, t=t, eta=0.03 * np.sin(t), ramp=None),
            lambda: call(waves.Jonswap, height=0.1, period=6, seed=1, gamma=3.3, ramp=1),
            lambda: call(waves.Soliton, amplitude=0.2, depth=1.5, position=-30, gravity=9.81),
        )

    def end():
        return pick(
            serre.Wall,
            lambda: call(serre.Open, wave=wave(), current=None),
            lambda: call(serre.Dirichlet, u=np.sin, eta=None, u_x=None, u_t=None, wave=None),
            lambda: call(serre.Characteristic, c2=0, c3=0, c4=0.3, data=None) if linear else end(),
        )

    linear, bed = rng.random() < 0.4, [(0, -1.5), (8, -1.5), (20, rng.choice([-1.5, -0.5, 0.4]))]
    mesh = pick(
        lambda: call(serre.Mesh, edges=[0, 4, 7, 13, 20], degree=4),
        lambda: call(serre.Mesh.uniform, left=0, right=20, elements=9, degree=3),
        lambda: call(serre.Mesh.for_bed, bed=bed, degree=3, period=None, size=2, smallest=1),
    )
    shared = {
        "mesh": mesh,
        "boundary": pick(lambda: "periodic", lambda: (end(), end())),
        "gravity": 9.81,
        "dissipation": None,
        "sponges": pick(
            list, lambda: [call(serre.Sponge, start=5, end=0, strength=1, current=None)]
        ),
    }
    if linear:
        current, penalty = rng.choice([0, 0.3, -0.3]), rng.choice(["lifted", "paper"])
        model = call(serre.LinearSerre, depth=1.5, current=current, penalty=penalty, **shared)
    else:
        breaking = pick(bool, lambda: call(serre.Breaking, onset=0.3, full=0.6, mixing=1.44))
        others = {"beta": 0, "manning": 0.01, "dispersion": True, "source": None}
        model = call(serre.Serre, bed=bed, breaking=breaking, **others, **shared)

    if rng.random() < 0.2:
        return pick(
            lambda: call(model.rhs, eta=hump, u=0, t=0.5),
            lambda: call(model.energy, eta=hump, u=0.1),
            lambda: call(analysis.stable_step, model=model, eta=0, u=0, method="rk4"),
            lambda: call(analysis.amplification, z=1j, method="ssp"),
            lambda: call(analysis.dispersion, model=model).omega,
            lambda: call(theory.eigenvalues, depth=2, current=0.3, gravity=9.81),
            lambda: call(theory.variables, eta=[1, 2], u=1, u_x=1, u_xx=1, u_xt=1, depth=2),
            lambda: call(call(waves.Travelling, speed=1, depth=2, current=0).u, x=[1, 2], t=0),
            lambda: call(
                call(serre.exact.Fourier, model=model, eta=hump, samples=64).u, x=[1], t=1
            ),
        )
    run = call(
        model.solve,
        eta=hump,
        u=0,
        times=[0.2, 0.5],
        start=None,
        method=rng.choice(["auto", "auto", "auto", "rk4", "gauss", "ssp"]),
        dt=rng.choice([None, None, 0.02]),
        tolerance=1e-6,
        relaxation=False,
        gauges=[0, 7],
        gauge_interval=0.1,
        threads=None,
    )
    repr(model), repr(run)
    return [*call(run.sample, x=[3, 4]), run.eta, run.u, run.energy, run.highest, run.gauges.eta]


@pytest.mark.parametrize("part", range(4))
def test_odd_arguments(part):
    search(scenario, range(part, FUZZ_ROUNDS, 4), patience=0.2)
