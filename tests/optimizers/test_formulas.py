"""A compiled formula gives NumPy's numbers, and a compiled likelihood gives the true one."""

import mpmath
import numba
import numpy as np
import pytest
from scipy import special

import srgmlib as srgm
from srgmlib._experiments.likelihood import negative_log_likelihood
from srgmlib._models import BUILT_IN, resolve_curve
from srgmlib._optimizers.compiling import vector_math
from srgmlib._optimizers.compiling.kernels import compiled_kernel
from srgmlib.book import least_squares

OHBA = srgm.load("ohba")


def by_kernel(objective, points):
    kernel, table = compiled_kernel(objective)
    values = np.empty(len(points))
    kernel(np.array(points, dtype=float), table, values)
    return values


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_the_vectorized_functions_are_numpys_to_the_last_places(name):
    rng, function = np.random.default_rng(0), getattr(vector_math, name)
    sizes = 10 ** rng.uniform(-320, 2.8 if "exp" in name else 308, 20_000)
    edges = [0, -1, 1, -800, 800, -np.inf, np.inf, np.nan]
    x = np.concatenate([sizes, -sizes, rng.uniform(-3, 3, 20_000), edges])
    with np.errstate(all="ignore"):
        found, expected = (
            numba.njit(lambda x: [function(each) for each in x])(x),
            getattr(np, name)(x),
        )
    np.testing.assert_allclose(found, expected, rtol=6e-16)


LEAVES = ["a", "b", "t", "b * t", "2", "0.5", "True", "(t > 5)", "t.astype(int)", "np.float32(0.1)"]
FORMS = [
    *(f"({{}} {sign} {{}})" for sign in ["+", "-", "*", "/", "+", "*", ">", "<=", "&", "|"]),
    *(
        f"np.{name}({{}})"
        for name in [
            "exp",
            "expm1",
            "log",
            "log1p",
            "sqrt",
            "abs",
            "tanh",
            "sign",
            "square",
            "negative",
        ]
    ),
    *(f"np.{name}({{}}, {{}})" for name in ["maximum", "minimum", "power", "logaddexp", "hypot"]),
    "np.logical_not({})",
    "np.where({}, {}, {})",
    "(t > {})",
]


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(LEAVES)
    form = rng.choice(FORMS)
    return form.format(*(random_expression(rng, rng.integers(depth)) for _ in range(3)))


def assert_as_numpy(expression):
    """Compare the kernel with NumPy, and say whether there was one to compare."""
    mean, (times, observed) = eval(f"lambda t, a, b: {expression}"), OHBA.curve()
    points = np.random.default_rng(0).uniform(-3, 9, (40, 2))
    with np.errstate(all="ignore"):
        try:
            curves = [mean(times, *point[:, None]) + 0.0 * times for point in points]
        except (TypeError, ValueError, ZeroDivisionError):  # NumPy itself refuses it
            return False
        expected = np.sqrt(np.mean((np.array(curves) - observed) ** 2, axis=1))
    if compiled_kernel(least_squares(OHBA, mean)) is None:
        return False
    found = by_kernel(least_squares(OHBA, mean), points)
    np.testing.assert_allclose(
        np.fmin(found, 1e99), np.fmin(expected, 1e99), 1e-9, 0, True, expression
    )
    return True


@pytest.mark.parametrize(
    "expression",
    [
        "a * ((t > 5) + (t > b))",
        "a * ((t > 5) * (t > b) + (t > a))",
        "a * ~(t > b)",
        "a * (np.where(t > b, True, t > 9) + (t > 3))",
        "(2 * (t > b) - 1) * a",
        "a * t.astype(np.float32) ** b",
        "a * np.exp(b * (t < 0))",
    ],
)
def test_truth_values_and_whole_numbers_behave_as_in_numpy(expression):
    assert assert_as_numpy(expression)


@pytest.mark.slow
def test_generated_formulas_agree_with_numpy():
    rng = np.random.default_rng(0)
    sums = [" + a * ".join(random_expression(rng, 4) for _ in range(2)) for _ in range(60)]
    assert sum(map(assert_as_numpy, sums)) >= 25


#: The textbook formulas, written for mpmath.
exp, log = mpmath.exp, mpmath.log
EXACT = {
    "goel-okumoto": lambda t, a, b: a * (1 - exp(-b * t)),
    "delayed-s": lambda t, a, b: a * (1 - (1 + b * t) * exp(-b * t)),
    "inflection-s": lambda t, a, b, c: a * (1 - exp(-b * t)) / (1 + c * exp(-b * t)),
    "weibull": lambda t, a, b, c: a * (1 - exp(-b * t**c)),
}


