"""Filling the page's templates."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from mechbridge.comparison import statistics_rows
from mechbridge.comparison.outcome import OrientationComparison
from mechbridge.pictures.text import printable, typeset
from mechbridge.report import content
from mechbridge.report.page.canvas_scene import HEIGHT, WIDTH
from mechbridge.report.page.charts import SIDE
from mechbridge.report.page.sections import sections

_PACKAGE = "mechbridge.report.page"


def render(report: content.Report) -> str:
    environment = Environment(
        loader=PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"rows": statistics_rows, "content": content}
    environment.globals |= {"SIDE": SIDE, "WIDTH": WIDTH, "HEIGHT": HEIGHT}
    environment.filters["typeset"] = typeset
    environment.tests["orientation"] = lambda channel: isinstance(channel, OrientationComparison)
    shown = sections(report)
    is_spatial = any(section.stage and section.stage.is_spatial for section in shown)
    names = ("raster.js", "space.js", "page.js") if is_spatial else ("page.js",)
    script = Markup("\n").join(map(_asset, names))
    return environment.get_template("page.html").render(
        report=report,
        sections=shown,
        style=_asset("page.css"),
        script=script,
        # The page's security policy lets this one script run, and nothing be fetched.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> Markup:
    return Markup((files(_PACKAGE) / "templates" / name).read_text(encoding="utf-8"))


def _printable(value: Any) -> Any:
    return printable(value) if type(value) is str else value
