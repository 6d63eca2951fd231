"""The options of the command line, which are also those of a row in config/datasets.tsv.

Only the standard library is imported, so that ``critmode --help`` answers at once.
"""

import argparse
import re
import shlex
from dataclasses import fields
from typing import Any, NoReturn

from critmode import __version__
from critmode.errors import InputError
from critmode.records.options import CHOICES, ReadOptions

METHODS = ("slow-mode", "diffusion-map", "local-kernel", "pca", "maf")
_SETTINGS = [
    "method",
    "epsilon",
    "seed",
    "n_modes",
    "standardize",
    "sensors",
    "observable",
    "ordered",
]
_SETTINGS += ["detrend", "bandwidth", "period", "window", "level", "keep_shift"]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        # So that values like -1e34 and -999,-99 are not taken for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def command_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="critmode",
        description="Learn the observable that shows critical slowing down, and test whether it "
        "does. With no data at hand, start with `critmode example`.",
    )
    parser.add_argument("--version", action="version", version=f"critmode {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, usage: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(
            name, help=summary, description=summary, usage=f"%(prog)s {usage}"
        )
        subparser.add_argument("-q", "--quiet", action="store_true", help="show no progress")
        return subparser

    files = "text table, xlsx, Parquet, NetCDF, Zarr, MATLAB or R; several files form one record"
    inspect = command(
        "inspect",
        "Show how files are read, without analysing them.",
        "INPUT... [--baseline FILE...] [--plot FILE] [options]",
    )
    inspect.add_argument("--plot", metavar="FILE", help="draw the record; .png, .pdf or .svg")
    analyze = command(
        "analyze",
        "Test a record for slowing down, and write a report.",
        "INPUT... --out DIR [--baseline FILE...] [options]",
    )
    cells = command(
        "map",
        "Test every cell of a field, and draw where it is slowing down.",
        "INPUT... --out DIR [--baseline FILE...] [--scheduler ADDRESS] [options]",
    )
    for name, subparser in (("inspect", inspect), ("analyze", analyze), ("map", cells)):
        subparser.add_argument("inputs", nargs="+", metavar="INPUT", help=files)
        if subparser is not inspect:
            subparser.add_argument(
                "--out", required=True, metavar="DIR", help="folder for the results"
            )
        subparser.add_argument(
            "--baseline",
            nargs="+",
            action="extend",
            default=[],
            metavar="FILE",
            help="a record further from tipping; by default, the start of INPUT",
        )
        _add_options(subparser, name)

    apply = command(
        "apply",
        "Evaluate a learnt observable on other data.",
        "DIR/model.nc INPUT... --out FILE [options]",
    )
    apply.add_argument("model", metavar="MODEL", help="the model.nc that `analyze` wrote")
    apply.add_argument("inputs", nargs="+", metavar="INPUT", help=files)
    apply.add_argument("--out", required=True, metavar="FILE", help="ends in .nc, .csv or .tsv")
    apply.add_argument(
        "--keep-mean",
        action="store_true",
        help="subtract the stored mean, not the input's trend, so that no row affects another",
    )
    _add_reading(apply, fitting=False)

    example = command(
        "example",
        "Write simulated ocean salinities, far from and near a tipping point.",
        "[options]",
    )
    example.add_argument("--out", default="example", metavar="DIR", help="default: %(default)s")
    example.add_argument("--seed", type=int, default=0, metavar="N", help="default: %(default)s")
    return parser


def parse_options(text: str, command: str = "analyze") -> argparse.Namespace:
    """The options of ``critmode analyze`` or ``map`` other than its files, from one string."""
    parser = _Parser(prog=f"critmode {command}", add_help=False)
    _add_options(parser, command)
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"a quote is not closed in the options {text!r}") from error
    return parser.parse_args(words)


def read_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The fields of :class:`ReadOptions` that were given."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(ReadOptions)}
    return {name: value for name, value in given.items() if value is not None}


