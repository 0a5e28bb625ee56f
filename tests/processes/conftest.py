import pytest

from tests.support.people import Person, administrator_token


@pytest.fixture
def root_of(settings):
    """The administrator at a server, with a connection of their own at each call."""
    token, clients = administrator_token(settings), []

    def connect(server, trial="toy"):
        clients.append(server.client())
        return Person(clients[-1], "root", token, trial)

    yield connect
    for client in clients:
        client.close()
