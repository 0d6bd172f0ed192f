import pytest

from commands import without_workers


@pytest.fixture(scope="module", autouse=True)
def in_this_process():
    with without_workers():
        yield
