import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special

from ecocomp.spatial import (
    ConvergenceError,
    Exponential,
    Gaussian,
    Model,
    NoSolutionError,
    StudentT,
    TopHat,
    equilibrium,
    perturbation_density,
    triplet_density,
)
from tests.spatial.solver.moment_twins import cartesian_power3, ring_equations, triplets

with (Path(__file__).parents[2] / "reference" / "power3_equilibrium.csv").open() as file:
    REFERENCE = [{name: float(x) for name, x in row.items()} for row in csv.DictReader(file)]
SHAPES = [Gaussian, Exponential, TopHat, StudentT]
CLOSURES = [("power1", None), ("power2", (4, 1, 1)), ("power2", (1, 2, 3)), ("power3", None)]
LINEAR = {"closure": "power2", "weights": (1, 0, 0)}


def model_of(dispersal, competition, d=0.0, dim=1, b=1.0, d_prime=0.01):
    return Model(b=b, d=d, d_prime=d_prime, dispersal=dispersal, competition=competition, dim=dim)


@pytest.mark.parametrize("row", REFERENCE)
def test_power3_matches_the_reference(row):
    kernels = Gaussian(row["sigma_m"]), Gaussian(row["sigma_w"])
    state = equilibrium(model_of(*kernels, row["d"], row["dim"], row["b"], row["d_prime"]))
    assert state.density == pytest.approx(row["density"], rel=1e-6)
    assert state.pair_correlation(0) == pytest.approx(row["pair_correlation_at_0"], rel=1e-6)


def test_power2_in_the_plane_and_the_linear_equation_in_space_match_the_reference():
    plane = model_of(Gaussian(0.15), Gaussian(0.015), 0.2, 2, 0.4, 0.001)
    assert equilibrium(plane, "power2").density == pytest.approx(319.37, abs=0.005)
    state = equilibrium(model_of(Gaussian(0.1), Gaussian(0.1), 0.2, 3), **LINEAR)
    assert state.density == pytest.approx(60.8276, abs=5e-5)
    # The tail carries the flux d by diffusion, of coefficient b σ²/2.
    tail = 0.2 / (4 * math.pi * 0.005 * 10) / state.density
    assert state.pair_correlation(10) - 1 == pytest.approx(tail, rel=1e-4)


@pytest.mark.parametrize("shape", [*SHAPES, lambda scale: StudentT(scale, df=1)])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_equal_kernels_without_natural_death_give_a_poisson_pattern(shape, dim):
    model = model_of(shape(0.1), shape(0.1), dim=dim, b=2)
    assert perturbation_density(model) == pytest.approx(200, rel=1e-9)
    for closure, weights in CLOSURES:
        state = equilibrium(model, closure, weights=weights)
        assert state.density == pytest.approx(200, rel=1e-9)
        assert state.pair_correlation([0, 0.05, 0.2, math.inf]) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("closure", "weights", "d"),
    [(*each, 0.3) for each in CLOSURES] + [("power2", (1, 0, 0), 0), ("power2", (3, 0, 1), 0)],
)
def test_the_equilibrium_makes_the_written_equations_stationary(closure, weights, d):
    model = model_of(Gaussian(0.1), Gaussian(0.07), d, d_prime=0.03)
    state = equilibrium(model, closure, weights=weights, rtol=1e-8)
    r, rates = ring_equations(model, closure, weights, length=8, points=320)
    N = state.density
    change = rates(0, np.append(N, N**2 * state.pair_correlation(r)))
    assert abs(change[0]) < 1e-7 * N
    assert np.abs(change[1:]).max() < 1e-7 * N**2


