"""The papers' rival optimizers, one agent at a time.

We did not open their original papers, so these follow our own account of each. They guard the
batched arithmetic, and say nothing of fidelity.
"""

from math import exp

import numpy as np


def try_move(run, X, values, i, trial):
    trial = run.clip(trial)
    if (value := run.f(trial)) < values[i]:
        X[i], values[i] = trial, value


def apart(run, x, y):
    return np.linalg.norm((x - y) / (run.upper - run.lower))


def another(run, n):
    return (np.arange(n) + run.draw("integers", (n,), 1, n)) % n


def roulette(run, weights):
    """Needs a batch of one run."""
    wheel = np.cumsum(weights) / sum(weights)
    picks = [int((wheel < spin).sum()) for spin in sorted(run.rand(len(weights)))]
    return run.rng.permuted([picks], axis=1)[0]


def pso(run, X, T):
    own, own_values, V = list(X), run.begin(X), [0] * len(X)
    for _ in range(T):
        (r1, r2), best = run.rand(2, len(X), run.d, axis=1), run.best
        for i, x in enumerate(X):
            velocity = 0.729 * V[i] + 1.494 * r1[i] * (own[i] - x) + 1.494 * r2[i] * (best - x)
            X[i] = run.clip(x + velocity)
            V[i] = X[i] - x
            try_move(run, own, own_values, i, X[i])
        run.end_iteration()


def cuckoo(run, X, T):
    values, n = run.begin(X), len(X)
    for _ in range(T):
        U = run.draw("normal", (n, run.d), 0, 0.6965745025576967)
        V, W, best = run.draw("normal", (n, run.d)), run.draw("normal", (n, run.d)), run.best
        for i, x in enumerate(X):
            try_move(run, X, values, i, x + 0.01 * U[i] / abs(V[i]) ** (2 / 3) * (x - best) * W[i])
        found, j, k, r, nests = run.rand(n), another(run, n), another(run, n), run.rand(n), list(X)
        for i in range(n):
            if found[i] < 0.25:
                try_move(run, X, values, i, nests[i] + r[i] * (nests[j[i]] - nests[k[i]]))
        run.end_iteration()


def firefly(run, X, T):
    values, n = run.begin(X), len(X)
    for t in range(T):
        dimmest_first = sorted(range(n), key=lambda i: -values[i])
        flies, light, X = [X[i] for i in dimmest_first], [values[i] for i in dimmest_first], []
        for i, noise in enumerate(run.rand(n, run.d)):
            x = flies[i]
            for j in range(n):
                if light[j] < light[i]:
                    x = x + exp(-(apart(run, flies[i], flies[j]) ** 2)) * (flies[j] - x)
            X.append(run.clip(x + 0.2 * 0.97**t * (run.upper - run.lower) * (noise - 0.5)))
        values = run.begin(X)


def bat(run, X, T):
    values, n = run.begin(X), len(X)
    V, loudness, rate = [0] * n, [1] * n, [0] * n
    for t in range(1, T + 1):
        beta, way = run.rand(n), run.draw("uniform", (n, run.d), -1, 1)
        walks, heard, best, noise = run.rand(n), run.rand(n), run.best, sum(loudness) / n
        for i in range(n):
            V[i] = V[i] + (X[i] - best) * 2 * beta[i]
            walk = best + 0.1 * (run.upper - run.lower) * noise * way[i]
            value = run.f(trial := run.clip(walk if walks[i] > rate[i] else X[i] + V[i]))
            if heard[i] < loudness[i] and value < values[i]:
                X[i], values[i] = trial, value
                loudness[i], rate[i] = 0.9 * loudness[i], 0.5 * (1 - exp(-0.9 * t))
        run.end_iteration()


def wolf(run, X, T):
    values, n, width = run.begin(X), len(X), run.upper - run.lower
    for _ in range(T):
        way, pack, scores = run.draw("uniform", (n, run.d), -1, 1), list(X), list(values)
        for i, x in enumerate(pack):
            k = min((j for j in range(n) if apart(run, x, pack[j]) < 0.2), key=scores.__getitem__)
            pull = exp(-(apart(run, x, pack[k]) ** 2)) if scores[k] < scores[i] else 0
            try_move(run, X, values, i, x + pull * (pack[k] - x) + 0.2 * 0.2 * width * way[i])
        threat, leap = run.rand(n), run.draw("uniform", (n, run.d), 0.2, 0.5)
        side = run.draw("choice", (n, run.d), [-1, 1])
        for i in range(n):
            if threat[i] < 0.25:
                try_move(run, X, values, i, X[i] + side[i] * leap[i] * width)
        run.end_iteration()


