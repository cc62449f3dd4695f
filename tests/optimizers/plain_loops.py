"""The optimizers of the five papers, transcribed from their equations one agent at a time.

Nothing here comes from the library, and each paper's constants are written out again.
"""

import copy
from math import cos, exp, inf, pi

import numpy as np


class Run:
    """One run of a batch: its share of the batch's random numbers, and its books."""

    def __init__(self, objective, lower, upper, seed, index, runs):
        self.objective, self.lower, self.upper = objective, lower, upper
        self.rng, self.index, self.runs, self.d = (
            np.random.default_rng(seed),
            index,
            runs,
            len(lower),
        )
        self.best, self.best_value, self.handover = None, inf, 0
        self.visited, self.history, self.spent = [], [], []

    def draw(self, law, shape, *parameters, axis=0):
        """Draw for the whole batch, whose runs lie along `axis`, and keep this run's part."""
        size = (*shape[:axis], self.runs, *shape[axis:])
        return getattr(self.rng, law)(*parameters, size=size).take(self.index, axis)

    def rand(self, *shape, axis=0):
        return self.draw("random", shape, axis=axis)

    def anywhere(self, n):
        return [self.lower + r * (self.upper - self.lower) for r in self.rand(n, self.d)]

    def clip(self, x):
        return np.array([min(max(x[j], self.lower[j]), self.upper[j]) for j in range(self.d)])

    def f(self, x):
        value = float(self.objective(x))
        self.visited.append(x.copy())
        if value < self.best_value:
            self.best, self.best_value = x.copy(), value
        return value

    def end_iteration(self):
        self.history.append(self.best_value)
        self.spent.append(len(self.visited))

    def begin(self, X):
        values = [self.f(x) for x in X]
        self.end_iteration()
        return values


def fittest(count, X, values):
    order = sorted(range(len(X)), key=values.__getitem__)[:count]
    return [X[i] for i in order], [values[i] for i in order]


def wolves_move(run, X, leaders, a):
    """Equations 15 to 23 of Alneamy and Dabdoob 2017."""
    r1, r2 = run.rand(2, 3, len(X), run.d, axis=2)
    moved = []
    for i, x in enumerate(X):
        position = np.zeros(run.d)
        for j in range(run.d):
            for k, leader in enumerate(leaders):  # alpha, beta, delta
                A, C = 2 * a * r1[k, i, j] - a, 2 * r2[k, i, j]
                position[j] += leader[j] - A * abs(C * leader[j] - x[j])
        moved.append(run.clip(position / 3))
    return moved


def gwo(run, X, T, values=None):
    leaders, scores = fittest(3, X, values or run.begin(X))
    for cycle in range(T):
        X = wolves_move(run, X, leaders, a=2 - cycle * (2 / T))
        leaders, scores = fittest(3, leaders + X, scores + [run.f(x) for x in X])
        run.end_iteration()


def rga(run, X, T, crossover=0.5, mutation=0.1, outward=0.0, tolerance=0.0001, points=None):
    """Equations 25 to 28 of the same paper, and the listing in their paper of 2018."""
    values, n, checked = run.begin(X), len(X), None
    half = n // 2
    for G in range(1, T + 1):
        shuffled = list(run.rand(n).argsort())
        crosses, r, sign, mutates, s = (run.rand(half) for _ in range(5))
        side = run.rand(half, run.d)
        for k in range(half):
            # Under top-mate selection the mates are a random pairing, with the fitter one first.
            one, two = sorted([shuffled[k], shuffled[half + k]], key=values.__getitem__)
            child = X[two].copy()
            if crosses[k] < crossover:
                step = r[k] * (X[one] - X[two])
                child = X[one] + step if sign[k] < outward else X[one] - step
            if mutates[k] < mutation:
                f_G = (s[k] * (1 - G / T)) ** 5
                for j in range(run.d):
                    if side[k, j] < 0.5:
                        child[j] = child[j] + (run.upper[j] - child[j]) * f_G
                    else:
                        child[j] = child[j] - (child[j] - run.lower[j]) * f_G
            if crosses[k] < crossover or mutates[k] < mutation:
                X[two] = run.clip(child)
                values[two] = run.f(X[two])
        run.end_iteration()
        if G % 10 == 0:
            now = 1 / (points * run.best_value**2) if points else run.best_value
            if checked is not None and abs(now - checked) < tolerance:
                break
            checked = now
    return X, values


def fpa(run, X, T, values=None, switch=0.8, listing=False):
    """Equations 5, 6 and 9 of Alneamy and Dabdoob 2018; or their listing."""
    values, n, tried = values or run.begin(X), len(X), list(X)
    sigma = 0.6965745025576967  # equation 10, which `test_levy` checks
    for _ in range(T):
        r = run.rand(n, axis=1)
        U = run.draw("normal", (n, run.d), 0, sigma, axis=1)
        V = run.draw("normal", (n, run.d), axis=1)
        epsilon = run.rand(n, axis=1)
        j = run.draw("integers", (n,), n, axis=1)
        k = (j + run.draw("integers", (n,), 1, n, axis=1)) % n
        for i in range(n):
            if r[i] < switch:
                new = X[i] + 0.01 * (U[i] / abs(V[i]) ** (1 / 1.5)) * (X[i] - run.best)
            else:
                new = (tried[i] if listing else X[i]) + epsilon[i] * (X[j[i]] - X[k[i]])
            tried[i] = new if listing else run.clip(new)
            if (value := run.f(tried[i])) <= values[i]:
                X[i], values[i] = tried[i], value
        run.end_iteration()


