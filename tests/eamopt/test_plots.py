import numpy as np
import pytest
from matplotlib.figure import Figure

import eamopt
from eamopt import plots


def test_plots_draw_on_the_given_axes():
    bounds = {"$a": (0, 1), "b": (0, 1)}
    result = eamopt.maximize([1, 0], c=lambda x: 0.16 - ((x - 0.5) ** 2).sum(), bounds=bounds)
    problem, figure = eamopt.Problem([1, 0], bounds=bounds), Figure()
    one, two, window = figure.subplots(3)
    assert plots.plot_surrogate(problem, result, "$a", one) is one
    x, slack = one.lines[0].get_data()
    assert x[slack >= 0].max() == pytest.approx(0.9, abs=0.01)
    assert plots.plot_surrogate(problem, result, ax=two).get_ylabel() == "b"
    assert plots.plot_window(result, window).lines
    figure.draw_without_rendering()
    with pytest.raises(eamopt.InputError, match="coordinates"):
        plots.plot_surrogate(problem, result, ["c"])


def test_discrete_parameters_are_drawn_at_their_levels_and_with_their_labels():
    bounds = {"rate": eamopt.Real(1e-4, 1, log=True), "alloy": eamopt.Choice(["$a", "b", "c"])}
    result = eamopt.maximize(
        [1, 0], c=lambda x: x[1] - 5 - np.log(x[0]), bounds=bounds, max_evals=6
    )
    problem, figure = eamopt.Problem([1, 0], bounds=bounds), Figure()
    one, two = figure.subplots(2)
    plots.plot_surrogate(problem, result, "alloy", one)
    plots.plot_surrogate(problem, result, ax=two)
    figure.draw_without_rendering()
    assert one.lines[0].get_xdata().tolist() == [0, 1, 2]
    assert [label.get_text() for label in two.get_yticklabels()] == ["$a", "b", "c"]
    assert two.get_xscale() == "log"


@pytest.mark.parametrize("level", [-9, 0.1, 9])
def test_the_surrogates_colours_turn_at_zero_and_its_legend_is_off_the_data(level):
    box = [(0, 1), (0, 1)]
    result = eamopt.maximize([1, 1], c=lambda x: level - x @ x, bounds=box, max_evals=8)
    ax = plots.plot_surrogate(eamopt.Problem([1, 1], bounds=box), result, ax=Figure().subplots())
    assert ax.collections[0].norm(0) == 0.5
    assert ax.get_legend().get_window_extent().y0 >= ax.get_window_extent().y1
