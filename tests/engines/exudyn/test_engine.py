import sys

import exudyn
import pytest

import mechbridge
from mechbridge import EngineError


def test_an_old_exudyn_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setattr(exudyn, "__version__", "1.9.0")
    with pytest.raises(EngineError, match=r'1\.9\.0 is too old.*pip install "exudyn>=1\.13"'):
        mechbridge.solve("four-bar", "exudyn")


def test_a_missing_exudyn_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "exudyn", None)
    with pytest.raises(EngineError, match=r"cannot be imported.*pip install"):
        mechbridge.solve("four-bar", "exudyn")


def test_the_users_own_exudyn_still_prints_afterwards():
    mechbridge.solve("four-bar", "exudyn", at=0)
    assert exudyn.config.printToConsole