def analysis_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of :func:`critmode.analyze` that were given."""
    given = {name: getattr(arguments, name, None) for name in _SETTINGS}
    return {name: value for name, value in given.items() if value is not None}


def _add_options(parser: argparse.ArgumentParser, command: str) -> None:
    _add_reading(parser, fitting=True)
    if command == "inspect":
        _add_known(parser)
        return
    add = parser.add_argument_group("analysis").add_argument
    if command == "analyze":
        _add_learning(add)
        _add_known(parser)
    add(
        "--detrend",
        choices=("auto", "linear", "gaussian", "none"),
        help="the trend to remove; default: auto",
    )
    add(
        "--bandwidth",
        type=float,
        metavar="B",
        help="the width of the Gaussian trend, as a fraction of the record or a number of samples",
    )
    add(
        "--period",
        type=_period,
        metavar="P",
        help="remove a cycle of this length: `year`, or a number in the unit of time",
    )
    add(
        "--keep-shift",
        action="store_const",
        const=True,
        help="analyse the whole record; by default it ends at an abrupt, lasting shift",
    )
    level = "false discovery rate" if command == "map" else "significance level"
    add("--level", type=float, metavar="P", help=f"the {level}; default: 0.05")
    if command == "map":
        add(
            "--scheduler",
            metavar="ADDRESS",
            help="the address of a dask cluster; default: this machine",
        )
        parser.set_defaults(keep_gaps=True)


def _add_reading(parser: argparse.ArgumentParser, *, fitting: bool) -> None:
    many: dict[str, Any] = {"action": "append", "metavar": "A,B"}
    add = parser.add_argument_group("what to read").add_argument
    if fitting:
        add(
            "--variables",
            **many,
            help="the columns or variables to analyse; default: all that describe the state",
        )
        add("--exclude", **many, help="variables to leave out")
        add("--log", **many, help="variables to take the logarithm of")
        add(
            "--spread",
            metavar="A,B",
            help="make one variable for each value of these columns, or for each `file`",
        )
        add(
            "--absent-as-zero",
            action="store_true",
            default=None,
            help="with --spread: take a variable to be 0 where it has no row",
        )
    add(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="keep these rows, or these cells of a dimension; VALUE may be A,B or LOW..HIGH",
    )
    add("--start", metavar="T", help="the earliest time of INPUT to keep")
    add("--end", metavar="T", help="the latest time of INPUT to keep")
    add("--group", metavar="NAME", help="the group of a NetCDF file or Zarr store")
    add("--segments", **many, help="pool the records told apart by these columns, or by `file`")
    add(
        "--average-repeats",
        action="store_true",
        default=None,
        help="average the rows that have the same time",
    )
    add("--sort-rows", action="store_true", default=None, help="sort by time, even if it restarts")
    if fitting:
        add = parser.add_argument_group(
            "baseline", "Without --baseline, these take the baseline from INPUT."
        ).add_argument
        add(
            "--baseline-where",
            action="append",
            metavar="COLUMN=VALUE",
            help="as --where, but for the baseline",
        )
        add("--baseline-start", metavar="T", help="the baseline's earliest time")
        add("--baseline-end", metavar="T", help="the baseline's latest time")
        add = parser.add_argument_group("fields").add_argument
        add(
            "--weights",
            **many,
            help="each cell's area or volume: NAME, FILE:NAME or coslat; several multiply",
        )
        add("--mask", metavar="NAME", help="keep cells where NAME or FILE:NAME is not zero")
    add = parser.add_argument_group("time", "All of these are detected by default.").add_argument
    add("--time", metavar="NAME", help="the time column or dimension, or `none` to count rows")
    add(
        "--time-direction",
        choices=CHOICES["time_direction"],
        help="backward if a larger value is earlier, as for an age",
    )
    add("--date-order", choices=CHOICES["date_order"], help="how to read 01/02/03")
    add("--calendar", choices=CHOICES["calendar"])
    add = parser.add_argument_group("tables", "All of these are detected by default.").add_argument
    add("--sheet", metavar="NAME", help="the sheet, R data frame or numbered table to read")
    add("--header", type=int, metavar="LINE", help="the line of the column names; 0 if none")
    add("--transpose", action="store_true", default=None, help="each row is a variable")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    add("--delimiter", metavar="MARK", help="a character, or tab, space, comma, semicolon, bar")
    add("--decimal", choices=("point", "comma"), help="the decimal mark")
    add(
        "--missing",
        action="append",
        metavar="TEXT",
        help="text or a number that also marks a missing value",
    )


def _add_known(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "what you know",
        "These columns describe what acts on the system, and are not analysed as its state.",
    ).add_argument
    add(
        "--drivers",
        action="append",
        metavar="A,B",
        help="the columns of measured forcing from outside",
    )
    add(
        "--pulses",
        action="append",
        metavar="NAME|T1,T2",
        help="a column that is not zero at a disturbance, or the times of disturbances",
    )
    add(
        "--control",
        metavar="NAME|C1,C2",
        help="the slow parameter: a column, or its value in the baseline and in INPUT",
    )


def _add_learning(add: Any) -> None:
    add("--sensors", type=int, metavar="N", help="also name the N variables or cells to keep")
    add(
        "--observable",
        metavar="FILE",
        help="test the observable in this model.nc, which was learnt on other data",
    )
    add(
        "--unordered",
        dest="ordered",
        action="store_false",
        default=None,
        help="the rows have no order in time; compare only the variance with the baseline's",
    )
    add(
        "--method",
        choices=METHODS,
        metavar="NAME",
        help=f"how the observable is learnt: {', '.join(METHODS)}; default: the first",
    )
    add(
        "--epsilon",
        type=float,
        metavar="E",
        help="the diffusion map's kernel bandwidth; default: automatic",
    )
    add("--seed", type=int, metavar="N", help="the seed of the random surrogates; default: 0")
    add("--modes", dest="n_modes", type=int, metavar="N", help="how many slow modes to follow")
    add(
        "--no-standardize",
        dest="standardize",
        action="store_false",
        default=None,
        help="keep the variables' own scales, as suits one field in one unit",
    )
    add(
        "--window",
        type=float,
        metavar="W",
        help="the rolling indicators' window: a fraction of the record, or a number of samples",
    )


def _period(text: str) -> float | str:
    try:
        return text if text == "year" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"takes a number or `year`, not {text!r}") from None
