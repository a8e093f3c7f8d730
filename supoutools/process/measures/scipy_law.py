"""A measure that is a multiple of a frozen continuous law of ``scipy.stats``."""

from __future__ import annotations

import math
import reprlib
import warnings
from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads its submodules on first use

from supoutools.numerics import panels
from supoutools.numerics.arguments import Array, is_number
from supoutools.process.measures.contract import Measure, Nodes
from supoutools.process.measures.tails import Asymptote, Tail, read_tail, towards_zero

_DEEPEST = 300.0  # the tails are read up to so far from the median, in ln x
_NARROWEST_LAW = 1e-6  # in ln x


class LawName(NamedTuple):
    """A law by its name in ``scipy.stats`` and its numbers."""

    name: str
    shapes: tuple[tuple[str, float], ...]
    loc: float
    scale: float

    @property
    def numbers(self) -> dict[str, float]:
        """The shapes, ``loc`` and ``scale`` by their keywords."""
        return dict(self.shapes) | {"loc": self.loc, "scale": self.scale}

    def __str__(self) -> str:
        given = [repr(value) for _, value in self.shapes]
        given += [f"loc={self.loc!r}"] * (self.loc != 0) + [f"scale={self.scale!r}"] * (self.scale != 1)
        return f"{self.name}({', '.join(given)})"


def family_named(name: object) -> Any:
    """The continuous law that ``scipy.stats`` has under this name, unfrozen; None if it has none."""
    family = vars(scipy.stats).get(name) if isinstance(name, str) else None
    return family if isinstance(family, scipy.stats.rv_continuous) else None


def shape_names(family: Any) -> list[str]:
    """The keywords of an unfrozen law's shape parameters."""
    return (family.shapes or "").replace(",", " ").split()


def name_of(law: Any, role: str) -> LawName:
    """The name and the numbers of a frozen law. Anything else is refused, as what was given for ``role``."""
    stats = scipy.stats
    family = getattr(law, "dist", None)
    if isinstance(law, stats.rv_discrete) or isinstance(family, stats.rv_discrete):
        remedy = "a mapping of speeds to shares" if role == "reversion" else "a narrow continuous law"
        raise ValueError(
            f"{role} must be a continuous law, and {(family or law).name} is discrete. Give {remedy}."
        )
    if isinstance(law, stats.rv_continuous):
        raise ValueError(
            f"{role} must be a frozen law, and {law.name} is not frozen. Call it with its numbers, as in "
            "scipy.stats.lognorm(1.2, scale=0.03)."
        )
    if not isinstance(family, stats.rv_continuous):
        raise ValueError(
            f"{role} must be a frozen law of scipy.stats, such as scipy.stats.lognorm(1.2, scale=0.03), "
            f"not {reprlib.repr(law)}."
        )
    shapes = shape_names(family)
    given = {"loc": 0, "scale": 1} | dict(zip([*shapes, "loc", "scale"], law.args, strict=False)) | law.kwds
    for keyword, value in given.items():
        if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
            raise ValueError(
                f"{role} must be one law, but its {keyword} is {reprlib.repr(value)}. Give one number."
            )
    numbers = {keyword: float(value) for keyword, value in given.items()}
    return LawName(
        str(family.name), tuple((shape, numbers[shape]) for shape in shapes), numbers["loc"], numbers["scale"]
    )


