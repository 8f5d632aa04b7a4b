"""The commands and their options. The work is imported only once a command runs."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from optirel.cli import streams
from optirel.errors import OptirelError
from optirel.version import __version__

app = typer.Typer(
    help="Redundancy allocation with proven optima. Start with `optirel init`.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A YAML or JSON study.", readable=False)]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where files go. [default: results/<stem>]")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON, and nothing else.")]
Formats = Annotated[
    list[str] | None,
    Option("--format", metavar="KIND", help="png, svg or pdf; may be repeated. [default: png,svg]"),
]
NoReport = Annotated[bool, Option("--no-report", help="Skip report.html and its figures.")]
Solver = Annotated[str, Option(metavar="NAME", help="auto, exact, milp, global, slsqp or optuna.")]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Stop then, with the best designs so far and their gaps."),
]
Gap = Annotated[
    float, Option(metavar="FRACTION", help="Stop within this of the optimum, such as 0.01.")
]
Recommend = Annotated[
    float | None,
    Option(metavar="BUDGET", help="Recommend the best design within this, not the knee."),
]
Sensitivity = Annotated[
    float | None,
    Option(
        metavar="SECONDS",
        min=0,
        help="Time for solving again with other lives, for the report. [default: 1]",
    ),
]

Deck = Annotated[bool, Option("--deck", help="Also write the review as slides, in review.pptx.")]
Template = Annotated[
    Path | None,
    Option(metavar="FILE", readable=False, help="A company's .potx or .pptx, for the slides."),
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="PATH=VALUE", help="Change a value in the study; may be repeated."),
]
Vary = Annotated[
    list[str] | None,
    Option(metavar="PATH=A,B,C", help="Answer again with each of these values; may be repeated."),
]
Columns = Annotated[
    list[str] | None,
    Option(metavar="ROLE=TITLE", help="Say what a column holds, as in part=Tag; may be repeated."),
]


def _by_role(columns: list[str] | None) -> dict[str, str]:
    pairs = [[word.strip() for word in one.partition("=")[::2]] for one in columns or ()]
    if not all(map(all, pairs)):
        raise OptirelError("write --column as ROLE=TITLE, as in --column part=Tag.")
    return {pair[0]: pair[1] for pair in pairs}


def _version(wanted: bool) -> None:
    if wanted:
        print(f"optirel {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(
    example: Annotated[
        str, Argument(help="An example's name, or a file name for the starter.")
    ] = "study.yaml",
    out: Annotated[Path, Option(metavar="DIR", help="Where files go.")] = Path(),
    list_: Annotated[bool, Option("--list", help="List the examples.")] = False,
    schema: Annotated[
        bool, Option("--schema", help="Write only the JSON Schemas, of studies and results.")
    ] = False,
    table: Annotated[
        str | None,
        Option(
            "--from", metavar="TABLE", help="Draft a study from this list of parts, or fault tree."
        ),
    ] = None,
    column: Columns = None,
) -> None:
    """Write a commented starter study, an example, or a draft from a spreadsheet or a tree."""
    from optirel.cli import starters

    if column and (not table or table.lower().endswith(".xml")):
        raise OptirelError("--column is for a table. Give one with --from.")
    if list_:
        starters.show_examples()
    elif table:
        starters.write_draft(table, example, out, _by_role(column))
    else:
        starters.write(None if schema else example, out)


@app.command()
def check(study: StudyFile, json: Json = False) -> None:
    """Report every mistake in a study, or say what was understood."""
    from optirel.cli import commands

    commands.check(study, json)


@app.command()
def sweep(
    studies: Annotated[
        list[Path], Argument(metavar="STUDY...", help="YAML or JSON studies.", readable=False)
    ],
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 0.0,
    every_design: Annotated[
        bool, Option("--all", help="List every design that no cheaper one beats.")
    ] = False,
    recommend: Recommend = None,
    workers: Annotated[int, Option(metavar="N", min=1, max=512, help="Use this many cores.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask cluster.")
    ] = None,
    resume: Annotated[
        bool, Option("--resume", help="Keep the finished points of an earlier run.")
    ] = False,
    set_: Set = None,
    vary: Vary = None,
    sensitivity: Sensitivity = None,
    out: Out = None,
    json: Json = False,
    formats: Formats = None,
    no_report: NoReport = False,
    deck: Deck = False,
    template: Template = None,
) -> None:
    """Find the best design for each budget or target."""
    from optirel.cli import commands

    output = commands.Output(out, json, formats, not no_report, sensitivity, deck, template)
    options = commands.Options(solver, time_limit, every_design, resume=resume, gap=gap)
    commands.sweep(
        studies, commands.Changes.of(set_, vary), options, recommend, workers, scheduler, output
    )


@app.command()
def evaluate(
    study: StudyFile,
    at: Annotated[
        list[str] | None,
        Option(metavar="TIME", help="May be repeated. [default: the mission time]"),
    ] = None,
    given: Annotated[
        str | None,
        Option(metavar="AGE", help="Also give R for a system that has reached this age."),
    ] = None,
    point: Annotated[
        int | None,
        Option(
            metavar="N", min=1, help="With a sweep's result.json as STUDY: which point's design."
        ),
    ] = None,
    simulate: Annotated[int, Option(metavar="N", help="Draw N lifetimes as a second opinion.")] = 0,
    seed: Annotated[int, Option(help="For --simulate.")] = 0,
    failure_probability: Annotated[
        float | None, Option(metavar="C", help="Give the info-gap robustness of Q(t) <= C.")
    ] = None,
    set_: Set = None,
    vary: Vary = None,
    out: Out = None,
    json: Json = False,
    formats: Formats = None,
    no_report: NoReport = False,
    deck: Deck = False,
    template: Template = None,
) -> None:
    """Say everything about one design."""
    from optirel import api
    from optirel.cli import commands

    output = commands.Output(out, json, formats, not no_report, None, deck, template)
    design, folder = commands.design_in(study, point, "evaluate")
    changes = commands.Changes.of(set_, vary)
    name = commands.checking.check(design).name
    with output.holding(folder, "evaluate", name, study) as custody:
        with commands.progress(name):
            result = api.evaluate(
                design,
                at,
                given=given,
                failure_probability=failure_probability,
                simulate=simulate,
                seed=seed,
                set=changes.settings,
                vary=changes.vary,
            )
        output.deliver(result, custody)


@app.command()
def compare(
    studies: Annotated[
        list[Path],
        Argument(metavar="STUDY...", help="A study; or rival studies or results.", readable=False),
    ],
    block: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this block; may be repeated.")
    ] = None,
    point: Annotated[
        int | None,
        Option(
            metavar="N", min=1, help="With a sweep's result.json as STUDY: which point's design."
        ),
    ] = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 0.0,
    set_: Set = None,
    vary: Vary = None,
    sensitivity: Sensitivity = None,
    out: Out = None,
    json: Json = False,
    formats: Formats = None,
    no_report: NoReport = False,
    deck: Deck = False,
    template: Template = None,
) -> None:
    """Decide between warm and cold spares, and where the next goes; or between studies."""
    from optirel.cli import commands

    output = commands.Output(out, json, formats, not no_report, sensitivity, deck, template)
    commands.compare(
        studies,
        commands.Changes.of(set_, vary),
        point,
        block or (),
        commands.Options(solver, time_limit, gap=gap),
        output,
    )


@app.command()
def fit(
    data: Annotated[
        Path,
        Argument(metavar="DATA", help="Life data: CSV, TSV, xlsx, xls or ods.", readable=False),
    ],
    dist: Annotated[
        str | None,
        Option(
            metavar="LIFE",
            help="exponential, weibull, gamma, lognormal or normal. [default: the best by AIC]",
        ),
    ] = None,
    confidence: Annotated[float, Option(help="Of the intervals.")] = 0.95,
    time: Annotated[str | None, Option(metavar="TITLE", help="The column of times.")] = None,
    status: Annotated[
        str | None,
        Option(metavar="TITLE", help="The column that says which units failed, or `none`."),
    ] = None,
    failed: Annotated[
        list[str] | None,
        Option(metavar="WORD", help="A status that means a failure; may be repeated."),
    ] = None,
    count: Annotated[
        str | None, Option(metavar="TITLE", help="The column that counts units, or `none`.")
    ] = None,
    entry: Annotated[
        str | None,
        Option(metavar="TITLE", help="The column of ages at entry to observation, or `none`."),
    ] = None,
    by: Annotated[
        str | None, Option(metavar="TITLE", help="Fit each group in this column.")
    ] = None,
    where: Annotated[
        list[str] | None, Option(metavar="TITLE=VALUE", help="Only these rows; may be repeated.")
    ] = None,
    time_unit: Annotated[
        str | None, Option(metavar="UNIT", help="Of the answer, and of times with no unit.")
    ] = None,
    until: Annotated[
        str | None, Option(metavar="DATE", help="Units with no removal have run up to this.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Such as cp1250. [default: detected]")
    ] = None,
    out: Out = None,
    json: Json = False,
    formats: Formats = None,
    column: Columns = None,
) -> None:
    """Fit a life to test or field data."""
    from optirel.cli import commands
    from optirel.lifedata.reading import Hints

    picked: dict[str, list[str]] = {}
    for title, _, value in (condition.partition("=") for condition in where or ()):
        picked.setdefault(title, []).append(value)
    hints = Hints(
        time,
        status,
        count,
        entry,
        by,
        failed or (),
        picked,
        time_unit,
        until,
        encoding,
        _by_role(column),
    )
    commands.fit(data, hints, dist, confidence, commands.Output(out, json, formats))


@app.command()
def report(
    result: Annotated[
        Path, Argument(metavar="RESULT", help="A saved result.json.", readable=False)
    ],
    recommend: Recommend = None,
    sensitivity: Annotated[
        float | None,
        Option(metavar="SECONDS", min=0, help="Solve again with other lives, for this long."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where files go. [default: beside RESULT]")
    ] = None,
    formats: Formats = None,
    deck: Deck = False,
    template: Template = None,
) -> None:
    """Rebuild the report and figures from a saved result, without solving again."""
    from optirel.cli import commands

    commands.report(
        result, recommend, commands.Output(out, False, formats, True, sensitivity, deck, template)
    )


@app.command()
def export(
    study: StudyFile,
    point: Annotated[
        int | None,
        Option(metavar="N", min=1, help="Which point's design. [default: the recommended one]"),
    ] = None,
    set_: Set = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Where it goes. [default: it is printed]")
    ] = None,
) -> None:
    """Write a design as an Open-PSA fault tree, for another tool to check."""
    from optirel.cli import commands

    commands.export(study, point, commands.Changes.of(set_, None), out)


@app.command()
def serve(
    host: Annotated[str, Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535)] = 8000,
    data: Annotated[Path, Option(metavar="DIR", help="Where jobs are kept.")] = Path(
        "optirel-data"
    ),
    token: Annotated[
        str | None,
        Option(envvar="OPTIREL_TOKEN", help="What clients must send as `Authorization: Bearer`."),
    ] = None,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A reverse proxy's host name; needs a token.")
    ] = None,
    workers: Annotated[int, Option(metavar="N", min=1, help="Jobs at a time.")] = max(
        2, min(os.cpu_count() or 2, 8)
    ),
    time_limit: Annotated[float, Option(metavar="SECONDS", min=1, help="For each job.")] = 600,
    memory_limit: Annotated[int, Option(metavar="MB", min=50, help="For each job.")] = 2048,
    queue_limit: Annotated[int, Option(metavar="N", min=1, help="Jobs that may wait.")] = 1000,
) -> None:
    """Run as a service for a team, with a web page."""
    try:
        from optirel.service.server import Settings, run
    except ModuleNotFoundError as error:
        raise OptirelError(
            f"`serve` needs the `service` extra ({error.name} is missing). "
            'In optirel\'s source folder, run: pip install ".[service]"'
        ) from None
    run(
        Settings(
            data,
            host,
            port,
            token,
            allow_host or (),
            workers,
            time_limit,
            memory_limit,
            queue_limit,
        )
    )


def main() -> None:
    streams.allow_any_text()
    try:
        app(prog_name="optirel")
    except OSError as error:
        with streams.surviving(sys.stdout):
            print(f"{error.filename or 'optirel'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(2)
    except OptirelError as error:
        print(streams.printable(str(error)), file=sys.stderr)
        sys.exit(2)
