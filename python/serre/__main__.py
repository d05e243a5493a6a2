"""The command line: `python -m serre paper --out DIR`."""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from . import __version__

__all__: list[str] = []


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m serre", description="A solver for the Serre equations of water waves."
    )
    parser.add_argument("--version", action="version", version=f"serre {__version__}")
    summary = "rerun the paper's experiments, print its two tables and draw its eight figures"
    commands = parser.add_subparsers(dest="command", required=True)
    paper = commands.add_parser("paper", help=summary, description=summary)
    paper.add_argument(
        "--out", required=True, metavar="DIR", help="the folder for the figures; made if missing"
    )
    return parser


def _writable_folder(name: str) -> Path:
    """Makes the folder and tries it, so that a bad one is refused before the runs."""
    if not name:
        raise ValueError("the name is empty")
    folder = Path(name).expanduser()
    if folder.exists() and not folder.is_dir():
        raise ValueError("it is a file")
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def _main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    out = parser.parse_args(arguments).out

    def refuse(error: Exception) -> int:
        reason = getattr(error, "strerror", None) or error
        print(
            f"{parser.prog}: cannot write the figures to --out {out!r} ({reason}); "
            "name a folder that you can write to",
            file=sys.stderr,
        )
        return 2

    try:
        folder = _writable_folder(out)
    except (OSError, RuntimeError, ValueError) as error:
        return refuse(error)

    from . import _paper

    results = _paper.run_all()
    print(_paper.report(results), flush=True)
    try:
        paths = _paper.draw_all(results, folder)
    except OSError as error:
        return refuse(error)
    print("\nFigures:", *paths, sep="\n  ")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(_main())
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