@given(st.sampled_from(CLOSURES), st.lists(st.floats(0.1, 10), min_size=4, max_size=4))
def test_triplet_density_is_the_written_closure(closure, moments):
    value = triplet_density(*moments, closure[0], weights=closure[1])
    assert value == pytest.approx(triplets(*closure, *moments), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    ("dispersal", "competition", "h", "points"),
    [
        (Exponential(0.1), Exponential(0.05), 0.002, 4096),
        (StudentT(0.1), StudentT(0.05, df=2), 0.008, 8192),
        (StudentT(0.05, df=1), Gaussian(0.1), 0.008, 16384),
        # The jumps lie midway between nodes on this grid and on the one thrice as fine.
        (TopHat(0.101), TopHat(0.251), 0.002, 4096),
        (TopHat(0.151), Exponential(0.05), 0.002, 4096),
    ],
    ids=repr,
)
def test_kinks_jumps_and_heavy_tails_agree_with_a_cartesian_grid(dispersal, competition, h, points):
    model = model_of(dispersal, competition, d=0.3)
    coarse, fine = cartesian_power3(model, h, points), cartesian_power3(model, h / 3, 3 * points)
    state = equilibrium(model)
    assert state.density == pytest.approx((9 * fine[0] - coarse[0]) / 8, rel=1e-6)
    assert state.density_error <= 1e-6
    nodes = np.array([0, 10, 50, 51, 125, 126, 200])
    expected = (9 * fine[1][3 * nodes] - coarse[1][nodes]) / 8
    assert state.pair_correlation(h * nodes) == pytest.approx(
        expected, abs=2e-6 + state.correlation_error
    )


