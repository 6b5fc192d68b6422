"""The board's own routes. They are not part of the public interface."""

from starlette.routing import BaseRoute

ROUTES: list[BaseRoute] = []
