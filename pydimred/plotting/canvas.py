"""What all the plots look like: axes, colours, plain labels and legends."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pydimred.errors import InputError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# Okabe and Ito's colours, without the yellow that fades on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Five shapes against seven colours tell 35 groups apart.
_MARKERS = "o^sDv"
BLUE, VERMILION = _COLOURS[:2]
GREY, PALE = "#666666", "#CCCCCC"
# A name is never mathematics, whatever dollar signs or underscores it has.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_LEGEND_ROWS = 18


def colour(group: int) -> str:
    """The colour of a class, direction or term."""
    return _COLOURS[group % len(_COLOURS)]


def marker(group: int) -> str:
    """The shape that goes with `colour`, so that colour is never the only cue."""
    return _MARKERS[group % len(_MARKERS)]


def line_style(group: int) -> str:
    """A pattern of dashes that changes whenever the colours start again."""
    return ("-", "--", "-.", ":")[group // len(_COLOURS) % 4]


def axes(ax: Axes | None, n_rows: int = 0, widen: float = 1.0) -> Axes:
    """The user's axes, or those of a new figure that is tall enough for `n_rows` lines of text."""
    try:
        import matplotlib as mpl
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib, which is not installed. Install it with "
            "`python -m pip install matplotlib`."
        ) from error
    if ax is None:
        from matplotlib import pyplot

        width, height = mpl.rcParams["figure.figsize"]
        size = (widen * width, max(height, 1 + 0.2 * n_rows))
        return pyplot.subplots(figsize=size, layout="constrained")[1]
    if not hasattr(ax, "scatter"):
        raise InputError(
            f"`ax` must be one matplotlib Axes, not a '{type(ax).__name__}'. Of several, give "
            "one, such as `axes[0]`."
        )
    return ax


def shortened(name: object, most: int = 30) -> str:
    """A name that fits beside a plot. Both ends stay, since that is where similar names differ."""
    text, half = str(name), (most - 3) // 2
    return text if len(text) <= most else f"{text[:half]}...{text[-half:]}"


def label(ax: Axes, x: str, y: str = "", note: str = "") -> None:
    """Name the axes, with a line underneath to say what was left out."""
    ax.set_xlabel(f"{x}\n({note})" if note else x, **PLAIN)
    ax.set_ylabel(y, **PLAIN)


def name_rows(ax: Axes, names: Any) -> None:
    """Put names down the side, at heights 0, 1, ... from the top."""
    ax.set_yticks(range(len(names)), [shortened(name) for name in names], **PLAIN)
    ax.set_ylim(len(names) - 0.5, -0.5)


def legend(ax: Axes, entries: list[tuple[Artist, str]], title: str = "") -> None:
    """Put a legend to the right of the axes, where it hides nothing."""
    box = ax.legend(
        [artist for artist, _ in entries],
        # Set afterwards, since matplotlib may drop a label that starts with an underscore.
        [""] * len(entries),
        title=shortened(title),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        ncols=1 + (len(entries) - 1) // _LEGEND_ROWS,
        alignment="left",
        borderaxespad=0,
        fontsize="small",
        frameon=False,
    )
    box.get_title().set(**PLAIN)
    for text, (_, name) in zip(box.get_texts(), entries, strict=True):
        text.set(text=shortened(name), **PLAIN)
