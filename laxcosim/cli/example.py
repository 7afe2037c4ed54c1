from pathlib import Path

import click

from laxcosim.cli import _options as shared


@click.command()
@click.argument("directory", type=shared.PATH)
def command(directory: Path) -> None:
    """Write an example model, fleet and weather to DIRECTORY."""
    from laxcosim.study.example import write_examples

    for path in write_examples(directory):
        click.echo(path)
    model = str(directory / "office.idf")
    click.echo(f'Try: laxcosim run "{model}"' if " " in model else f"Try: laxcosim run {model}")
