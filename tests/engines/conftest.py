import pytest

REFERENCES = [pytest.param("chrono", marks=pytest.mark.chrono), "exudyn"]


@pytest.fixture(params=["native", "absolute", *REFERENCES])
def engine(request):
    """Every engine in turn: the conformance suite holds them all to one contract."""
    return request.param


@pytest.fixture(params=["native", *REFERENCES])
def spatial_engine(request):
    """In space, "absolute" is "native"."""
    return request.param


@pytest.fixture(params=REFERENCES)
def reference(request):
    return request.param