def fish(run, X, T, visual=0.2):
    values, n, width = run.begin(X), len(X), run.upper - run.lower
    for _ in range(T):
        ways = [run.draw("uniform", (n, run.d), -1, 1) for _ in range(3)]
        school, r, X = X, run.rand(n), []
        for i, x in enumerate(school):
            near = [j for j in range(n) if j != i and apart(run, x, school[j]) < visual]
            goal, goal_value = [None], [np.inf]
            if 0 < len(near) < 0.7 * n:
                leader = min(near, key=values.__getitem__)
                goal, goal_value = [school[leader]], [values[leader]]
                try_move(run, goal, goal_value, 0, sum(school[j] for j in near) / len(near))
            for way in ways:
                spot = run.clip(x + visual * width * way[i])
                if goal_value[0] >= values[i]:
                    try_move(run, goal, goal_value, 0, spot)
            target = goal[0] if goal_value[0] < values[i] else spot
            X.append(run.clip(x + 0.5 * r[i] * (target - x)))
        values = run.begin(X)


def abc(run, X, T, ways=(1,)):
    values, n, failures = run.begin(X), len(X), [0] * len(X)

    def forage(visited):
        sources, offset = list(X), run.draw("integers", (n,), 1, n)
        j, phi = run.draw("integers", (n,), run.d), run.draw("uniform", (n,), -1, 1)
        before = list(values)
        for bee, i in enumerate(visited):
            step = np.zeros(run.d)
            step[j[bee]] = phi[bee] * (sources[i] - sources[(i + offset[bee]) % n])[j[bee]]
            for way in ways:
                try_move(run, X, values, i, sources[i] + way * step)
            failures[i] = 0 if values[i] < before[i] else failures[i] + 1

    for _ in range(T):
        forage(range(n))
        forage(roulette(run, [1 / (1 + value) for value in values]))
        if failures[i := int(np.argmax(failures))] > n * run.d:
            X[i], failures[i] = run.anywhere(n)[i], 0
            values[i] = run.f(X[i])
        run.end_iteration()


def dabc(run, X, T):
    abc(run, X, T, ways=(1, -1))


def cga(run, X, T, bits=16, weights=(1,) * 16, patience=np.inf):
    n, top, width = len(X), 2**bits - 1, run.upper - run.lower

    def encode(x):
        return [round(share * top) for share in (x - run.lower) / width]

    def decode(genes):
        return run.clip(run.lower + width / top * genes)

    pool, stalled = [encode(x) for x in X], 0
    values = run.begin([decode(genes) for genes in pool])
    for _ in range(T):
        chosen = roulette(run, [1 / value**2 for value in values])
        parents, values = [pool[i] for i in chosen], [values[i] for i in chosen]
        pool = [list(genes) for genes in parents]
        masks = run.rng.integers(top, size=(n // 2, run.d), dtype=np.uint32, endpoint=True).tolist()
        for k in np.flatnonzero(run.rand(n // 2) < 0.5):
            one, two = pool[k], pool[n - n // 2 + k]
            for j, mask in enumerate(masks[k]):
                one[j], two[j] = one[j] & ~mask | two[j] & mask, two[j] & ~mask | one[j] & mask
        mutants = np.flatnonzero(run.rand(n) < 0.1)
        bit = run.rng.choice(bits, len(mutants), p=np.divide(weights, sum(weights)))
        for i, j, b in zip(mutants, run.rng.integers(run.d, size=len(mutants)), bit, strict=True):
            pool[i][j] ^= 1 << int(b)
        if stalled >= patience:
            pool, stalled = [encode(x) for x in [run.best, *run.anywhere(n - 1)]], 0
        before = run.best_value
        values = [values[i] if pool[i] == parents[i] else run.f(decode(pool[i])) for i in range(n)]
        stalled = 0 if run.best_value < before else stalled + 1
        run.end_iteration()


def mga(run, X, T):
    cga(run, X, T, bits=32, weights=range(32, 0, -1), patience=50)
