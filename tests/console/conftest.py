import pytest

from tests.console.visitor import Visitor, console_app
from tests.service import service
from wideberth.operations.tokens import create_token
from wideberth.store.access.tables import Role

__all__ = ["service"]


@pytest.fixture
def visitor(service):
    """Return a function that signs in a new person."""
    app = console_app(service.engine)

    def signed_in(role=Role.OPERATOR, name="ada"):
        person = Visitor(app)
        person.sign_in(create_token(service.engine, name, role, "tester"))
        return person

    return signed_in