def test_power3_in_space_agrees_with_a_cartesian_grid():
    model = model_of(Gaussian(0.1), Gaussian(0.12), d=0.2, dim=3)
    density, correlation = cartesian_power3(model, 0.06, 32)
    state = equilibrium(model)
    assert state.density == pytest.approx(density, rel=1e-6)
    assert state.pair_correlation(0.06 * np.arange(5)) == pytest.approx(correlation[:5], rel=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_perturbation_formula_is_its_integral_and_the_limit_of_power3(shape, dim):
    model = model_of(Gaussian(0.2), shape(0.3), d=0.4, dim=dim)

    def integrand(k):
        M, W = model.dispersal.fourier(k, dim), model.competition.fourier(k, dim)
        # What is left of the integrand after its slowest part, -0.6 W², which Parseval gives.
        rest = W * (M - 0.6 * W) ** 2 / (1 - M + 0.6 * W) + W * M
        return (2, 2 * np.pi * k, 4 * np.pi * k**2)[dim - 1] * rest / (2 * np.pi) ** dim

    def square(r):
        return (2, 2 * np.pi * r, 4 * np.pi * r**2)[dim - 1] * shape(0.3).density(r, dim) ** 2

    k = np.linspace(0, 1500, 150_001)
    shift = integrate.simpson(integrand(k), x=k)
    shift -= 0.6 * integrate.quad(square, 0, 50, points=[0.3, 3])[0]
    assert perturbation_density(model) == pytest.approx(60 - shift, rel=1e-6)
    crowded = equilibrium(replace(model, d_prime=1e-6))
    assert 600_000 - crowded.density == pytest.approx(shift, rel=0.01)


@given(
    st.sampled_from([Gaussian, Exponential, StudentT]),
    st.integers(1, 3),
    st.floats(0, 0.8),
    st.floats(0.1, 1),
    st.floats(-6, 6),
    st.floats(-6, 6),
)
def test_the_units_of_length_and_time_do_not_matter(shape, dim, d, sigma, log_metre, log_second):
    x, t = 10**log_metre, 10**log_second
    state = equilibrium(model_of(shape(0.2), Gaussian(sigma), d, dim))
    other = equilibrium(
        model_of(shape(0.2 * x), Gaussian(sigma * x), d * t, dim, t, 0.01 * t * x**dim)
    )
    assert other.density * x**dim == pytest.approx(state.density, rel=2e-6)


@pytest.mark.parametrize(
    "model",
    [
        model_of(Gaussian(0.01), Gaussian(1)),
        model_of(Gaussian(0.01), Gaussian(0.01), d=0.9),
        model_of(StudentT(0.13, df=1), StudentT(0.2, df=1), d=0.7, dim=3),
        model_of(Exponential(1e-4), Exponential(10), d=0.1, d_prime=1e-6),
    ],
)
def test_the_stated_error_covers_the_error_against_a_tighter_solution(model):
    state, tight = equilibrium(model, rtol=1e-4), equilibrium(model, rtol=1e-8)
    assert abs(state.density / tight.density - 1) <= state.density_error <= 1e-4
    r = np.geomspace(1e-6, 100, 1000)
    exact = tight.pair_correlation(r)
    assert np.abs(state.pair_correlation(r) - exact).max() <= state.correlation_error * exact.max()


def test_the_neumann_iteration_finds_the_same_solution_unless_it_oscillates():
    model = model_of(Gaussian(0.05), Gaussian(0.2), d=0.3)
    assert equilibrium(model, method="neumann").density == pytest.approx(68.0529223, rel=1e-6)
    narrow = model_of(Gaussian(1), Gaussian(0.01))
    with pytest.raises(ConvergenceError, match="after 300 steps") as failure:
        equilibrium(narrow, method="neumann", max_steps=300)
    assert len(failure.value.history) == 300
    damped = equilibrium(narrow, method="neumann", damping=0.5, max_steps=300)
    assert damped.density == pytest.approx(116.366313, rel=1e-6)


@pytest.mark.parametrize("d", [1.0, 1.5])
def test_more_deaths_than_births_is_extinction(d):
    model = model_of(Gaussian(1), Gaussian(1), d)
    state = equilibrium(model)
    assert state.extinct
    assert state.density == perturbation_density(model) == 0
    with pytest.raises(NoSolutionError, match="extinct"):
        state.pair_correlation(0)


def test_power2_density_falls_continuously_to_extinction():
    def state(d):
        return equilibrium(model_of(Gaussian(0.02), Gaussian(0.02), d), "power2", rtol=1e-4)

    threshold = optimize.bisect(lambda d: state(d).extinct - 0.5, 0.5, 0.6, xtol=5e-4)
    assert 0 < state(threshold - 1e-3).density < 0.25 * state(0.5).density
    assert state(threshold + 1e-3).extinct


@pytest.mark.parametrize("dim", [1, 2])
def test_the_linear_equation_has_no_solution_with_natural_death_below_three_dimensions(dim):
    with pytest.raises(NoSolutionError, match="clusters grow without end"):
        equilibrium(model_of(Gaussian(0.1), Gaussian(0.1), 0.01, dim), **LINEAR)


def test_in_three_dimensions_tight_families_die_out_under_the_linear_equation():
    # To first order, relatives take d Σ (2πnσ²)^(-3/2) over n ≥ 2 off the density of 70.
    wide, narrow = (model_of(Gaussian(s), Gaussian(s), 0.3, 3) for s in (0.3, 0.02))
    loss = 0.3 * (special.zeta(1.5) - 1) / (2 * math.pi * 0.3**2) ** 1.5
    assert 70 - equilibrium(wide, **LINEAR).density == pytest.approx(loss, rel=0.01)
    assert equilibrium(narrow, **LINEAR).extinct


def test_cauchy_dispersal_restores_the_linear_solution_in_the_plane():
    state = equilibrium(model_of(StudentT(0.2, df=1), Gaussian(0.2), 0.2, 2), **LINEAR)
    # The Green's function of the Cauchy walk is 1/(2π b s r).
    tail = 0.2 / (2 * math.pi * 0.2 * 500) / state.density
    assert state.pair_correlation(500) - 1 == pytest.approx(tail, rel=0.01)


def test_failures_name_their_cause():
    clustered = model_of(Gaussian(0.01), Gaussian(0.01), d=0.9)
    with pytest.raises(ConvergenceError, match="density toward zero"):
        equilibrium(clustered, "power1")
    with pytest.raises(NoSolutionError, match="clustering is too strong"):
        perturbation_density(clustered)
    with pytest.raises(NoSolutionError, match="unstable to waves"):
        perturbation_density(model_of(Gaussian(0.01), TopHat(1)))
    with pytest.raises(NoSolutionError, match="d_prime = 0"):
        equilibrium(replace(clustered, d_prime=0))
    with pytest.raises(ConvergenceError, match="refining the grid"):
        perturbation_density(model_of(TopHat(0.1), TopHat(0.13), d=0.5), rtol=1e-10)
    with pytest.raises(ConvergenceError, match="widening the grid"):
        equilibrium(model_of(Gaussian(0.1), StudentT(0.1, df=1)), **LINEAR)
    with pytest.raises(ValueError, match="ratio of the kernels' scales"):
        equilibrium(model_of(Gaussian(1e-9), Gaussian(1)))


@pytest.mark.parametrize(
    "settings",
    [
        {"closure": "power4"},
        {"weights": (4, 1, 1)},
        {"closure": "power2", "weights": (0, 1, 0)},
        {"closure": "power2", "weights": (1, 1)},
        {"rtol": 0},
        {"method": "newton"},
        {"damping": 0.5},
        {"max_steps": 0},
    ],
)
def test_a_bad_setting_is_refused_by_name(settings):
    with pytest.raises(ValueError, match=f"^{list(settings)[-1]} = "):
        equilibrium(model_of(Gaussian(1), Gaussian(1)), **settings)
