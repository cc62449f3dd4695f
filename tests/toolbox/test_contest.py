import contextlib
import sys
from collections import Counter

import numpy as np
import pytest

import srgmlib as srgm
from srgmlib._toolbox.contest.heat import CONTROLS, Entry, run_heat
from srgmlib._toolbox.contest.standings import rank_interval
from srgmlib.book import Case

OHBA, BOX = srgm.load("ohba"), {"a": (0, 1000), "b": (0, 1)}
OPTIMUM = np.array([760.534, 0.032269])  # Alneamy and Dabdoob 2018, Table 5, to more digits


def small(entrants, budget=200, runs=2, **settings):
    usual = {"series": ["ohba"], "models": ["goel-okumoto"], "bounds": BOX, "controls": False}
    usual |= {"progress": False, "workers": 1}
    return srgm.contest(entrants, budget, runs, **usual | settings)


def uniform(f, lower, upper, budget, rng):
    f(rng.uniform(lower, upper, (budget, len(lower))))


def knows_the_answer(f, lower, upper, budget, rng):
    for _ in range(49):
        f(upper)
    while True:
        f(lower + OPTIMUM)


def test_the_curve_steps_at_the_very_evaluation_that_arrived():
    result = small([knows_the_answer], budget=60)
    row, curve = result.table.loc["knows_the_answer"], result.curves()["knows_the_answer"]
    assert (row["arrived"], row["arrived_shifted"], row["evaluations"]) == (1, 1, 60)
    assert (curve[49], curve[50]) == (0, 1)


def test_what_an_entrant_returns_or_finds_past_the_budget_is_ignored():
    def boaster(f, lower, upper, budget, rng):
        f(upper)
        return lower + OPTIMUM, 0.0

    def smuggler(f, lower, upper, budget, rng):
        f(np.array([upper] * budget + [lower + OPTIMUM]))

    def deaf(f, lower, upper, budget, rng):
        for point in [upper] * budget + [lower + OPTIMUM]:
            with contextlib.suppress(BaseException):
                f(point)

    table = small([boaster, smuggler, deaf]).table
    assert (table["targets"] == 0).all() and (table["evaluations"] == 200).all()


def test_an_entrant_that_finishes_early_is_restarted_with_what_is_left():
    budgets = []

    def brief(f, lower, upper, budget, rng):
        budgets.append(budget)
        lower += 1  # its own copy
        f(rng.uniform(lower - 1, upper, (70, 2)))

    assert small([brief], runs=1).table.loc["brief", "evaluations"] == 200
    assert budgets == [200, 130, 60] * 2


def test_a_point_outside_the_box_gains_nothing():
    def outside(f, lower, upper, budget, rng):  # the free optimum on wireless is at a = 5611
        assert f(lower + np.array([5611, 0.001])) == pytest.approx(
            f(lower + np.array([1000, 0.001]))
        )
        assert not np.isnan(f([np.nan, np.nan]))

    assert small([outside], series=["wireless"]).table.loc["outside", "failed"] == 0


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda f: 1 / 0, "ZeroDivisionError"),
        (lambda f: sys.exit(1), "SystemExit"),
        (lambda f: None, "without calling f"),
        (lambda f: f(np.zeros((2, 5))), "f takes one point"),
    ],
)
def test_an_entrant_that_raises_is_reported_and_the_rest_go_on(body, message):
    with pytest.warns(UserWarning, match=f"broken raised in 100% of its runs.*{message}"):
        result = small({"broken": lambda f, *_: body(f), "fine": uniform})
    assert result.table.index.tolist() == ["fine", "broken"] and message in repr(result)
    assert result.table["failed"].tolist() == [0, 1]


@pytest.mark.parametrize("name", [n for n in srgm.OPTIMIZERS if n != "differential-evolution"])
def test_every_built_in_spends_the_whole_budget(name):
    assert small([name], budget=333).table.loc[name, "evaluations"] == 333


def test_a_built_in_is_credited_with_what_it_evaluated():
    seen, observed = [], OHBA.curve()[1]

    def model(t, a, b):  # it asks for a shape, so it is called back; a fit's a is a number
        mean = a * (1 - np.exp(-b * t))
        if np.shape(a) == (20, 1) or (np.shape(a) == (1, 1) and seen):
            seen.extend(np.sqrt(((mean - observed) ** 2).mean(axis=1)))
        return mean

    case = Case("ohba", OHBA, model, BOX)
    assert case.optimum
    seen.clear()  # of what the search for that optimum evaluated
    (run,) = run_heat(Entry("rga", 500, iterations=50), case, "lse", False, 1, [0])
    gains = [i + 1 for i, value in enumerate(seen[:500]) if value < min(seen[:i], default=np.inf)]
    assert run["gains"] == gains and run["restarts"] > 0
    assert run["values"] == pytest.approx([seen[i - 1] for i in gains])


