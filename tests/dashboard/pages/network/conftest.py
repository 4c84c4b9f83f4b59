import pytest


@pytest.fixture
def visitor(visit, server):
    return visit(f"{server.url}/network")
