"""The arguments that several commands share."""

from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a built-in name.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as days=14. Repeatable."),
]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Skip figures and report.")]
