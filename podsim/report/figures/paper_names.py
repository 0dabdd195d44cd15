"""Names beside the points of a map on paper, clear of each other and of every marker."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from podsim.report.figures import theme

_SIDES = ((0, -1), (0, 1), (1, -1), (-1, 1), (1, 0), (-1, 0), (-1, -1), (1, 1))
_AWAY = 3.5  # points
_CLEARANCE = 2.0  # points


def place_names(axes: Axes, names: Sequence[str], x: Sequence[float], y: Sequence[float]) -> None:
    """The earlier names have the first choice of a side. One that finds no room is left out."""
    sheet = axes.figure
    sheet.draw_without_rendering()  # type: ignore[union-attr]
    tracks = [line.get_path().transformed(axes.transData) for line in axes.lines if line.get_linestyle() != "None"]
    markers = np.concatenate([np.asarray(line.get_xydata()) for line in axes.lines if line.get_marker() != "None"])
    taken = [Bbox([point, point]).padded(_CLEARANCE * sheet.dpi / 72) for point in axes.transData.transform(markers)]
    for name, *at in zip(names, x, y, strict=True):
        label = axes.annotate(name, (at[0], at[1]), (0, 0), textcoords="offset points", fontsize=6, color=theme.INK)
        label.set_in_layout(False)
        for right, up in _SIDES:
            label.set(position=(_AWAY * right, _AWAY * up))
            label.set(ha=("center", "left", "right")[right], va=("center", "bottom", "top")[up])
            box = label.get_window_extent()
            inside = axes.bbox.contains(box.x0, box.y0) and axes.bbox.contains(box.x1, box.y1)
            if inside and not box.count_overlaps(taken) and not any(t.intersects_bbox(box, False) for t in tracks):
                taken.append(box.padded(1))
                break
        else:
            label.remove()
