import pytest

from tests.support.browsing import Reader


@pytest.fixture
def database():
    """Pages only translate what the service answers, and tests/api runs that on both."""
    return "sqlite"


@pytest.fixture
def reader(toy):
    return Reader(toy)
