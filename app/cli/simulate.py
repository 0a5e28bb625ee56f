"""`gslond simulate`. The numerical libraries load only once it runs, so that help is instant."""

from pathlib import Path
from typing import Annotated

import typer


def simulate(
    file: Annotated[
        Path, typer.Argument(help="A scenario, a list of them, or a grid, in JSON or TOML.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the results as CSV.")
    ] = None,
    charts: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also draw a grid's charts, as PNG.")
    ] = None,
    runs: Annotated[int | None, typer.Option(min=1, help="In place of the file's runs.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="In place of the file's seed.")] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="Processes; by default one a core. It changes no result."),
    ] = None,
) -> None:
    """Simulate a design's power, FDR and saved sample size, before registering it."""
    from app.cli.simulate_files import check_writable, read_document, write_whole
    from app.cli.simulate_progress import simulate_with_progress
    from app.reports.simulation import tables
    from app.reports.simulation.layout import lay_out
    from app.simulation.study import read_study

    overrides = {name: n for name, n in (("runs", runs), ("seed", seed)) if n is not None}
    study = read_study(read_document(file), overrides)
    pictures = (
        [(charts / f"{each.chart.name}.png", each) for each in lay_out(study)] if charts else []
    )
    # Found out now, not after an hour's work.
    for path in filter(None, [csv, *(path for path, _ in pictures)]):
        check_writable(path, source=file)

    results = simulate_with_progress([case.scenario for case in study.cases], workers)

    outputs = {csv: tables.as_csv(study, results)} if csv else {}
    if pictures:
        from app.reports.simulation.charts import chart_png

        outputs |= {path: chart_png(study, results, layout) for path, layout in pictures}
    for path, content in outputs.items():
        write_whole(path, content)
    typer.echo(tables.as_json(study, results) if as_json else tables.as_text(study, results))
