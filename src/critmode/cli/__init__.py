"""The ``critmode`` command."""

from critmode.cli.commands import main

__all__ = ["main"]
