"""Draw a certificate's scene with matplotlib."""

import io
import os
import textwrap
import warnings
from math import ceil, log10
from typing import TYPE_CHECKING

import numpy as np

from ..check.certificate import Certificate, Identity
from ..check.limits import InputError
from ..check.polynomial import ZERO
from ..core.errors import missing_extra
from ..core.formulas import is_plain
from ..core.rationals import to_float
from ..explain.scene import Scene, identity_scene
from ..explain.terrain import terrain_scene
from ..formats.printing import decimal_text, visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}  # with their metadata
_RED = "#d62728"
_BANDS = 16  # of colour
_POLE = 20  # a curve is cut off where its ends rise this many times higher than its bulk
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
    problem, root = certificate.problem, certificate.nodes[0]
    only = root if is_plain(problem) and isinstance(root, Identity) else None
    scene = identity_scene(certificate, only) if only else terrain_scene(certificate)
    bound = certificate.bound or ZERO
    level = to_float(bound), f"bound {decimal_text(bound, up=problem.goal == 'maximize', digits=7)}"
    settings = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False,
                "svg.hashsalt": "wsoscert", "font.size": 10}
    with rc_context(settings), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # letters that the font lacks
        panels = 2 if only or (scene.cases is not None and len(scene.axes) == 2) else 1
        figure = Figure((11 if panels == 2 else 8, 4.8), layout="constrained")
        left, *others = figure.subplots(1, panels, squeeze=False)[0]
        figure.suptitle(visible("\n".join([textwrap.shorten(title, 120), *_slice_label(scene)])))
        left.set_title("the claim's margin on the domain" if problem.claim else
                       f"the {'objective' if problem.definitions else 'polynomial'} on the domain")
        _panel(left, scene, scene.values, "viridis", level)
        if scene.cases is not None:
            _borders(left, scene, scene.cases, "white" if others else "grey", "borders of the cases")
        if only:
            _dual_panel(others[0], scene)
        elif others and scene.cases is not None:
            _cases_panel(others[0], scene, scene.cases, sum(isinstance(node, Identity) for node in certificate.nodes))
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


def _dual_panel(axes: "Axes", scene: Scene) -> None:
    axes.set_title("Christoffel-Darboux polynomial of the dual vector (log10)")
    if scene.log_christoffel_darboux is None:
        axes.text(0.5, 0.5, "this proof has no dual vector to draw", ha="center", transform=axes.transAxes)
        axes.set_axis_off()
    else:
        _panel(axes, scene, scene.log_christoffel_darboux, "magma", None)


def _cases_panel(axes: "Axes", scene: Scene, cases: np.ndarray, count: int) -> None:
    seen, numbers = np.unique(cases[scene.inside], return_inverse=True)
    colours = np.ma.masked_all(cases.shape)
    colours[scene.inside] = 7 * numbers % 20  # cases that follow each other get hues that lie apart
    axes.pcolormesh(*scene.axes, colours.T, cmap="tab20", vmin=-0.5, vmax=19.5, rasterized=True)
    axes.set(xlabel=visible(scene.names[0]), ylabel=visible(scene.names[1]),
             title=f"the proof's {count:,} cases, of which {len(seen):,} show here")
    _borders(axes, scene, cases, "black", "")


def _borders(axes: "Axes", scene: Scene, cases: np.ndarray, colour: str, label: str) -> None:
    """A line between each two neighbouring points of the domain that lie in different cases."""
    edges = [np.concatenate([axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:]]) for axis in scene.axes]
    for k, draw in enumerate([axes.vlines, axes.hlines][: len(edges)]):
        numbers, inside = cases.swapaxes(0, k), scene.inside.swapaxes(0, k)
        i, *across = np.nonzero((numbers[1:] != numbers[:-1]) & inside[1:] & inside[:-1])
        if across:
            draw(edges[k][i + 1], edges[1 - k][across[0]], edges[1 - k][across[0] + 1], colors=colour, linewidths=0.6)
        elif i.size:
            draw(edges[0][i + 1], 0, 1, transform=axes.get_xaxis_transform(), colors=colour, linewidths=0.6,
                 label=label)


def _panel(axes: "Axes", scene: Scene, values: np.ndarray, colours: str, level: Level) -> None:
    """`level` is the bound and its label, in the panel that shows it."""
    shown = np.ma.masked_where(~scene.inside | ~np.isfinite(values), values)
    axes.set_xlabel(visible(scene.names[0]))
    marked = scene.lowest
    if len(scene.axes) == 1:
        axes.plot(scene.axes[0], shown, linewidth=1.2)
        if shown.count():
            least, low, high, most = np.quantile(shown.compressed(), [0, 0.05, 0.95, 1])
            if most - least > _POLE * (high - low) > 0:
                low, high = min(low, level[0] if level else low), max(high, level[0] if level else high)
                span = high - low
                axes.set_ylim(max(least, low - span) - span / 20, min(most, high + span) + span / 20)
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


def _surface(axes: "Axes", scene: Scene, shown: np.ma.MaskedArray, colours: str, level: Level) -> None:
    from matplotlib.colors import BoundaryNorm

    axes.set_ylabel(visible(scene.names[1]))
    known = shown.compressed()
    levels = round_levels(known) if known.size else []
    if len(levels) > 1:
        filled = axes.contourf(*scene.axes, shown.T, levels, cmap=colours, norm=BoundaryNorm(levels, 256))
        axes.figure.colorbar(filled, ax=axes, ticks=levels, format="%.9g", label=level[1] if level else "")
    else:
        axes.pcolormesh(*scene.axes, shown.T, cmap=colours, rasterized=True)  # it is constant
        axes.set(xlim=scene.axes[0][[0, -1]], ylim=scene.axes[1][[0, -1]])
    for h in scene.equalities:
        if h.min() < 0 < h.max():
            axes.contour(*scene.axes, h.T, [0], colors="cyan", linewidths=1.5)
    if scene.equalities and level is not None:
        axes.plot([], [], color="cyan", label="an equality holds")


def round_levels(values: np.ndarray) -> list[float]:
    """Round numbers near the quantiles, which show the valleys of a function that grows fast. They span the values."""
    quantiles = np.unique(np.quantile(values, np.linspace(0, 1, _BANDS + 1) ** 1.5))
    if len(quantiles) < 2:
        return []
    middles = (quantiles[1:] + quantiles[:-1]) / 2
    lows = [2 * quantiles[0] - quantiles[1], *middles[:-1], quantiles[-1]]
    highs = [quantiles[0], *middles[1:], 2 * quantiles[-1] - middles[-1]]
    return sorted({_roundest(low, high) for low, high in zip(lows, highs, strict=True)})


def _roundest(low: float, high: float) -> float:
    if low <= 0 <= high or not 0 < high - low < np.inf:
        return 0.0 if low <= 0 <= high else high
    for exponent in range(ceil(log10(max(-low, high))), ceil(log10(high - low)) - 3, -1):
        for digit in (5, 2, 1):
            if (step := digit * 10.0**exponent) and (whole := ceil(low / step)) * step <= high:
                return float(f"{whole * digit}e{exponent}")
    return high
