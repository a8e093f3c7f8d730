"""The ``supoutools`` command. Each subcommand imports what it needs, so that ``--help`` answers at once."""

from __future__ import annotations

import argparse
import difflib
import io
import re
import shlex
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from supoutools import __version__
from supoutools.records.reading.options import READER_OPTIONS

FAILED, REFUSED, INTERRUPTED = 1, 2, 130
TIMEOUT, DAY = 3600, 86400

# Flag: (metavar, help). Values stay text here, and are checked where those of a study file are.
QUESTION = {
    "--target": ("mean|variance", "what to bound (default: mean)"),
    "--epsilon": ("E", "radii of the ball of models (default: calibrated for 50, 90 and 99 %)"),
    "--alpha": (
        "A",
        "divergence: a number, increasing or decreasing (default: 1 for mean, 2.5 for variance)",
    ),
    "--W": ("H", "the weight's time in hours; inf is constant (default: 1 for mean, 10 for variance)"),
    "--scale": ("RULE|C", "the weight's scale: harmonic, mean, paper or a number (default: harmonic)"),
    "--threshold": ("X|P%", "flows in m³/s, or levels, for floods and droughts (default: 78% 98.4%)"),
    "--years": ("N", "years to simulate"),
    "--seed": ("N", "seed of every simulation (default: 1)"),
}
MODEL = {
    "--model": ("FILE|kazarashi", "a stored model, in place of a fit; needs no record"),
    "--fit": ("METHOD", "moments or distribution (default: moments)"),
    "--max-lag": ("H", "longest lag of the autocorrelation fit, in hours (default: 720)"),
    "--name": ("TEXT", "the gauge's name (default: from its file)"),
}
RUNNING = {
    "--config": ("FILE", "a YAML study file; flags override it"),
    "--out": ("DIR", "folder for the results (default: runs/NAME-TARGET)"),
    "--notebooks": ("DIR", "use your copies of the notebooks, from `supoutools init DIR`"),
    "--jobs": ("N", "notebooks to run at once (default: one a core, up to 8)"),
    "--scheduler": ("ADDRESS", "run on the Dask cluster at this address"),
    "--timeout": ("SECONDS", f"longest that one cell may take (default: {TIMEOUT})"),
}
PAPER = {
    "--out": ("DIR", "folder for the results (default: runs/paper)"),
    **{flag: QUESTION[flag] for flag in ("--years", "--seed")},
    **{flag: RUNNING[flag] for flag in ("--notebooks", "--timeout")},
}


