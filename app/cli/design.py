"""`gslond design`. The numerical libraries load only once it runs, so that help is instant."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, cast

import typer

from app.errors import InvalidInput


class _Test(StrEnum):
    wald = "wald"
    farrington_manning = "farrington_manning"


def design(
    file: Annotated[
        Path,
        typer.Argument(help="A design with its arms, assumptions and scenarios, in JSON or TOML."),
    ],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the API's answer, which has no sizes.")
    ] = False,
    document: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the design document, as PDF.")
    ] = None,
    power: Annotated[float, typer.Option(help="The power for which to size each arm.")] = 0.9,
    test: Annotated[
        _Test | None, typer.Option(help="For sizing rates against a margin; by default wald.")
    ] = None,
    runs: Annotated[int | None, typer.Option(min=2, help="In place of the file's runs.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="In place of the file's seed.")] = None,
) -> None:
    """Evaluate a platform in its own terms: power, patients, months and sizes."""
    from pydantic import TypeAdapter

    from app.cli.simulate_files import check_writable, read_document, write_whole
    from app.simulation.evaluation.question import Question
    from app.trial.input.validation import parse

    if not 0.5 < power <= 0.9999:
        raise InvalidInput(f"--power is {power:g}; give a fraction over 0.5 and up to 0.9999.")
    if not isinstance(asked := read_document(file), dict):
        raise InvalidInput(
            f"{file} should hold one object, with design, arms, assumptions and scenarios."
        )
    if "null_share" in asked:
        raise InvalidInput(f"{file} is a scenario of the paper's kind; run gslond simulate on it.")
    overrides = {name: n for name, n in (("runs", runs), ("seed", seed)) if n is not None}
    question = parse(Question, asked | overrides)

    from app.cli.simulate_progress import progress
    from app.reports.design.sizes import has_choice_of_test, sizes_table
    from app.reports.design.text import as_text
    from app.simulation.evaluation.run import evaluate
    from app.simulation.evaluation.workload import block_count, check_size
    from app.trial.input.wording import counted
    from app.trial.planning.sizing import MarginTest

    # Found out now, not after an hour's work.
    check_size(question)
    if test and not has_choice_of_test(question):
        raise InvalidInput("--test is for rates against a margin, which no arm has; leave it out.")
    sizes = (
        None
        if as_json
        else sizes_table(question, power, cast(MarginTest | None, test and test.value))
    )
    if document:
        check_writable(document, source=file)

    task = f"Evaluating {counted(len(question.scenarios), 'scenario')}"
    with progress(task, block_count(question)) as advance:
        evaluation = evaluate(question, advance)

    if document:
        from app.reports.design.document import design_pdf

        write_whole(document, design_pdf(question, evaluation))
    if sizes:
        typer.echo(as_text(question, evaluation, sizes))
    else:
        typer.echo(TypeAdapter(type(evaluation)).dump_json(evaluation))
