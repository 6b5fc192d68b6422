"""Lists the public names, arguments, flags and routes: python -m tests.support.surface"""

import inspect

import typer.main

import crossdockd.strategy
import crossdockd.testing
import crossdockd_client
from crossdockd.cli import app
from crossdockd.daemon.settings import Settings
from crossdockd.web.routes import ROUTES
from crossdockd.web.settings import WebSettings


def surface():
    found = {f"setting {name}" for name in Settings.__struct_fields__}
    found |= {f"web setting {name}" for name in WebSettings.__struct_fields__}
    found |= {f"{method} {route.path}" for route in ROUTES for method in route.methods}
    for name, command in typer.main.get_command(app).commands.items():
        found |= {
            f"crossdockd {name} {flag}"
            for parameter in command.params
            for flag in parameter.opts
            if flag[0] == "-"
        }
    for module in (crossdockd.strategy, crossdockd.testing, crossdockd_client):
        for name in module.__all__:
            found |= set(_describe(f"{module.__name__}.{name}", getattr(module, name)))
    return found


def _describe(path, value):
    yield path
    if inspect.isclass(value):
        for base in (base for base in value.__mro__ if base.__module__.startswith("crossdockd")):
            for name in {*vars(base), *inspect.get_annotations(base)}:
                if name[0] != "_" or (name == "__init__" and value.__name__.endswith("Client")):
                    yield from _describe(f"{path}.{name}", vars(base).get(name))
    elif inspect.isfunction(value):
        for place, parameter in enumerate(inspect.signature(value).parameters.values()):
            if parameter.name != "self":
                positional = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
                yield f"{path}({place if positional else '*'}: {parameter.name})"


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
