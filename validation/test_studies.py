"""The published figures, from their authors' own Adams files, through the public compare."""

import pytest

import mechbridge
from validation.studies import NURYE, STUDIES, TARTARI

# Nurye's report prints two figures that his Adams files do not give. These are what they give.
FROM_THE_FILES = {"body 10 omega": 1.212691e-7, "body 10 alpha": 2.703465e-7}


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.model)
def test_every_figure_holds_to_its_printed_digits(study, adams_data):
    comparison = study.against_adams(adams_data)
    for figure in study.figures:
        right, digit = figure.value, figure.last_digit
        if figure.label in FROM_THE_FILES:
            right, digit = FROM_THE_FILES[figure.label], 1e-13
        assert study.measured(figure, comparison) == pytest.approx(right, abs=digit / 2), figure
    assert comparison
    assert comparison.unmatched[1] == ()
    assert "Every difference is only the rounding of the printed digits." in comparison.notes


def test_a_point_moved_by_a_micrometre_fails_against_adams(adams_data):
    document = mechbridge.load(TARTARI.model).document
    moved = {**document, "points": {**document["points"], "K": [3.400001, -1.9]}}
    comparison = mechbridge.compare(mechbridge.build(**moved), adams_data / TARTARI.model)
    assert "K.x" in [channel.name for channel in comparison.failed]


@pytest.mark.chrono
@pytest.mark.parametrize("study", [TARTARI, NURYE], ids=lambda study: study.model)
@pytest.mark.slow
def test_live_chrono_is_a_thousand_times_closer_than_the_studies(study):
    comparison = mechbridge.validate(study.model, "chrono")
    assert comparison
    assert len(comparison.pools) == 6
    assert max(channel.statistics.rmse for channel in comparison.channels.values()) <= 1e-10
