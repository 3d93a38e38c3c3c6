"""`sasfunclust simulate`."""

from pathlib import Path

import click

from sasfunclust.commands import options
from sasfunclust.output.atomic import write_files
from sasfunclust.output.csv_text import csv_files
from sasfunclust.output.tables import Table, curves_table
from sasfunclust.simulation.scenarios import simulate_scenario
from sasfunclust.simulation.welds import simulate_welds


@click.command()
@options.out
@click.option("--scenario", type=click.Choice(["1", "2", "3", "welds"]), default="1", show_default=True)
@click.option("--noise", type=float, default=1.0, show_default=True, help="Of the paper's scenarios.")
@click.option("--per-cluster", type=int, default=200, show_default=True, help="Curves in each cluster of a scenario.")
@click.option("--points", type=int, default=50, show_default=True, help="Points in each curve of a scenario.")
@click.option("--welds", type=int, default=300, show_default=True, help="Number of welds.")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
def simulate(out: Path, scenario: str, noise: float, per_cluster: int, points: int, welds: int, seed: int) -> None:
    """Write simulated curves (curves.csv) and their true groups (truth.csv)."""
    if scenario == "welds":
        curves = simulate_welds(welds, seed=seed).curves
    else:
        curves = simulate_scenario(int(scenario), noise=noise, per_cluster=per_cluster, points=points, seed=seed).curves
    truth: Table = {"id": curves.ids, **curves.metadata}
    write_files(csv_files(out, {"curves": curves_table(curves), "truth": truth}))
    click.echo(f"{curves.notes[0]}. Wrote {curves.describe()} to {out / 'curves.csv'}.")
