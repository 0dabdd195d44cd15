"""The look that every page and figure shares."""

from typing import Any

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
VERMILION = "#D55E00"
YELLOW = "#F0E442"
INK = "#1F2933"
GREY = "#7B8794"
GRID = "#E4E7EB"

PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, INK, GREY)
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "triangle-down")
GLYPHS = "●■◆▲✚✖▼"  # the symbols as text
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
DANGER = VERMILION
FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, Helvetica, Arial, sans-serif'


def colour(index: int) -> str:
    """The colour of a figure's series number `index`."""
    return PALETTE[index % len(PALETTE)]


def translucent(hex_colour: str, opacity: float = 0.2) -> str:
    """For bands and shaded spans."""
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


_AXIS = {
    "gridcolor": GRID,
    "linecolor": GREY,
    "showline": True,
    "ticks": "outside",
    "tickcolor": GREY,
    "zeroline": False,
    "automargin": True,
    "exponentformat": "none",
    "title": {"standoff": 10},
}

PLOTLY_TEMPLATE: dict[str, Any] = {
    "layout": {
        "colorway": list(PALETTE),
        "colorscale": {"sequential": "Cividis"},
        "font": {"family": FONT, "size": 13, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 64, "r": 24, "t": 36, "b": 48},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
