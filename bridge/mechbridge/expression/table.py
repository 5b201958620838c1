"""Named tables, which an expression calls like functions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mechbridge.arrays import Array
from mechbridge.expression.tree import Node, apply, constant

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

# As a fraction of the range. A motion that ends where a table does may pass that by its error.
_SLACK = 1e-7


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    spline: PPoly[np.float64]
    periodic: bool

    @classmethod
    def through(cls, name: str, x: Array, values: Array, *, periodic: bool, linear: bool) -> Table:
        """A periodic table's last row closes its cycle. Otherwise a cubic is not-a-knot."""
        from scipy.interpolate import CubicSpline, PPoly

        if linear:
            return cls(name, PPoly([np.diff(values) / np.diff(x), values[:-1]], x), periodic)
        spline = CubicSpline(x, values, bc_type="periodic" if periodic else "not-a-knot")
        return cls(name, spline, periodic)

    def __call__(self, x: Node) -> Node:
        """The tree of its value at `x`, which is NaN outside a table that is not periodic."""
        first, last = self.spline.x[[0, -1]].tolist()
        if self.periodic:
            return self._at(x - apply("floor", (x - first) / (last - first)) * (last - first))
        slack = _SLACK * (last - first)
        inside = (x - (first - slack)) * (last + slack - x)
        if inside.value < 0:
            raise ValueError(self.fault(x.value))
        return apply("select", inside, math.nan, self._at(x))

    def fault(self, x: float) -> str:
        first, last = self.spline.x[[0, -1]]
        return (
            f'the table "{self.name}" covers {first:g} to {last:g}, but is read at {x:.8g}. '
            "Nothing is extrapolated: extend the table, or make it periodic"
        )

    def _at(self, x: Node) -> Node:
        if x.is_constant:
            return constant(float(self.spline(x.value)))
        return Node("spline", (x,), spline=self.spline, table=self)
