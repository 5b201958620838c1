"""Making, lettering, saving and showing Matplotlib figures."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.legend import Legend

from mechbridge.errors import InputError
from mechbridge.files.writing import replacing
from mechbridge.pictures import style
from mechbridge.pictures.text import printable

_LONGEST_NAME = 32


def new_figure(inches: tuple[float, float], *, on_screen: bool) -> Figure:
    """Only a figure for the screen is given to pyplot, which keeps each until it is closed."""
    options: dict[str, Any] = {"figsize": inches, "dpi": 100, "facecolor": style.WHITE}
    if on_screen:
        from matplotlib import pyplot

        return pyplot.figure(**options)
    figure = Figure(**options)
    FigureCanvasAgg(figure)
    return figure


def tidy(axes: Axes) -> None:
    axes.set_facecolor(style.WHITE)
    axes.set_axisbelow(True)
    axes.grid(color=style.FAINT, linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(style.GREY)
    axes.tick_params(colors=style.GREY, labelsize=8)


def lettering(text: str, longest: int = _LONGEST_NAME) -> dict[str, Any]:
    """Properties for a Text that shows a user's words as they are: never as mathematics."""
    text = " ".join(printable(text).split())
    if len(text) > longest:
        text = f"{text[: longest - 6]}…{text[-5:]}"
    fallbacks = [] if text.isascii() else sorted({_family_with(letter) for letter in text} - {""})
    families = [*rcParams["font.family"], *fallbacks]
    return {
        "text": text,
        "parse_math": False,
        "usetex": False,
        "family": families,
        "color": style.INK,
    }


def add_legend(
    axes: Axes, entries: Sequence[tuple[Artist, str]], longest: int, **options: Any
) -> Legend:
    # Matplotlib drops a label that starts with an underscore, so the names go in afterwards.
    handles, blanks = [handle for handle, _ in entries], [" "] * len(entries)
    legend = axes.legend(handles, blanks, frameon=False, fontsize=8, **options)
    for text, (_, name) in zip(legend.get_texts(), entries, strict=True):
        text.set(**lettering(name, longest))
    return legend


def save_figure(figure: Figure, path: str | Path, dpi: int = 150) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=dpi)


def require_display(example: str) -> None:
    """Refuse to go on where no window can open, since Matplotlib would only warn."""
    from matplotlib import pyplot

    try:
        figure = pyplot.figure()
    except (ImportError, RuntimeError) as error:
        reason = str(error).rstrip(".")
    else:
        toolkit = figure.canvas.required_interactive_framework  # Closing takes the canvas away.
        pyplot.close(figure)
        if toolkit:
            return
        reason = "there is no display, or Python has neither Tk nor Qt"
    raise InputError(f"no window can open: {reason}.\n  Write a file instead: --output {example}")


def show_windows() -> None:
    from matplotlib import pyplot

    pyplot.show(block=True)


@cache
def _family_with(letter: str) -> str:
    """An installed font that has a letter which the default font lacks."""
    default = font_manager.findfont(font_manager.FontProperties())
    if font_manager.get_font(default).get_char_index(ord(letter)):
        return ""
    for font in font_manager.fontManager.ttflist:
        if font.style != "normal" or "Last Resort" in font.name:
            continue
        try:
            if FT2Font(font.fname).get_char_index(ord(letter)):
                return font.name
        except (OSError, RuntimeError):
            continue  # Matplotlib's list may name a font that has since been removed.
    return ""
