"""A Sphinx extension that fits autodoc to this project's docstrings and settings."""

import inspect
from importlib import import_module
from textwrap import indent
from typing import Any

from docutils.nodes import Node
from pydantic import BaseModel
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective


def _is_settings(thing: Any) -> bool:
    return inspect.isclass(thing) and issubclass(thing, BaseModel)


def _signature(app: Sphinx, what: str, name: str, thing: Any, *_: Any) -> tuple[str, None] | None:
    """Settings are listed below their class, each with its meaning."""
    if _is_settings(thing):
        return "(**settings)" if thing.model_fields else "()", None
    return None


def _docstring(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """A package is introduced by the page, and settings bring their own descriptions."""
    if what == "module":
        lines.clear()
    elif _is_settings(thing):
        lines.append("")
        for key, field in thing.model_fields.items():
            plain = isinstance(field.default, bool | int | float | str)
            default = f" Default: `{field.default!r}`." if plain else ""
            required = " Required." * field.is_required()
            lines.append(f":param {field.alias or key}: {field.description}{required}{default}")


def _skip_pydantic(app: Sphinx, what: str, name: str, *_: Any) -> bool | None:
    return True if name in dir(BaseModel) else None


class _Decorators(SphinxDirective):
    """A module's exports that are callable objects, which autodoc takes for plain data."""

    required_arguments = 1

    def run(self) -> list[Node]:
        module = import_module(self.arguments[0])
        lines = [f".. py:module:: {module.__name__}", ""]
        for name in module.__all__:
            mark = getattr(module, name)
            default = getattr(mark, "__wrapped__", None)
            arguments = f"({', '.join(inspect.signature(default).parameters)})" if default else ""
            lines += [f".. py:decorator:: {name}{arguments}", ""]
            lines += [indent(inspect.cleandoc(mark.__doc__), "   "), ""]
        return self.parse_text_to_nodes("\n".join(lines))


def _every_export_is_shown(app: Sphinx, env: BuildEnvironment) -> None:
    """Autodoc would pass over a name with no docstring in silence."""
    python = env.domains.python_domain
    for module in python.modules:
        for name in (f"{module}.{export}" for export in import_module(module).__all__):
            if name not in python.objects:
                logging.getLogger(__name__).warning(f"{name} is exported, but has no docstring")


def setup(app: Sphinx) -> None:
    app.setup_extension("sphinx.ext.autodoc")
    app.add_directive("decorators", _Decorators)
    app.connect("autodoc-process-signature", _signature)
    app.connect("autodoc-process-docstring", _docstring)
    app.connect("autodoc-skip-member", _skip_pydantic)
    app.connect("env-check-consistency", _every_export_is_shown)