class _Parser(argparse.ArgumentParser):
    """Refuses in one line, guesses at misspelt flags, and leaves out the flags that were not given."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **options)
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")  # -1e-3 is a bad value, not a flag

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")

    def add_flags(self, title: str, flags: dict[str, tuple[str, str]]) -> None:
        group = self.add_argument_group(title)
        for flag, (metavar, text) in flags.items():
            options: dict[str, Any] = (
                {"metavar": metavar} if metavar else {"action": argparse.BooleanOptionalAction}
            )
            if flag in ("--epsilon", "--threshold"):
                options.update(nargs="+", action="extend")
            group.add_argument(flag, help=text.replace("%", "%%"), **options)

    def parse(self, words: list[str]) -> dict[str, Any]:
        flags = {flag.lower(): flag for flag in self._option_string_actions}
        for word in words:
            flag = word.partition("=")[0]
            if re.fullmatch(r"--?(?!inf)[^\W\d]\S*", flag) and flag not in flags.values():
                nearest = difflib.get_close_matches(f"--{flag.lstrip('-').lower()}", flags, n=1, cutoff=0.7)
                hint = f"Did you mean {flags[nearest[0]]}?" if nearest else f"See `{self.prog} --help`."
                raise ValueError(f"Unknown option {flag}. {hint}")
        return vars(self.parse_intermixed_args(words))


def _run(parser: _Parser, words: list[str]) -> int:
    """Fit each record, bound its mean or variance for each ε, and write a report."""
    parser.usage = "%(prog)s [RECORD ...] [options]"
    parser.add_argument(
        "records",
        nargs="*",
        default=[],
        metavar="RECORD",
        help="a file, a folder of one gauge's files, or trenton (default), flat_brook or kazarashi_synthetic",
    )
    reader = {
        f"--{name.replace('_', '-')}": ({bool: "", float: "X", str: "TEXT"}[kind], text)
        for name, (kind, text) in READER_OPTIONS.items()
    }
    for title, group in {"question": QUESTION, "model": MODEL, "running": RUNNING, "reading": reader}.items():
        parser.add_flags(title, group)
    flags = {name: value for name, value in parser.parse(words).items() if value != []}
    for name in ("epsilon", "threshold"):
        for value in flags.get(name, []):
            if re.search(r"/|\.[a-zA-Z]{2}", value):
                raise ValueError(f"{value} was taken for a value of --{name}. Name records before --{name}.")

    from supoutools.batch.settings.study import build_study

    config = Path(flags.pop("config")).expanduser() if "config" in flags else None
    study = build_study(flags, config, TIMEOUT)

    from supoutools.batch.runner import problems, run_study

    faults = problems(run_study(study))
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    print((study.out / "index.html").absolute())
    return FAILED if faults else 0


def _paper(parser: _Parser, words: list[str]) -> int:
    """Reproduce every table and figure of the paper, beside the published values."""
    parser.add_flags("settings", PAPER)
    parser.add_argument(
        "--all-iterations",
        action="store_true",
        help="run the paper's own solver at every ε: an hour or more, with a day's timeout",
    )
    flags = parser.parse(words)

    from supoutools.batch.paper import run_paper
    from supoutools.batch.settings.parameters import Settings
    from supoutools.batch.settings.study import count

    out = Path(flags.pop("out", "runs/paper")).expanduser()
    notebooks = Path(flags.pop("notebooks")).expanduser() if "notebooks" in flags else None
    timeout = count("timeout", flags.pop("timeout", DAY if "all_iterations" in flags else TIMEOUT))
    for name in flags.keys() & {"years", "seed"}:
        flags[name] = getattr(Settings(**{name: flags[name]}), name)
    if reason := run_paper(out, flags, notebooks, timeout):
        print(f"error: {reason}\nThe notebook is kept in {out}.", file=sys.stderr)
        return FAILED
    print((out / "index.html").absolute())
    return 0


def _init(parser: _Parser, words: list[str]) -> int:
    """Copy the notebooks and example data to work on. Files that exist are left alone."""
    parser.add_argument("folder", metavar="DIR", help="where to put notebooks/ and data/")
    folder = Path(parser.parse(words)["folder"]).expanduser()

    from supoutools.batch.notebooks import copy_examples

    copied, kept = copy_examples(folder)
    for path in kept:
        print(f"Kept the existing {path}")
    print(f"Copied {len(copied)} file{'' if len(copied) == 1 else 's'} into {folder}.")
    print(f"Open them:       jupyter lab {shlex.quote(str(folder / 'notebooks'))}")
    print(f"Run your copies: supoutools run --notebooks {shlex.quote(str(folder))}")
    return 0


COMMANDS = {"run": _run, "paper": _paper, "init": _init}


def _dispatch(words: list[str]) -> int:
    if words and words[0] in COMMANDS:
        command = COMMANDS[words[0]]
        return command(_Parser(prog=f"supoutools {words[0]}", description=command.__doc__), words[1:])
    parser = _Parser(prog="supoutools", description="Worst-case bounds for rivers with long memory.")
    parser.add_argument("--version", action="version", version=f"supoutools {__version__}")
    listing = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, command in COMMANDS.items():
        listing.add_parser(name, help=command.__doc__)
    parser.parse_args(words)
    parser.print_help()
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0; 1 if part of it failed; 2 if it was refused; 130 if it was interrupted."""
    # nbformat loads this optional checker of web addresses, which builds a grammar for over a second, unused.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # not every console can print ε
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except (ValueError, OSError) as error:
        message = (
            f"{error.filename}: {error.strerror}." if isinstance(error, OSError) and error.filename else error
        )
        print(f"error: {message}", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        print("Interrupted. Repeat the command to go on from here.", file=sys.stderr)
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, previous)
