"""Axes that are used again from one move of a slider to the next."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def emptied_axes(figure: Figure, count: int) -> list[Axes]:
    """An empty row of axes. New axes and automatic margins would each double the cost of a drawing."""
    if not figure.axes:
        width = figure.get_figwidth()
        sides = {"left": 0.85 / width, "right": 1 - 0.25 / width}
        figure.subplots(1, count, gridspec_kw=sides | {"bottom": 0.17, "top": 0.91, "wspace": 0.32})
    for colour_bar in figure.axes[count:]:
        figure.delaxes(colour_bar)
    figure.subplots_adjust()  # gives back the room of a colour bar
    for ax in figure.axes:
        for artists in (ax.lines, ax.collections, ax.images, ax.texts):  # contours take their labels along
            for artist in list(artists):
                artist.remove()
        ax.set_title("", loc="right")
        ax.relim()
        ax.autoscale()
    return figure.axes
