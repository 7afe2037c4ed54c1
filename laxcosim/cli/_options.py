"""Options that several commands share. Their names are the keywords of the Python functions."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]

PATH = click.Path(path_type=Path)


def combine(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that defaults live in the Python functions alone."""
    return {name: value for name, value in options.items() if value is not None and value != ()}


output = combine(
    click.option("-d", "--output-directory", type=PATH, help="Where results go. [default: a new folder]"),
    click.option("--seed", type=click.IntRange(min=0), help="Seed of all random choices. [default: 0]"),
    click.option("--quiet", is_flag=True, help="Show no progress."),
)
