"""The ``critmode`` command. Each subcommand imports what it needs only when it runs."""

import argparse
import io
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from critmode.cli.arguments import analysis_settings, command_parser, read_options
from critmode.errors import InputError, worded


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 whatever the verdict, 2 on bad input, and 1 if the system fails."""
    argv = list(sys.argv[1:] if argv is None else argv)
    # Files are only read, and many shared file systems refuse HDF5's locks.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = command_parser().parse_args(argv or ["--help"])
        commands = {"inspect": _inspect, "analyze": _analyze, "map": _map}
        commands |= {"apply": _apply, "example": _example}
        from critmode.cli.progress import progress

        with progress(quiet=arguments.quiet):
            lines = commands[arguments.command](arguments, shlex.join(["critmode", *argv]))
        print(*lines, sep="\n", flush=True)
    except InputError as error:
        return _fail(worded(error.cause, error.remedies, "command"), 2)
    except BrokenPipeError:
        # The reader has left, as `| head` does; the results are written by now.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"{error.strerror or error}. Earlier results are unchanged.", 1)
    except MemoryError:
        return _fail("out of memory. Choose less with --variables, --where, --start and --end.", 1)
    except KeyboardInterrupt:
        return _fail("interrupted.", 130)
    return 0


def _fail(message: str, status: int) -> int:
    plain = "".join(mark if mark.isprintable() else " " for mark in message)
    print(f"critmode: {plain}", file=sys.stderr)
    return status


def _inspect(arguments: argparse.Namespace, _: str) -> list[str]:
    from critmode.records.formats.files import expand
    from critmode.records.options import ReadOptions
    from critmode.records.read import read_record
    from critmode.report.files.folder import check_folder
    from critmode.report.reading import reading_lines

    if plot := arguments.plot and Path(arguments.plot):
        if plot.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise InputError(
                f"--plot must name a file that ends in .png, .pdf or .svg, not {plot}."
            )
        check_folder(plot.parent, [plot.name], expand([*arguments.inputs, *arguments.baseline]))
    options = ReadOptions.of(read_options(arguments))
    record = read_record(arguments.inputs, arguments.baseline, options)
    if not plot:
        return reading_lines(record.reading)

    from critmode.report.plots.record import write_record_figure

    write_record_figure(record, plot)
    return [*reading_lines(record.reading), f"Plot: {plot}"]


def _analyze(arguments: argparse.Namespace, command: str) -> list[str]:
    from critmode.records.formats.files import expand
    from critmode.report.files.folder import check_folder
    from critmode.report.names import OUTPUTS, check_unmixed

    out = Path(arguments.out)
    check_unmixed(out, "analyze")
    model = [Path(arguments.observable)] if arguments.observable else []
    check_folder(out, OUTPUTS, [*model, *expand([*arguments.inputs, *arguments.baseline])])

    from critmode.report.model_file import read_for_analysis

    options = read_options(arguments)
    record = read_for_analysis(arguments.inputs, arguments.baseline, options, arguments.observable)

    from critmode.report.outputs import write_results
    from critmode.report.summary import digest
    from critmode.verdict.pipeline import analyze_record

    result = analyze_record(record, analysis_settings(arguments))
    summary = write_results(record, result, command, out)
    return [*digest(summary), f"Report: {out / 'report.html'}"]


def _map(arguments: argparse.Namespace, command: str) -> list[str]:
    from critmode.cli.cluster import cluster
    from critmode.records.formats.files import expand
    from critmode.records.options import ReadOptions
    from critmode.records.read import read_record
    from critmode.report.files.folder import check_folder
    from critmode.report.names import MAP_OUTPUTS, check_unmixed

    out = Path(arguments.out)
    check_unmixed(out, "map")
    check_folder(out, MAP_OUTPUTS, expand([*arguments.inputs, *arguments.baseline]))
    with cluster(arguments.scheduler):
        options = ReadOptions.of(read_options(arguments))
        record = read_record(arguments.inputs, arguments.baseline, options)

        from critmode.report.map_outputs import write_map

        lines = write_map(record, analysis_settings(arguments), command, out)
    return [*lines, f"Report: {out / 'report.html'}"]


def _apply(arguments: argparse.Namespace, command: str) -> list[str]:
    from critmode.records.formats.files import expand
    from critmode.report.files.folder import check_folder
    from critmode.report.series import check_suffix, write_series

    out = Path(arguments.out)
    check_suffix(out)
    check_folder(out.parent, [out.name], [Path(arguments.model), *expand(arguments.inputs)])

    from critmode.report.model_file import apply_model

    options = read_options(arguments)
    record, observable = apply_model(
        arguments.model, arguments.inputs, options, arguments.keep_mean
    )
    write_series(record, {"observable": observable}, command, out)
    about = record.reading
    warnings = [f"Warning: {text}" for text in about["warnings"]]
    return [about["facts"][0], *warnings, f"Wrote {len(observable):,} samples to {out}"]


def _example(arguments: argparse.Namespace, _: str) -> list[str]:
    from critmode.cli.example import write_example

    out = Path(arguments.out)
    near, baseline = write_example(out, arguments.seed)
    command = ["critmode", "analyze", near, "--baseline", baseline, "--out", out / "results"]
    return [f"Wrote {near} and {baseline}. Analyse them with", f"  {shlex.join(map(str, command))}"]
