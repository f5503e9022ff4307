"""Draw a certificate's scene with matplotlib."""

import io
import os
import textwrap
import warnings
from typing import Any

import numpy as np

from ..check.certificate import Certificate
from ..check.limits import InputError
from ..check.polynomial import ZERO
from ..core.errors import missing_extra
from ..core.rationals import to_float
from ..explain.scene import Scene, make_scene
from ..formats.printing import decimal_text, visible

_FORMATS = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}  # with their metadata
_RED = "#d62728"
Level = tuple[float, str] | None


def picture_format(path: str) -> str:
    extension = os.path.splitext(path)[1][1:].lower()
    if extension not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return extension


def picture(certificate: Certificate, title: str, extension: str) -> bytes:
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("--plot", "matplotlib", "plot") from None
    scene, is_claim = make_scene(certificate), certificate.bound is None
    bound = certificate.bound or ZERO
    level = to_float(bound), f"bound {decimal_text(bound, up=certificate.problem.goal == 'maximize', digits=7)}"
    settings = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False,
                "svg.hashsalt": "wsoscert", "font.size": 10}
    with rc_context(settings), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # letters that the font lacks
        figure = Figure((11, 4.8), layout="constrained")
        left, right = figure.subplots(1, 2)
        figure.suptitle(visible("\n".join([textwrap.shorten(title, 120), *_slice_label(scene)])))
        left.set_title("the claim's margin on the domain" if is_claim else "the polynomial on the domain")
        right.set_title("Christoffel-Darboux polynomial of the dual vector (log10)")
        _panel(left, scene, scene.values, "viridis", level)
        if scene.log_christoffel_darboux is None:
            right.text(0.5, 0.5, "this proof has no dual vector to draw", ha="center", transform=right.transAxes)
            right.set_axis_off()
        else:
            _panel(right, scene, scene.log_christoffel_darboux, "magma", None)
        if left.get_legend_handles_labels()[0]:
            figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
        figure.savefig(stream := io.BytesIO(), format=extension, dpi=110, metadata=_FORMATS[extension])
    return stream.getvalue()


def _slice_label(scene: Scene) -> list[str]:
    through = "" if scene.lowest is None else " through the witness" if scene.is_witness else " through the best point"
    fixed = ", ".join(f"{name} = {value:.4g}" for name, value in scene.fixed.items())
    lines = [f"slice{through}: {fixed}"] if fixed else []
    lines += [f"given by the linear equalities: {', '.join(scene.eliminated)}"] if scene.eliminated else []
    return [textwrap.shorten(line, 120, placeholder=" ...") for line in lines]


def _panel(axes: Any, scene: Scene, values: np.ndarray, colours: str, level: Level) -> None:
    """`level` is the bound and its label, in the panel that shows it."""
    shown = np.ma.masked_where(~scene.inside | ~np.isfinite(values), values)
    axes.set_xlabel(visible(scene.names[0]))
    marked = scene.lowest
    if len(scene.axes) == 1:
        axes.plot(scene.axes[0], shown, linewidth=1.2)
        if level is not None:
            axes.axhline(level[0], color=_RED, linestyle="--", linewidth=1, label=level[1])
        if marked and level is None:
            axes.axvline(marked[0], color=_RED, linestyle=":", linewidth=1)
        marked = [marked[0], scene.lowest_value or 0.0] if marked and level is not None else None
    else:
        _surface(axes, scene, shown, colours, level)
    if marked:
        kind = "witness" if scene.is_witness else "best point found (approximate)"
        axes.plot(*marked, "*", color=_RED, markeredgecolor="white", markersize=15, clip_on=False,
                  label=f"{kind}, value ≈ {scene.lowest_value:.6g}")


def _surface(axes: Any, scene: Scene, shown: np.ma.MaskedArray, colours: str, level: Level) -> None:
    from matplotlib.colors import BoundaryNorm

    axes.set_ylabel(visible(scene.names[1]))
    known = shown.compressed()
    # Levels at quantiles show the valleys of a polynomial that grows fast.
    levels = np.unique(np.quantile(known, np.linspace(0, 1, 21) ** 1.5)) if known.size else known
    if len(levels) > 1:
        filled = axes.contourf(*scene.axes, shown.T, levels, cmap=colours, norm=BoundaryNorm(levels, 256))
        axes.figure.colorbar(filled, ax=axes, format="%.4g", label=level[1] if level else "")
    else:
        axes.set(xlim=scene.axes[0][[0, -1]], ylim=scene.axes[1][[0, -1]])
    for h in scene.equalities:
        if h.min() < 0 < h.max():
            axes.contour(*scene.axes, h.T, [0], colors="cyan", linewidths=1.5)
    if scene.equalities and level is not None:
        axes.plot([], [], color="cyan", label="an equality holds")
