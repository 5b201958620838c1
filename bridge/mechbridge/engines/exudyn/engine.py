"""Finding Exudyn, and running it by the reference procedure."""

import re

from mechbridge.arrays import Array
from mechbridge.engines.protocol import Progress
from mechbridge.engines.reference import solve_with
from mechbridge.errors import EngineError, listing
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.workers.precautions import suspecting

# Its settings had other names before this release.
_OLDEST = (1, 13)
_REMEDY = 'Install it with: pip install "exudyn>={}.{}"'.format(*_OLDEST)
_REINSTALL = "Install it again with: pip install --force-reinstall --no-deps exudyn"


class ExudynEngine:
    name = "Exudyn"

    def __init__(self) -> None:
        try:
            with suspecting("importing Exudyn", _REINSTALL):
                import exudyn
        except ImportError as error:
            raise EngineError(f"Exudyn cannot be imported ({error}). {_REMEDY}") from error
        release = tuple(int(part) for part in re.findall(r"\d+", exudyn.__version__)[:3])
        self.version = ".".join(map(str, release))
        if release < _OLDEST:
            raise EngineError(f"Exudyn {self.version} is too old. {_REMEDY}")

    def solve(
        self, model: Model, times: Array, *, static: bool = False, progress: Progress | None = None
    ) -> Results:
        from mechbridge.engines.exudyn.exudyn_adapter import ExudynAdapter, silenced

        with silenced():
            ours = _stand_ins(model)
            return solve_with(
                ExudynAdapter, self, model, times, static=static, progress=progress, stand_ins=ours
            )


def _stand_ins(model: Model) -> list[str]:
    """Exudyn holds every other row with its own markers."""
    cams = [name for name, joint in model.joints.items() if joint.contact]
    loaded = model.rows if model.has_forces else ()
    meshes = [row.owner for row in loaded if row.separation and row.separation.ratio]
    parts = {"the contact point of": cams, "the separating force of": meshes}
    return [f"{part} {listing(names)}" for part, names in parts.items() if names]
