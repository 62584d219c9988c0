"""A private PostgreSQL server that lives in the data folder and stops with the service."""

from wideberth.store.embedded.folder import ServerError, running_server
from wideberth.store.embedded.server import embedded_server

__all__ = ["ServerError", "embedded_server", "running_server"]
