"""Chrono's functions of time as expressions of a model file."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.importers.assembly_model import Assembly, Stated
from mechbridge.importers.names import Names
from mechbridge.importers.spatial.formulas import combination, number


class FunctionReader:
    """Each method takes the name of the function's owner, and may raise Unsupported."""

    def __init__(self, assembly: Assembly, names: Names) -> None:
        self._assembly, self._names = assembly, names

    def expression(self, owner: str, function: Any) -> str:
        """Of a ChFunction, over the run. A constant is a plain number."""
        chrono = find_chrono()
        if chrono.CastToChFunctionConst(function):
            return number(function.GetVal(0.0))
        if ramp := chrono.CastToChFunctionRamp(function):
            return combination((ramp.GetDer(0.0), "t"), constant=ramp.GetVal(0.0))
        return self.sampled(owner, function.GetVal)

    def integral(self, owner: str, function: Any) -> str:
        """Of a ChFunction, from the run's start to t."""
        start = self._assembly.start
        if find_chrono().CastToChFunctionConst(function):
            return combination((function.GetVal(0.0), "t"), constant=-function.GetVal(0.0) * start)
        return self.sampled(owner, lambda t: function.GetIntegral(start, t, 1e-4))

    def sampled(self, owner: str, value_at: Callable[[float], float]) -> str:
        """Of what is known only by its values."""
        times = np.linspace(self._assembly.start, self._assembly.end, 1001).tolist()
        values = list(map(value_at, times))
        if len(set(values)) == 1:
            return number(values[0])
        name = self._names.take(f"table{len(self._assembly.stated)}")
        self._assembly.stated.append(Stated(name, 0, "tables", {"x": times, "values": values}))
        self._assembly.findings.note(f"The function of {owner} became a table.")
        return f"{name}(t)"
