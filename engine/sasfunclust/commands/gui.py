"""`sasfunclust gui`."""

from importlib import import_module

import click


@click.command()
@click.argument("files", nargs=-1)
@click.option("--self-test", is_flag=True, help="Check this installation from end to end, and exit.")
def gui(files: tuple[str, ...], self_test: bool) -> None:
    """Open the window, with a project or curves if given."""
    # By name, at this moment only: the engine must keep working where Qt cannot load.
    raise SystemExit(import_module("sasfunclust_gui.app").main([*files, "--self-test"] if self_test else files))
