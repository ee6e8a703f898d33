import matplotlib
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from stackbid.experiments import InputError, figures, run
from stackbid.experiments.studies import sweep

ON = {
    "five_gates": (
        *("overview", "agent_values", "timeline", "bids_against_values", "weekly", "heat_map"),
        *("cycles_by_depth", "stacked_awards", "held_room", "realised_against_expected"),
        *("generation", "line_flows", "deviation", "regulation", "grid_load", "reserve_bands"),
        *("auction_profile", "before_and_after"),
    ),
    "district": ("control_levels", "control_quarter"),
    "sized": ("sweep_curve", "sizing_map", "paired_differences", "value_shares"),
    "stacked": ("stacked_against_single", "shapley_shares", "interactions"),
    "played": ("payoff_table", "regret"),
}


@pytest.mark.parametrize(
    ("source", "name"), [(s, name) for s, names in ON.items() for name in names]
)
def test_a_figure_fits_its_page_with_legends_clear_and_says_if_it_is_synthetic(
    request, source, name
):
    results = request.getfixturevalue(source)
    auction = ["day-ahead"] * (name in ("auction_profile", "before_and_after"))
    figure = getattr(figures, name)(results, *auction)
    figure.get_layout_engine().execute(figure)
    page, drawn = figure.bbox_inches.padded(0.01), figure.get_tightbbox()
    assert page.contains(*drawn.p0) and page.contains(*drawn.p1)
    for legend in filter(None, (ax.get_legend() for ax in figure.axes)):
        assert not any(legend.get_window_extent().overlaps(ax.bbox) for ax in figure.axes)
    marked = any("synthetic" in text.get_text() for text in figure.axes[-1].texts)
    assert marked == bool(results.summary["synthetic_series"])
    assert len(figures.numbers(figure))
    letters = [ax.get_title("left")[:4] for ax in figure.axes if ax.get_title("left")[:1] == "("]
    several = len(figure.axes) > 1
    assert letters == [f"({letter}) " for letter in "abcdefgh"[: len(figure.axes) * several]]


def test_drawing_and_saving_leave_matplotlib_as_it_was(pair, tmp_path):
    import matplotlib.pyplot as plt

    with matplotlib.rc_context({"font.size": 31, "axes.facecolor": "black"}):
        before, open_figures = matplotlib.rcParams.copy(), plt.get_fignums()
        figure = figures.overview(pair)
        figures.save(figure, tmp_path / "overview.png")
        assert dict.__eq__(matplotlib.rcParams, before)
    assert plt.get_fignums() == open_figures
    assert figure.axes[0].yaxis.label.get_size() == 8
    assert plt.imread(tmp_path / "overview.png").shape[1] == 7 * 300


def test_a_figure_goes_on_the_users_axes_with_its_mark(five_gates):
    own = Figure(figsize=(3.5, 4), layout="constrained")
    FigureCanvasAgg(own)
    axes = own.subfigures(1, 1).subplots(2)
    assert figures.generation(five_gates, ax=axes) is own
    assert len(axes[0].collections) == 3
    assert axes[0].get_title("left").startswith("Plants of Generator, without")
    assert axes[1].texts[0].get_text() == "synthetic series"
    own.draw_without_rendering()
    for text in (axes[0].get_legend(), axes[1].xaxis.label):
        assert text.get_window_extent().x1 < own.bbox.x1
    with pytest.raises(InputError, match="needs 2 axes, one per panel, not 1"):
        figures.generation(five_gates, ax=axes[0])


def test_a_saved_folder_gives_the_same_numbers_as_the_results(by_hand, tmp_path):
    results = run(by_hand, tmp_path / "out", report=False)
    for draw in (figures.overview, figures.timeline):
        saved, live = (figures.numbers(draw(source)) for source in (tmp_path / "out", results))
        pd.testing.assert_frame_equal(saved, live, check_dtype=False)


def test_save_writes_only_the_files_named_and_the_same_bytes_each_time(pair, tmp_path):
    for stem in "ab":
        paths = (tmp_path / f"{stem}.{suffix}" for suffix in ("svg", "pdf"))
        figures.save(figures.agent_values(pair), *paths)
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert sorted(files) == ["a.pdf", "a.svg", "b.pdf", "b.svg"]
    assert (files["a.pdf"], files["a.svg"]) == (files["b.pdf"], files["b.svg"])
    assert b"/Type3" not in files["a.pdf"]


def test_dollars_and_underscores_in_a_label_stay_text(by_hand, tmp_path):
    names = [r"_low $\nonsense{$", "$5 or $6"]
    study = sweep(by_hand, {"storage.energy_mwh": [40, 50]}, variants=dict.fromkeys(names), jobs=1)
    figure = figures.sweep_curve(study)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(tmp_path / "curve.svg")
    svg = (tmp_path / "curve.svg").read_text(encoding="utf-8")
    assert all(f">{name}</text>" in svg for name in names)


@pytest.mark.parametrize(
    ("source", "draw", "titles"),
    [
        ("five_gates", lambda r, ax: figures.auction_profile(r, "week-ahead", ax=ax), ["Awarded"]),
        (
            "five_gates",
            lambda r, ax: figures.auction_profile(r, "balancing", ax=ax),
            ["Awarded", "Price"],
        ),
        ("five_gates", lambda r, ax: figures.line_flows(r, ax=ax), ["Line"] * 3),
        ("sized", lambda r, ax: figures.sweep_curve(r, ax=ax), ["By"]),
    ],
)
def test_a_figure_with_optional_panels_fills_the_axes_given(request, source, draw, titles):
    axes = Figure().subplots(len(titles), squeeze=False)[:, 0]
    draw(request.getfixturevalue(source), axes)
    assert [ax.get_title("left").split()[0] for ax in axes] == titles
