"""Redraws the simulation study of Zehetmayer, Posch and Koenig (2022), with its supplement.

    python examples/simulation/redraw_study.py FOLDER

Each file in study/ gives its charts, and a CSV of the figures behind them.
"""

import contextlib
import io
from pathlib import Path

import typer

from app.cli.simulate import simulate
from app.errors import Refusal


def redraw(folder: Path, runs: int | None = None) -> None:
    for file in sorted(Path(__file__).with_name("study").glob("*.toml")):
        # The tables run to hundreds of rows, and the CSV files hold them.
        with contextlib.redirect_stdout(io.StringIO()):
            try:
                simulate(file, csv=folder / f"{file.stem}.csv", charts=folder, runs=runs)
            except Refusal as refusal:
                raise SystemExit(refusal.detail) from None


if __name__ == "__main__":
    typer.run(redraw)
