"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

Day = Annotated[
    Path | None,
    Argument(
        metavar="DAY", help="A .json file, an .xlsx workbook, or a folder of CSV files.", show_default=False
    ),
]
Site = Annotated[Path | None, Option(help="In place of DAY: site.toml, with --inbound and --orders.")]
Inbound = Annotated[Path | None, Option(help="The CSV file of inbound trucks.")]
Orders = Annotated[Path | None, Option(help="The CSV file of orders.")]
Outbound = Annotated[Path | None, Option(help="In format 2: the CSV file of booked outbound trucks.")]
Vehicles = Annotated[Path | None, Option(help="In format 2: the CSV file of vehicles.")]
Crews = Annotated[Path | None, Option(help="In format 2: the CSV file of crews.")]
Encoding = Annotated[str | None, Option(help="The code page of files that are not Unicode, such as cp1250.")]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, Option(help="How to read a date such as 03/04/2027.")]
PlanFile = Annotated[
    Path | None, Argument(metavar="PLAN", help="A plan, as JSON or a workbook.", show_default=False)
]

Strategy = Annotated[str, Option(help="See `crossdockd strategies`.")]
TimeLimit = Annotated[float, Option(help="Seconds to solve for.")]
Seed = Annotated[int, Option(help="The seed for random choices.")]
Threads = Annotated[int | None, Option(help="Cores to use.  [default: all that are free]")]
Gap = Annotated[float | None, Option(help="Stop once (cost - bound) / cost is this low.")]
Patience = Annotated[float | None, Option(help="Stop after this many seconds with no better plan.")]
Options = Annotated[
    list[str] | None, Option("--option", metavar="NAME=VALUE", help="A strategy's option. Repeat for more.")
]
StartPlan = Annotated[Path | None, Option(help="A valid plan to start from.")]
Verbose = Annotated[
    bool, Option("--verbose", help="Show a plugin's prints, logs and tracebacks on standard error.")
]

Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on standard output.")]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the plan to a .json, .csv, .xlsx or .html file. Repeat for more.",
    ),
]

Force = Annotated[bool, Option("--force", help="Overwrite files that exist.")]

JobId = Annotated[str, Argument(metavar="JOB", help="The job's id.")]
Watch = Annotated[bool, Option("--watch", help="Follow the job until it is finished.")]
Requests = Annotated[str, Option(envvar="CROSSDOCKD_REQUESTS", help="The daemon's address.")]
ServerKey = Annotated[
    Path | None, Option(envvar="CROSSDOCKD_SERVER_KEY", help="The daemon's public key file.")
]
ClientKey = Annotated[
    Path | None, Option(envvar="CROSSDOCKD_CLIENT_KEY", help="This client's secret key file.")
]

Config = Annotated[
    Path | None, Option(help="A TOML file of settings. Flags and CROSSDOCKD_* variables go before it.")
]
LogLevel = Annotated[str | None, Option(help="debug, info, warning or error.  [default: info]")]
TlsCert = Annotated[str | None, Option(help="For HTTPS: the certificate chain, as a PEM file.")]
TlsKey = Annotated[str | None, Option(help="For HTTPS: the certificate's key, as a PEM file.")]
Tokens = Annotated[str | None, Option(help="The folder of tokens that HTTP requests then need.")]
Hosts = Annotated[str | None, Option(metavar="NAME,…", help="Further host names that HTTP requests may use.")]

LOCAL_DAEMON = "tcp://127.0.0.1:5870"
