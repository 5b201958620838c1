"""Chrono's functions of time as expressions of a model file."""

import math
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from typing import Any

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.expression import TIME, ExpressionError, Table, TimeFunction, names_in, parse
from mechbridge.expression.scan import landmarks
from mechbridge.expression.writer import number
from mechbridge.importers.assembly_model import Assembly, Stated
from mechbridge.importers.chrono import fitting
from mechbridge.importers.chrono.callbacks import values_of
from mechbridge.importers.chrono.curves import Argument, Curve, NoFormula, Tabulated
from mechbridge.importers.chrono.function_classes import curve_of, require_function_of_time
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.names import Names

# Of the largest value. An expression is off by rounding, and a misreading by far more.
_AGREEMENT = 1e-11
# A load may need its function three times in one expression.
_LONGEST = limits.EXPRESSION_CHARACTERS // 3
# A ChFunction is quick to ask. Whatever else is sampled may take an update of the system.
_PROBES, _FEW_PROBES = 20_001, 2_001


class FunctionReader:
    """Each method takes the name of the function's owner, and may raise Unsupported."""

    def __init__(
        self,
        assembly: Assembly,
        names: Names,
        elsewhere: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        """Within `elsewhere`, the system's bodies are in another state."""
        self._assembly, self._names, self._elsewhere = assembly, names, elsewhere
        self._tables: dict[str, Tabulated] = {}

    def expression(self, owner: str, function: Any) -> str:
        """Of a ChFunction, over the run. A constant is a plain number."""
        return self._read(owner, function, integrated=False)

    def integral(self, owner: str, function: Any) -> str:
        """Of a ChFunction, from the run's start to t."""
        return self._read(owner, function, integrated=True)

    def sampled(self, owner: str, value_at: Callable[[float], float]) -> str:
        """Of what is known only by its values."""
        return self._fitted(owner, value_at, _FEW_PROBES, integrated=False)

    def written(self, owner: str, curve: Curve, argument: str = "t") -> str:
        """The tables that it calls go into the assembly."""
        return self._stated(self._text(owner, curve, argument))

    def _read(self, owner: str, function: Any, *, integrated: bool) -> str:
        require_function_of_time(function)
        # Most are the zeros of links' unused motions.
        if not integrated and find_chrono().CastToChFunctionConst(function):
            return number(values_of(function.GetVal, np.zeros(1))[0])
        start, end = self._assembly.start, self._assembly.end
        with suppress(NoFormula, ExpressionError, ArithmeticError):
            curve, near = curve_of(function), 1e-12 * (end - start)
            # A sequence that lasts as long as the run drops to zero at its very end.
            before, after = function.GetVal(end - near), function.GetVal(end + near)
            jumps = not math.isclose(before, after, rel_tol=1e-6, abs_tol=1e-9)
            curve = curve.within(start, end if jumps else math.inf)
            text = self._text(owner, curve.integral_from(start) if integrated else curve)
            if len(text) <= _LONGEST and self._agrees(text, function, int(integrated)):
                return self._stated(text)
        return self._fitted(owner, function.GetVal, _PROBES, integrated=integrated)

    def _agrees(self, text: str, function: Any, order: int) -> bool:
        """Between any two corners, and throughout the run. A jump may differ at its very time."""
        start, end = self._assembly.start, self._assembly.end
        ours = self._parsed(text)
        times = start + (end - start) * (np.arange(1, 500) * 0.618034 % 1)
        marks = np.unique(np.r_[start, landmarks(ours, start, end)[0], end])
        thirds = np.diff(marks) / 3
        times = np.r_[times, (marks[:-1] + thirds)[thirds > 1e-13 * (end - start)]]
        theirs = values_of(function.GetVal, times)
        misfit = np.abs(ours.jet(times)[order] - theirs).max()
        return bool(misfit <= _AGREEMENT * np.abs(theirs).max())

    def _fitted(
        self, owner: str, value_at: Callable[[float], float], count: int, *, integrated: bool
    ) -> str:
        start = self._assembly.start
        probes, sample = np.linspace(start, self._assembly.end, count), partial(values_of, value_at)
        some = np.random.default_rng(0).permutation(count)[:200]
        first = sample(probes[some])
        values = sample(probes) if (sample(probes[some][::-1])[::-1] == first).all() else None
        if values is None or (values[some] != first).any():
            raise Unsupported(
                "its function gives other values when it is asked again, so it is no function of "
                "time. Make it one, with no memory and no random numbers."
            )
        # A vector that was got earlier, such as body.GetPos(), still follows its body.
        with self._elsewhere():
            if (sample(probes[some]) != first).any():
                raise Unsupported(
                    "its function follows the bodies' state. Only a function of time can be read."
                )
        fit = fitting.fitted(sample, probes, values)
        wave = fitting.sinusoid(fit, probes, values)
        if integrated:
            fit, wave = fit.integral(), wave and wave.integral_from(start)
        text = self._text(owner, wave or fit.polynomials())
        if len(text) > _LONGEST:
            text = self._text(owner, fit.tables())
        if len(text) > _LONGEST:
            raise Unsupported(
                f"its function has {len(fit.spans) - 1:,} kinks or jumps, too many to write. "
                "Shorten the run, or build it from Chrono's own, such as ChFunctionRepeat."
            )
        self._note_fit(owner, text, fit, probes, values, int(integrated))
        return self._stated(text)

    def _note_fit(
        self, owner: str, text: str, fit: fitting.Fit, probes: Array, values: Array, order: int
    ) -> None:
        ours, spacing = self._parsed(text), probes[1] - probes[0]
        edges = np.array([probes[0], *(span[-1].domain[1] for span in fit.spans)])
        clear = (
            np.abs(probes - edges[np.searchsorted(edges, probes - 1e-6 * spacing)]) > 1e-6 * spacing
        )
        error = np.abs(ours.jet(probes)[order] - values)[clear].max()
        kind = "a formula"
        if tables := [self._tables[name] for name in names_in(text) & self._tables.keys()]:
            kind = f"a table of {sum(table.x.size for table in tables):,} rows"
        sizes = f"{error:.1g} at most"
        if not all(table.linear for table in tables):
            times, bends = np.hstack(
                [np.array(x.deriv(2).linspace(97))[:, 1:-1] for x in fit.pieces]
            )
            misfit = np.abs(ours.jet(times)[2] - bends).max() / np.abs(bends).max()
            sizes += f", and by {misfit:.1g} of the largest acceleration that it gives"
        self._assembly.findings.note(
            f"The function of {owner} was sampled, and became {kind} for this run alone. That is "
            f"off by {sizes}. It lacks any pulse shorter than {spacing:.2g} s that fell between "
            "the samples, and anything that your time loop changes."
        )

    def _text(self, owner: str, curve: Curve, argument: str = "t") -> str:
        return curve.text(Argument(argument, partial(self._name_of, owner)))

    def _name_of(self, owner: str, table: Tabulated) -> str:
        for name, known in self._tables.items():
            if np.array_equal([known.x, known.values], [table.x, table.values]):
                return name
        wish = re.sub(r"\W", "_", f"{owner}_table", flags=re.ASCII)
        name = self._names.take(wish if wish.isidentifier() else f"_{wish}")
        self._tables[name] = table
        return name

    def _parsed(self, text: str) -> TimeFunction:
        tables = {
            name: Table.through(name, table.x, table.values, periodic=False, linear=table.linear)
            for name, table in self._tables.items()
            if name in names_in(text)
        }
        return TimeFunction(parse(text, {"t": TIME, **tables}))

    def _stated(self, text: str) -> str:
        stated = self._assembly.stated
        for name in sorted(names_in(text) & self._tables.keys() - {x.name for x in stated}):
            table = self._tables[name]
            keys: dict[str, Any] = {"x": table.x.tolist(), "values": table.values.tolist()}
            keys |= {"interpolation": "linear"} if table.linear else {}
            stated.append(Stated(name, 0, "tables", keys))
        return text
