import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from pydimred import SIR, DCovSVS, ReducedRankRegressor, SimLasso, select_dimension, sufficiency
from pydimred.plotting import (
    plot_convergence,
    plot_criterion,
    plot_dimension,
    plot_path,
    plot_sufficiency,
)


def keyed_lines(ax):
    """The line that each entry of the legend stands for, found by its look."""
    by_look = {(line.get_color(), line.get_linestyle()): line for line in ax.lines}
    legend = ax.get_legend()
    return {
        text.get_text(): by_look[handle.get_color(), handle.get_linestyle()]
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True)
    }


def marks(ax):
    lines = keyed_lines(ax).items()
    return {name: line.get_xdata()[0] for text, line in lines for name in text.split(", ")}


def test_the_path_names_the_largest_terms_and_greys_the_rest(lasso):
    ax = plot_path(lasso, max_terms=2)
    lines = keyed_lines(ax)
    assert [name for name in lines if len(name) == 1] == ["a", "b"]
    assert_array_equal(lines["b"].get_data(), [lasso.path_["alpha"], lasso.coefficient_path_[:, 1]])
    entered = lasso.coefficient_path_.any(axis=0).sum()
    assert sum(len(line.get_xdata()) == len(lasso.path_) for line in ax.lines) == entered > 2
    assert ax.xaxis_inverted()


@pytest.mark.parametrize("plot", [plot_path, plot_criterion])
def test_the_choices_are_marked_and_the_terms_counted(lasso, plot):
    ax = plot(lasso)
    at = marks(ax)
    assert at["chosen"] == at["minimum"] == lasso.alpha_min_ != at["1 s.e."] == lasso.alpha_1se_
    top, counts = ax.child_axes[0], lasso.path_.set_index("alpha")["n_selected"]
    assert [int(text.get_text()) for text in top.get_xticklabels()] == list(
        counts[top.get_xticks()]
    )


def test_the_criterion_has_bars_of_one_standard_error(lasso):
    ax, path = plot_criterion(lasso), lasso.path_[::-1]
    assert_array_equal(ax.lines[0].get_xydata(), path[["alpha", "criterion"]])
    low, high = np.array(ax.collections[0].get_segments())[:, :, 1].T
    assert_allclose(low, path["criterion"] - path["criterion_se"])
    assert_allclose(high, path["criterion"] + path["criterion_se"])


def test_a_rank_constraint_shows_how_its_ridge_was_chosen(reduced):
    ax = plot_criterion(reduced)
    assert_array_equal(ax.lines[0].get_xydata(), reduced.ridge_path_[["ridge", "criterion"]][::-1])
    assert marks(ax) == {"chosen": reduced.ridge_}


def test_a_reduced_rank_path_can_show_singular_values(several):
    fit = ReducedRankRegressor(penalty="nuclear", cv=3).fit(*several)
    by_term = keyed_lines(plot_path(fit, singular_values=False))
    assert_array_equal(by_term["c"].get_ydata(), fit.coefficient_path_[:, 2])
    ax = plot_path(fit)
    assert_array_equal(keyed_lines(ax)["dir2"].get_ydata(), fit.singular_value_path_[:, 1])
    assert ax.child_axes[0].get_xlabel() == "Rank"


def test_without_a_penalty_the_path_of_a_reduced_rank_model_is_its_ranks(several):
    fit = ReducedRankRegressor(ridge=1).fit(*several)
    for plot in (plot_path, plot_criterion):
        assert marks(plot(fit)) == {"chosen": 2}


def test_a_penalty_of_zero_has_a_labelled_place_on_the_log_axis(data):
    fit = DCovSVS(n_components=1).fit(*data)
    ax = plot_criterion(fit)
    position, criterion = ax.lines[0].get_data()
    assert_array_equal(criterion, fit.path_["criterion"][::-1])
    assert 0 < position[0] < position[1] == fit.path_["alpha"].iloc[-2]
    assert (ax.get_xticks()[0], ax.get_xticklabels()[0].get_text()) == (position[0], "0")
    assert keyed_lines(plot_path(fit))["a"].get_xdata()[-1] == position[0]


def test_the_dimension_is_drawn_from_a_fit_or_a_search(data):
    fit, choice = SIR().fit(*data), select_dimension(SIR(), *data)
    for source, path in [(fit, fit.dimension_path_), (choice, choice.path)]:
        ax = plot_dimension(source)
        assert_array_equal(ax.lines[0].get_xydata(), path[["n_components", "criterion"]])
        assert marks(ax) == {"chosen": 1}
        assert not (ax.get_xticks() % 1).any()


def test_convergence_starts_at_iteration_zero_and_admits_stopping_short(lasso, data):
    ax = plot_convergence(lasso)
    assert_array_equal(ax.lines[0].get_data(), [range(lasso.n_iter_ + 1), lasso.history_])
    assert ax.get_xlabel() == "Iteration"
    with pytest.warns(ConvergenceWarning):
        short = SimLasso(alpha=0.01, max_iter=1, tol=1e-12).fit(*data)
    assert "not converged" in plot_convergence(short).get_xlabel()


def test_sufficiency_is_a_curve_beside_two_level_lines(data):
    result = sufficiency(SIR(), *data)
    table, ax = result.table.set_index("model"), plot_sufficiency(result)
    curve = table.loc[["mean", "reduced"], ["n_components", "error"]]
    assert_array_equal(ax.lines[0].get_xydata(), curve)
    for model in ("linear", "full"):
        assert keyed_lines(ax)[f"{model} model"].get_ydata()[0] == table.loc[model, "error"]
    assert marks(ax)["enough"] == result.n_components
