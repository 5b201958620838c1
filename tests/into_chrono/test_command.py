from pathlib import Path

import pytest

import mechbridge


@pytest.mark.usefixtures("jobs_in_process")
def test_the_suffix_chooses_the_format(cli):
    assert cli("export", "four-bar", "-o", "a.py").code == 0
    assert "exported_items" in Path("a.py").read_text()
    outcome = cli("export", "four-bar", "-o", "out/a.yml")
    assert "nominal 1 kg" in outcome.out
    assert {path.name for path in Path("out").iterdir()} == {"a.yml", "a.model.yml", "a.solver.yml"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-o", "a.txt"], "does not tell the format"),
        (["-o", "a.py", "--to", "chrono-yml"], 'Did you mean "chrono-yaml"'),
        (["-o", "a.py", "--to", "chrono-yaml"], "Change one of them"),
        (["-o", ".", "--to", "pychrono"], "is a folder"),
    ],
)
@pytest.mark.usefixtures("jobs_in_process")
def test_a_bad_choice_is_refused(cli, arguments, words):
    outcome = cli("export", "four-bar", *arguments)
    assert (outcome.code, words in outcome.err) == (2, True)
    assert not list(Path().iterdir())


@pytest.mark.usefixtures("jobs_in_process")
def test_the_model_file_is_never_overwritten(cli):
    mechbridge.load("four-bar").save("a.model.yaml")
    before = Path("a.model.yaml").read_text()
    assert cli("export", "a.model.yaml", "-o", "a.yaml").code == 2
    assert Path("a.model.yaml").read_text() == before


@pytest.mark.usefixtures("jobs_in_process")
def test_a_mechanism_that_locks_is_not_exported(cli):
    outcome = cli("export", "slider-crank-1", "--set", "rod=60", "-o", "a.py")
    assert (outcome.code, "locks" in outcome.err) == (3, True)
    assert not Path("a.py").exists()


@pytest.mark.chrono
def test_verify_shows_the_verdict(cli):
    outcome = cli("export", "four-bar", "--to", "pychrono", "-o", "a.py", "--steps", 3, "--verify")
    assert outcome.code == 0
    assert "PASS four-bar: script in Chrono" in outcome.out
    assert max(map(len, outcome.out.splitlines())) <= 80
