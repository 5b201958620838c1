"""The command, and what any file at all must give."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mechbridge
from mechbridge.errors import MechbridgeError
from mechbridge.importers.importing import convert
from tests.importers.adams.samples import ROTOR, SLIDER_CRANK, TROLLEY, adding, damaged
from tests.importers.adams.test_command_files import BLOCK, SPELLINGS, SPRING

SOUND = [
    ("cmd", SPELLINGS["relative"] + BLOCK),
    ("cmd", SPELLINGS["aimed"] + SPRING.format(kind="spring", i="piston.C", stiffness="(2(N/m))")),
    ("adm", adding(TROLLEY, "SFORCE/1, TRANS, I=3, J=4, FUNCTION=-5*(DM(3,4)-1)-VR(3,4)")),
    ("adm", adding(ROTOR, "MOTION/1, JOINT=1, VEL, FUNCTION=STEP(TIME,0,0,1,5D)+SIN(2*TIME)")),
    (
        "adm",
        adding(
            ROTOR.replace("J = 1", "J = 1, IC=1,2"),
            "SPLINE/1, X=0,1,9, Y=0,2,1",
            "VTORQUE/1, I=2, JFLOAT=1, RM=1, TZ=CUBSPL(TIME,0,1)",
        ),
    ),
]


def test_the_command_writes_a_model_and_lists_its_assumptions(cli, tmp_path):
    (tmp_path / "engine.cmd").write_text(SLIDER_CRANK, encoding="utf-16", newline="\r\n")
    outcome = cli("import", "engine.cmd", "-o", "engine.toml", "--end", 2)
    assert (outcome.code, outcome.err) == (0, "")
    assert "x is Adams' X" in outcome.out
    assert mechbridge.load(tmp_path / "engine.toml").run.steps == 24
    assert cli("import", "engine.cmd", "--end", 2).out == (tmp_path / "engine.toml").read_text()


def test_a_refusal_writes_nothing_and_the_input_is_safe(cli, tmp_path):
    (tmp_path / "cut.adm").write_text(ROTOR[:-30])
    outcome = cli("import", "cut.adm", "-o", "cut.toml")
    assert (outcome.code, "cut off" in outcome.err) == (2, True)
    (tmp_path / "whole.adm").write_text(ROTOR)
    assert cli("import", "whole.adm", "-o", "whole.adm").code == 2
    assert sorted(file.name for file in tmp_path.iterdir()) == ["cut.adm", "whole.adm"]


def test_a_model_that_locks_is_written_and_says_so(cli, tmp_path):
    text = SLIDER_CRANK.replace(
        "joint_name=.engine.main &\n   type_of_freedom=rotational", "joint=stroke"
    )
    (tmp_path / "engine.cmd").write_text(text.replace("speed*1d*time", "240 + 500*time"))
    outcome = cli("import", "engine.cmd", "-o", "engine.toml")
    assert (outcome.code, "locks at t = 0.24" in outcome.err) == (3, True)
    assert (tmp_path / "engine.toml").exists()


@pytest.mark.parametrize(
    ("name", "ours"), [('a"b\\ = 1.x@#', 'a"b\\ = 1_x_#'), ("曲柄", "曲柄"), ("rim", "rim")]
)
def test_names_stay_text(imported, name, ours):
    assert [body.name for body in imported(ROTOR.replace("disc", name)).model.moving] == [ours]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(SOUND), st.data())
@pytest.mark.slow
def test_any_damage_gives_a_model_or_our_own_error(tmp_path, sample, data):
    (path := tmp_path / f"model.{sample[0]}").write_text(damaged(sample[1], data))
    try:
        brought = convert(path, None, None, motion_only=False)
    except MechbridgeError:
        return
    assert brought.model.moving