class ScipyLaw(Measure):
    """``mass`` times a frozen ``law``. Two are equal if their laws have the same name and numbers."""

    role: str  # the argument that gave the law, for refusals

    @property
    @abstractmethod
    def law(self) -> Any:
        """The frozen law."""

    @property
    def mass(self) -> float:
        return 1.0

    @cached_property
    def name(self) -> LawName:
        return name_of(self.law, self.role)

    @property
    def is_named(self) -> bool:
        """Whether ``scipy.stats`` can build the law again from its name and numbers."""
        family, own = family_named(self.name.name), self.law.dist
        return type(family) is type(own) and (family.a, family.b) == (own.a, own.b)

    @cached_property
    def _identity(self) -> tuple[Any, ...]:
        return self.name, self.mass, None if self.is_named else self.law.dist

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def _check(self) -> None:
        """Refuse a law that is not one of positive numbers."""
        name = self.name
        low, high = self._support
        if not (is_number(name.loc) and is_number(name.scale) and low < high):
            raise ValueError(
                f"{self.role} is {name}, and scipy.stats allows no such numbers. Check its parameters."
            )
        if low < 0:
            raise ValueError(
                f"{self.role} must be a law of positive values, and {name} reaches below 0, to {low:g}. "
                "Use a law such as lognorm or gamma, or cut it off at 0, as truncnorm does."
            )
        middle, width = self.middle
        if not abs(middle) < 300 or not width < math.inf:
            raise ValueError(f"{self.role} is {name}, whose bulk lies too near 0 or ∞ to compute with.")
        if width < _NARROWEST_LAW:
            raise ValueError(
                f"{self.role} is {name}, which is too narrow to compute with. Widen it to at least "
                f"{_NARROWEST_LAW:g} of its median, or give one speed as a number."
            )

    @cached_property
    def _support(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            low, high = map(float, self.law.support())
        return 0.0 if abs(low) < 1e-14 * abs(self.name.loc) else low, high  # loc + scale × a has rounding

    @cached_property
    def log_support(self) -> tuple[float, float]:
        low, high = self._support
        return math.log(low) if low else -math.inf, math.log(high)

    @cached_property
    def middle(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            low, middle, high = np.log(self.law.ppf([0.16, 0.5, 0.84])).tolist()
        return middle, (high - low) / 2

    def _computed(self, log_x: Array) -> Array:
        """ln of the law's density in ln x as SciPy gives it, which may be wrong far out."""
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                return np.asarray(self.law.logpdf(np.exp(log_x)) + log_x)
            except OverflowError:  # some laws raise it for the whole array
                if log_x.size == 1:
                    return np.full(log_x.shape, math.nan)
                halves = [self._computed(half) for half in np.array_split(log_x.ravel(), 2)]
                return np.concatenate(halves).reshape(log_x.shape)

    def _end(self, way: int) -> tuple[Tail, Asymptote | None]:
        """The tail towards 0 (``way`` = −1) or ∞ (+1), and its asymptote unless the support ends."""
        if math.isfinite(self.log_support[way > 0]):
            return Tail("bounded", scale=self._support[way > 0]), None
        middle, width = self.middle
        # Near 0, a shifted law sees x − loc, which keeps few digits of x.
        deepest = way * middle + (14 if way < 0 and self.name.loc else _DEEPEST)
        tail, asymptote = read_tail(lambda depth: self._computed(way * depth), way * middle, width, deepest)
        return tail if way > 0 else towards_zero(tail), asymptote

    @cached_property
    def _lower_end(self) -> tuple[Tail, Asymptote | None]:
        return self._end(-1)

    @cached_property
    def _upper_end(self) -> tuple[Tail, Asymptote | None]:
        return self._end(+1)

    @property
    def near_zero(self) -> Tail:
        return self._lower_end[0]

    @property
    def far_out(self) -> Tail:
        return self._upper_end[0]

    def log_density(self, log_x: Any, order: float = 0) -> Any:
        log_x = np.asarray(log_x, dtype=float)
        lower, upper = self._lower_end[1], self._upper_end[1]
        inside = np.clip(log_x, -lower.depth if lower else None, upper.depth if upper else math.inf)
        values = self._computed(inside)
        values[~(values < math.inf)] = -math.inf  # a pole at one point has no mass
        for way, asymptote in ((-1, lower), (1, upper)):
            if asymptote and (beyond := way * log_x > asymptote.depth).any():
                values[beyond] = asymptote(way * log_x[beyond])
        return (values + (order * log_x + math.log(self.mass)))[()]

    @cached_property
    def log_kinks(self) -> Array:
        inner = panels.kinks(self.log_density, self._first_edges(), min(self.middle[1], 1.0))
        return np.union1d(inner, [end for end in self.log_support if math.isfinite(end)])

    @cached_property
    def between_lumps(self) -> tuple[float, float]:
        low, high = self.log_support
        sliver = 1e-7 * min(self.middle[1], 1.0) + 10 * float(panels.narrowest(np.array(self.middle[0])))
        return low + sliver, high - sliver

    @cached_property
    def lumps(self) -> Nodes:
        inner, outer = np.array(self.between_lumps), np.array(self.log_support)
        masses = self.mass * np.array([self.law.cdf(math.exp(inner[0])), self.law.sf(math.exp(inner[1]))])
        kept = np.isfinite(outer) & (masses > 0)
        return Nodes((inner[kept] + outer[kept]) / 2, masses[kept])

    def log_masses(
        self, edges: Array, order: float, nodes: int = panels.NODES_PER_PANEL
    ) -> tuple[Array, Array]:
        """Next to an end of the support the density may have a pole, so there the law gives the mass."""
        log_x, log_masses = super().log_masses(edges, order, nodes)
        for end, share in zip(self.log_support, (self.law.cdf, self.law.sf), strict=True):
            near = np.flatnonzero(np.abs(edges - end) < 1e-6 * self.middle[1] + 100 * panels.narrowest(edges))
            if near.size > 1:
                shares = np.where(edges[near] == end, 0, share(np.exp(edges[near])))
                with np.errstate(divide="ignore"):
                    log_shares = np.log(np.abs(np.diff(shares)) * (self.mass / nodes))
                log_masses[near[:-1]] = log_shares[:, None] + order * log_x[near[:-1]]
        return log_x, log_masses

    def log_moment(self, order: float) -> float:
        if not order:
            return math.log(self.mass)
        tail = self.far_out if order > 0 else self.near_zero
        if tail.kind == "inconclusive" and abs(order) > tail.power / 2:
            raise ValueError(
                f"It cannot be decided whether {self.name} has a moment of the order {order:g}, since its "
                f"density towards {'∞' if order > 0 else '0'} follows no tail that can be read. "
                f"Give another law as {self.role}."
            )
        return super().log_moment(order)

    def has_moment(self, order: float) -> bool:
        return not order or super().has_moment(order)

    def _law_times(self, factor: float) -> Any:
        """The frozen law of factor × x."""
        name = self.name
        return self.law.dist(*dict(name.shapes).values(), loc=name.loc * factor, scale=name.scale * factor)
