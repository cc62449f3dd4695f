"""The papers' rival optimizers, in NumPy's vectors.

We did not open their original papers, so these follow our own account of each. They guard the
library's arithmetic, and say nothing of fidelity.
"""

from math import exp

import numpy as np

from tests.optimizers.plain_loops import SIGMA


def try_move(run, X, values, i, trial):
    trial = run.clip(trial)
    if moved := (value := run.f(trial)) < values[i]:
        X[i], values[i] = trial, value
    return moved


def apart(run, x, y):
    return np.linalg.norm((x - y) / (run.upper - run.lower))


def any_way(run):
    return (2 * run.rand(run.d) - 1) * (run.upper - run.lower)


def roulette(run, weights):
    return int((np.cumsum(weights) / sum(weights) < run.rand()).sum())


def random(run, X, T):
    run.begin(X)
    for _ in range(T):
        run.begin([run.anywhere() for _ in X])


def pso(run, X, T):
    own, own_values, V = list(X), run.begin(X), [0] * len(X)
    for _ in range(T):
        best = run.best
        for i, x in enumerate(X):
            r1, r2 = run.rand(run.d, 2).T
            X[i] = run.clip(x + 0.729 * V[i] + 1.494 * r1 * (own[i] - x) + 1.494 * r2 * (best - x))
            V[i] = X[i] - x
            try_move(run, own, own_values, i, X[i])
        run.end_iteration()


def cuckoo(run, X, T):
    values, n = run.begin(X), len(X)
    for _ in range(T):
        best = run.best
        for i, x in enumerate(X):
            U, V, W = run.rng.normal(0, [SIGMA, 1, 1], (run.d, 3)).T
            try_move(run, X, values, i, x + 0.01 * U / abs(V) ** (2 / 3) * (x - best) * W)
        nests = list(X)
        for i in range(n):
            if run.rand() < 0.25:
                difference = nests[run.another(i, n)] - nests[run.another(i, n)]
                try_move(run, X, values, i, nests[i] + run.rand() * difference)
        run.end_iteration()


def firefly(run, X, T):
    values = run.begin(X)
    for t in range(T):
        flies, X = X, []
        for own, start in zip(values, flies, strict=True):
            x = start
            for j in np.argsort(values)[::-1]:
                if values[j] < own:
                    x = x + exp(-(apart(run, start, flies[j]) ** 2)) * (flies[j] - x)
            X.append(run.clip(x + 0.1 * 0.97**t * any_way(run)))
        values = run.begin(X)


def bat(run, X, T):
    values, n = run.begin(X), len(X)
    V, loudness, rate = [0] * n, [1] * n, [0] * n
    for t in range(1, T + 1):
        trials = []
        for i in range(n):
            V[i] = V[i] + (X[i] - run.best) * 2 * run.rand()
            walks, walk = run.rand() > rate[i], run.best + 0.1 * np.mean(loudness) * any_way(run)
            trials.append(run.clip(walk if walks else X[i] + V[i]))
        for i, value in enumerate(run.begin(trials)):
            if run.rand() < loudness[i] and value < values[i]:
                X[i], values[i] = trials[i], value
                loudness[i], rate[i] = 0.9 * loudness[i], 0.5 * (1 - exp(-0.9 * t))


def wolf(run, X, T):
    values, n = run.begin(X), len(X)
    for _ in range(T):
        pack, scores = list(X), list(values)
        for i, x in enumerate(pack):
            k = min((j for j in range(n) if apart(run, x, pack[j]) < 0.2), key=scores.__getitem__)
            pull = exp(-(apart(run, x, pack[k]) ** 2)) if scores[k] < scores[i] else 0
            try_move(run, X, values, i, x + pull * (pack[k] - x) + 0.2 * 0.2 * any_way(run))
        for i in range(n):
            if run.rand() < 0.25:
                length, side = run.rand(run.d, 2).T
                leap = np.sign(side - 0.5) * (0.2 + 0.3 * length) * (run.upper - run.lower)
                try_move(run, X, values, i, X[i] + leap)
        run.end_iteration()


def fish(run, X, T, visual=0.2):
    values, n = run.begin(X), len(X)
    for _ in range(T):
        targets = []
        for i, x in enumerate(X):
            near = [j for j in range(n) if j != i and apart(run, x, X[j]) < visual]
            goal, goal_value = [None], [np.inf]
            if 0 < len(near) < 0.7 * n:
                leader = min(near, key=values.__getitem__)
                goal, goal_value = [X[leader]], [values[leader]]
                try_move(run, goal, goal_value, 0, sum(X[j] for j in near) / len(near))
            for _ in range(3):
                if goal_value[0] >= values[i]:
                    try_move(run, goal, goal_value, 0, spot := run.clip(x + visual * any_way(run)))
            targets.append(goal[0] if goal_value[0] < values[i] else spot)
        X = [run.clip(x + 0.5 * run.rand() * (to - x)) for x, to in zip(X, targets, strict=True)]
        values = run.begin(X)


def abc(run, X, T, ways=(1,)):
    values, n, failures = run.begin(X), len(X), [0] * len(X)

    def forage(visited):
        sources = list(X)
        for i in visited:
            k, j = run.another(i, n), run.index(run.d)
            step = np.eye(run.d)[j] * (2 * run.rand() - 1) * (sources[i] - sources[k])
            moves = [try_move(run, X, values, i, sources[i] + way * step) for way in ways]
            failures[i] = 0 if any(moves) else failures[i] + 1

    for _ in range(T):
        forage(range(n))
        nectar = [1 / (1 + value) if value >= 0 else 1 + abs(value) for value in values]
        forage(roulette(run, nectar) for _ in range(n))
        if failures[i := int(np.argmax(failures))] > n * run.d:
            X[i], failures[i] = run.anywhere(), 0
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
        lifted = np.array(values) + (1 - min(values) if min(values) <= 0 else 0)
        chosen = [roulette(run, 1 / lifted**2) for _ in range(n)]
        parents, values = [pool[i] for i in chosen], [values[i] for i in chosen]
        pool = [list(genes) for genes in parents]
        for one, two in zip(pool[: n // 2], reversed(pool), strict=False):
            for j in range(run.d if run.rand() < 0.5 else 0):
                mask = run.index(2**bits)
                one[j], two[j] = one[j] & ~mask | two[j] & mask, two[j] & ~mask | one[j] & mask
        if stalled >= patience:
            pool, stalled = [encode(run.best), *(encode(run.anywhere()) for _ in pool[1:])], 0
        else:
            for genes in pool:
                if run.rand() < 0.1:
                    genes[run.index(run.d)] ^= 2 ** roulette(run, weights)
        before = run.best_value
        values = [values[i] if pool[i] == parents[i] else run.f(decode(pool[i])) for i in range(n)]
        stalled = 0 if run.best_value < before else stalled + 1
        run.end_iteration()


def mga(run, X, T):
    cga(run, X, T, bits=32, weights=range(32, 0, -1), patience=50)