def genetic_phase(runs, starts, T, **options):
    """Run RGA on each run. The batch draws random numbers until its last run has stopped."""
    ends = [rga(run, X, T, **options) for run, X in zip(runs, starts, strict=True)]
    last = max(runs, key=lambda run: len(run.history)).rng
    for run in runs:
        run.rng, run.handover = copy.deepcopy(last), len(run.history) - 1
    return zip(runs, ends, strict=True)


def hgwo(runs, starts, T, **options):
    for run, (X, values) in genetic_phase(runs, starts, T // 2, **options):
        gwo(run, X, T - T // 2, values)


def hfpa(runs, starts, T, switch=0.8, listing=False, points=None):
    mutation = 0 if listing else 0.1
    for run, (X, values) in genetic_phase(runs, starts, T, mutation=mutation, points=points):
        fpa(run, X, T - run.handover, values, switch, listing)


def mwoa(
    run, X, T, per_dimension=True, late_exploration=True, greedy=True,
    spiral_constant=1, tightening=False, vectors=False,
):  # fmt: skip
    """Figure 2 of Lu and Ma 2018."""
    values, n, d = run.begin(X), len(X), run.d

    def each(differs, law="random", *parameters):
        """Draw for each whale, and for each of its dimensions too if it `differs` by them."""
        return np.broadcast_to(run.draw(law, (n, d if differs else 1), *parameters), (n, d))

    for t in range(T):
        a, star, pod = 2 * (1 - t / T), run.best, list(X)
        r1, r2, r3, r4 = each(vectors), each(vectors), run.rand(n), run.rand(n)
        partner, p = each(not vectors, "integers", n), each(per_dimension)
        for i in range(n):
            B, trial = (a + 2) * r3[i] - 2, np.zeros(d)
            turn = 1 - (1 - r4[i]) * (3 + t / T if tightening else 2)
            for j in range(d):
                A, C = 2 * a * r1[i, j] - a, 2 * r2[i, j]
                if p[i, j] >= 0.5:
                    helix = exp(spiral_constant * turn) * cos(2 * pi * turn)
                    trial[j] = abs(star[j] - pod[i][j]) * helix + star[j]
                elif B < 0 if late_exploration else abs(A) < 1:
                    trial[j] = star[j] - A * abs(C * star[j] - pod[i][j])
                else:
                    other = pod[partner[i, j]][j]
                    trial[j] = other - A * abs(C * other - pod[i][j])
            value = run.f(trial := run.clip(trial))
            if value <= values[i] or not greedy:
                X[i], values[i] = trial, value
        run.end_iteration()


def woa(run, X, T, **readings):
    mwoa(run, X, T, per_dimension=False, late_exploration=False, greedy=False, **readings)


def obl_gwo(run, X, T, extra_step=True, as_printed=False):
    """Equations 11 to 17 of Behera and Agarwal 2024."""
    n, low, high = len(X), run.lower, run.upper

    def with_opposites(Z, values):
        opposites = [run.clip(low + high - z) for z in Z]
        return fittest(len(Z), Z + opposites, values + [run.f(z) for z in opposites])

    X, values = with_opposites(X, [run.f(x) for x in X])
    leaders, scores = X[:3], values[:3]
    run.end_iteration()
    for t in range(T):
        a = 2 - 2 * t / T
        X = wolves_move(run, X, leaders, a)
        r1, r2, r3, r4, r5 = run.rand(5, n, axis=1)
        scouts = []
        for i, k in enumerate(run.draw("integers", (n,), n)):
            if r5[i] >= 0.5:
                scout = X[k] - r1[i] * abs(X[k] - 2 * r2[i] * (X[k] if as_printed else X[i]))
            else:
                scout = (leaders[0] - sum(X) / n) - r3[i] * (low + r4[i] * (high - low))
            scouts.append(run.clip(scout))
        if not extra_step:
            X = [scouts[i] if r < a / 2 else X[i] for i, r in enumerate(run.rand(n))]
        values = [run.f(x) for x in X]
        for i in range(n if extra_step else 0):
            if (value := run.f(scouts[i])) < values[i]:
                X[i], values[i] = scouts[i], value
        leaders, scores = with_opposites(*fittest(3, leaders + X, scores + values))
        run.end_iteration()


def bee(run, X, T, experienced=0.33, onlookers=0.33, own_weight=0.5, swarm_weight=0.5, radius=0.2):
    """The colony of Steakelum et al., with scouts that step either way."""
    values, n = run.begin(X), len(X)
    own, own_values = list(X), list(values)
    top = min(n, max(1, round(experienced * n)))
    for _ in range(T):
        order, hive, best = sorted(range(n), key=values.__getitem__), list(X), run.best
        r1, r2 = run.rand(2, n, axis=1)
        guide, way = run.draw("integers", (n,), top), run.draw("uniform", (n, run.d), -1, 1)
        for i, x in enumerate(hive):
            if order.index(i) < top:
                step = own_weight * r1[i] * (own[i] - x) + swarm_weight * r2[i] * (best - x)
            elif order.index(i) < top + round(onlookers * n):
                step = swarm_weight * r2[i] * (hive[order[guide[i]]] - x)
            else:
                step = radius * r1[i] * (run.upper - run.lower) * way[i]
            X[i] = run.clip(x + step)
            values[i] = run.f(X[i])
            if values[i] < own_values[i]:
                own[i], own_values[i] = X[i], values[i]
        run.end_iteration()