def exact_likelihood(data, mean, point):
    """Return -log L to 1,000 digits, at which no tail in these tests is flat."""
    with mpmath.workdps(1000):
        point, times = list(map(mpmath.mpf, point)), list(map(mpmath.mpf, data.curve()[0]))
        if isinstance(data, srgm.FailureTimes):
            step = mpmath.mpf(10) ** -50
            rates = [(mean(t + step, *point) - mean(t, *point)) / step for t in times]
            return float(mean(times[-1], *point) - sum(map(log, rates[: data.failures])))
        rises = np.diff([mean(t, *point) for t in times], prepend=0)
        terms = zip(data.counts.tolist(), rises, strict=True)
        return float(sum(m - n * log(m) + mpmath.loggamma(n + 1) for n, m in terms))


TIMES = srgm.FailureTimes([0.5, 1, 1, 2.5, 4, 7, 11, 12, 30], end=34)


@pytest.mark.parametrize("data", [srgm.load("wireless"), TIMES], ids=["counts", "times"])
@pytest.mark.parametrize(
    ("name", "points"),
    [
        # An ordinary point; a flat tail; a tail that underflows; no growth; and outside the range.
        ("goel-okumoto", [[200, 0.05], [200, 0.9], [200, 5], [1e7, 1e-6], [-35, -0.05]]),
        ("delayed-s", [[200, 0.1], [200, 1.5], [1e5, 1e-3], [3, -0.1]]),
        ("inflection-s", [[229, 0.09, 3.7], [200, 2, 900], [200, 0.1, -0.5], [-62, -0.09, 0.27]]),
        ("weibull", [[200, 0.02, 1.3], [200, 0.5, 1.2], [-30, -0.05, 0.9]]),
    ],
)
def test_the_likelihood_is_exact_also_where_the_curve_is_flat(name, points, data):
    expected = [exact_likelihood(data, EXACT[name], point) for point in points]
    objective = negative_log_likelihood(data, BUILT_IN[name])
    assert by_kernel(objective, points) == pytest.approx(expected, rel=1e-9)
    assert objective(np.array(points)) == pytest.approx(expected, rel=1e-9)


def own_goel_okumoto(t, a, b):
    return a * (1 - np.exp(-b * t))


@pytest.mark.parametrize("data", [srgm.load("wireless"), TIMES], ids=["counts", "times"])
def test_a_readers_model_has_a_compiled_likelihood(data):
    points = [[200, 0.05], [200, 0.9], [200, 5], [-35, -0.05]]
    expected = [exact_likelihood(data, EXACT["goel-okumoto"], point) for point in points]
    objective = negative_log_likelihood(data, resolve_curve(own_goel_okumoto))
    assert by_kernel(objective, points) == pytest.approx(expected, rel=1e-9)
    assert by_kernel(objective, [[200, -0.05], [-200, 0.05], [0, 0]]).tolist() == [np.inf] * 3


def test_a_curve_that_falls_in_a_period_with_no_failures_has_no_likelihood():
    def dipping(t, a, b):
        return a * (t - b * np.where(t == 2, 1.0, 0.0))

    objective = negative_log_likelihood(srgm.FailureCounts([3, 0, 9]), resolve_curve(dipping))
    points = np.array([[3, 0.5], [3, 1.5]])
    for values in (objective(points), by_kernel(objective, points)):
        assert np.isfinite(values).tolist() == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("series", ["tohma-111", "sys2"])
@pytest.mark.parametrize("name", BUILT_IN)
def test_each_model_whose_rmse_is_compiled_has_a_compiled_likelihood(name, series):
    data, model = srgm.load(series), BUILT_IN[name]
    objective = negative_log_likelihood(data, model)
    if compiled_kernel(least_squares(data, model.mean)) is None:
        assert compiled_kernel(objective) is None
        return
    centre = np.clip([*srgm.fit(data, name).params.values()], -1e6, 1e6)
    points = centre * 10 ** np.random.default_rng(0).uniform(-1, 1, (500, len(centre)))
    expected, found = objective(points), by_kernel(objective, points)
    sound = expected < 1e6  # beyond that, both forms are rounding noise or have overflowed
    # Compiled, exp(-720) is 0. NumPy keeps a few of its digits, and so a few more points.
    lost = sound & np.isinf(found)
    assert sound.mean() > 0.2 and lost.mean() < 0.02
    # Near a limit, 1 - exp(-x) cancels, and magnifies the last bit in which two exps can differ.
    with np.errstate(all="ignore"):
        cancellation = abs(points[:, 0] / model.mean(data.end, *points.T))
    kept = sound & ~lost
    assert (abs(found[kept] / expected[kept] - 1) < 1e-8 + 1e-15 * cancellation[kept]).all()


def test_a_likelihood_that_cannot_be_compiled_is_called_back():
    def half_normal(t, a, b):
        return a * special.erf(b * t)

    box = {"a": (0, 1000), "b": (0, 1)}
    runs = srgm.search(TIMES, half_normal, "pso", "mle", bounds=box, iterations=150)
    assert runs.best[0] == pytest.approx(-srgm.fit(TIMES, half_normal).log_likelihood)