def test_the_shift_costs_gwo_and_not_pso():
    table = small(["gwo", "pso"], 4000, 20).table
    assert table.loc["gwo", "arrived"] > table.loc["gwo", "arrived_shifted"] + 0.25
    assert table.loc["pso", "arrived"] == pytest.approx(
        table.loc["pso", "arrived_shifted"], abs=0.1
    )


def test_the_controls_enter_unasked_and_leave_the_global_generator_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    table = small([uniform], 3000, controls=True).table
    assert set(table.index) == {"uniform", *CONTROLS}
    assert (table.loc[["cma-es", "nelder-mead", "differential-evolution"], "arrived"] == 1).all()
    assert table.loc["uniform", "targets"] == pytest.approx(table.loc["random", "targets"], abs=0.1)
    assert table.loc["random", "rank_lower"] >= 4
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002
    assert not list(tmp_path.iterdir())


def test_the_seed_alone_sets_an_entrants_result():
    alone, beside, other = (
        small(entrants, **settings).curves()[["uniform", "pso"]]
        for entrants, settings in [
            ([uniform, "pso"], {}),
            (["gwo", "pso", uniform], {"workers": 2}),
            ([uniform, "pso"], {"seed": 1}),
        ]
    )
    assert alone.equals(beside) and (alone != other).any().all()


def test_an_entrant_that_spawns_generators_gets_the_same_ones_in_both_boxes():
    def spawner(f, lower, upper, budget, rng):
        uniform(f, lower, upper, budget, rng.spawn(1)[0])

    result = small([spawner], runs=5)
    assert result.curves(shifted=False).equals(result.curves(shifted=True))


def test_ranks_are_uncertain_where_the_winner_depends_on_the_case():
    scores = np.ones((3, 8, 10))  # entrant, case, run
    scores[1, :4] = scores[2, 4:] = 0.2
    scores[1:] -= 0.1
    lower, upper = rank_interval(scores, np.random.default_rng(0))
    assert (lower.tolist(), upper.tolist()) == ([1, 2, 2], [1, 3, 3])


def test_own_series_and_models_get_a_box_that_holds_their_optimum():
    def hill(t, a, half_time):
        return a * t / (t + half_time)

    big = srgm.FailureCounts(40 * OHBA.counts)
    boxes = []

    def looks(f, lower, upper, budget, rng):
        boxes.append((lower, upper))
        uniform(f, lower, upper, budget, rng)

    series, models = {"big": big, "seconds": srgm.load("sys1")}, ["weibull", hill]
    result = small([looks], runs=1, series=series, models=models, bounds=None)
    fits = [srgm.fit(data, model, "lse") for data in series.values() for model in models]
    assert len(result.cases) == 4
    for fit, (lower, upper) in zip(fits, boxes[::2], strict=True):
        assert (lower < [*fit.params.values()]).all() and (upper > [*fit.params.values()]).all()


def test_it_shows_progress_only_in_a_terminal_and_plots_names_as_text(capsys, monkeypatch):
    small([uniform], progress=True)
    assert "Contest" not in capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    result = small({"_$x_$": uniform, "<b>": "pso"}, progress=True)
    assert "4/4" in capsys.readouterr().err and "&lt;b&gt;" in result._repr_html_()
    ax = result.plot()
    ax.figure.canvas.draw()
    assert Counter(text.get_text() for text in ax.get_legend().get_texts()) == {
        "_$x_$": 1,
        "<b>": 1,
    }


@pytest.mark.parametrize(
    ("entrants", "settings", "message"),
    [
        (["gow"], {}, "Did you mean 'gwo'"),
        ({"random": uniform}, {"controls": True}, "Two entrants or controls"),
        ([], {}, "needs an entrant"),
        (["gwo"], {"budget": 0}, "budget must be"),
        (["gwo"], {"bounds": {"z": (0, 1)}}, "Unknown parameter 'z'"),
        (["gwo"], {"bounds": {"a": (0, None)}}, "Bound a by a finite"),
        (["gwo"], {"method": "map"}, "Unknown method"),
        (["gwo"], {"cases": []}, "not both"),
        (["gwo"], {"series": []}, "at least one series"),
    ],
)
def test_bad_arguments_are_named(entrants, settings, message):
    with pytest.raises(ValueError, match=message):
        small(entrants, **settings)


def test_search_takes_a_function_and_counts_for_it():
    def steps(f, lower, upper, budget, rng, *, size):
        f(rng.uniform(lower, upper, (size, 2)))

    settings = {"runs": 7, "population": 10, "iterations": 5, "bounds": BOX, "options": {"size": 7}}
    runs, again = (srgm.search(OHBA, "goel-okumoto", steps, workers=w, **settings) for w in (1, 2))
    assert runs.optimizer == "steps" and (runs.spent == [10, 20, 30, 40, 50, 60]).all()
    assert np.array_equal(runs.history, again.history) and len(set(runs.best)) == 7
    times, observed = OHBA.curve()
    fitted = runs.positions[:, :1] * (1 - np.exp(-runs.positions[:, 1:] * times))
    assert runs.best == pytest.approx(np.sqrt(((fitted - observed) ** 2).mean(axis=1)))
