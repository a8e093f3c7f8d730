"""What the server of kernels loads once, so that no notebook has to."""

import threading
from importlib import import_module

import pandas as pd
from tqdm import tqdm

import supoutools as st
from supoutools.views import plots, style


def preload() -> None:
    """Import the libraries, and load the compiled code and fonts by using them once."""
    pd.set_option("display.max_columns", 20)  # what pandas chooses when it is imported inside a kernel
    tqdm.monitor_interval = 0  # a fork must not find a second thread running
    tqdm.set_lock(threading.RLock())  # nor a lock that it would share with the other kernels
    for name in ("ipykernel.kernelapp", "ipykernel.debugger", "contourpy"):
        import_module(name)
    for package in (st, plots):  # both load their names on first use
        for name in set(vars(package)["__all__"]) - {"Explorer"}:  # a run builds no widgets
            getattr(package, name)
    for model in (st.KAZARASHI, st.River(st.KAZARASHI, beta=0.5)):
        st.spells(st.simulate(model, years=0.01, seed=1), threshold=20)
    _embed_glyphs_alone()
    figure = style.canvas(1, 1)
    figure.text(0, 0, "$x^2$, which no figure repeats")  # a cached formula holds font files that forks share
    style.save(figure)


def _embed_glyphs_alone() -> None:
    """Leave a font's tables of layout out of PDF files, where each glyph is in its place already.

    Cutting those tables down to a figure's letters takes half the time of writing the file. matplotlib has no
    setting for this, so it is done to the default of fontTools, and only in the processes of our own kernels.
    """
    options = import_module("fontTools.subset").Options
    getattr(options, "_drop_tables_default", []).extend(["GDEF", "GPOS", "GSUB", "MATH", "kern"])
