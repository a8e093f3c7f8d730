"""The ``supoutools`` command. Each subcommand imports what it needs, so that ``--help`` answers at once."""

import argparse
import difflib
import io
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from supoutools import __version__
from supoutools.batch.execution.server import SERVER
from supoutools.batch.settings.parameters import PARAMETERS, READING, RUNNING, Running, Setting, pick
from supoutools.numerics.system import command_line
from supoutools.workflow.targets import TARGETS, Target

FAILED = 1
REFUSED = 2
INTERRUPTED = 130
DAY = 86400

# argparse takes -1e-3 for a flag. It is passed on as a value behind this character, which no argument holds.
_VALUE = "\0"
_NEGATIVE_NUMBER = re.compile(r"-(\.?\d|inf)")
# What a path has and a number has not, and the units, as in 3000ft3/s, whose slash is no sign of a path.
_FILE = re.compile(r"/|\.[a-zA-Z]{2}")
_FLOW_UNIT = re.compile(r"[^/]+/(s|sec|second|h|hour|d|day)", re.IGNORECASE)


class _Parser(argparse.ArgumentParser):
    """Refuses in one line, guesses at misspelt flags, and leaves out the flags that were not given."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **options)
        self.flags = ["-h", "--help"]

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message[0].upper()}{message[1:].replace(_VALUE, '')}. See `{self.prog} --help`.")

    def add_flag(self, flag: str, text: str, group: Any = None, **options: Any) -> None:
        action = (group or self).add_argument(flag, help=text.replace("%", "%%"), **options)
        self.flags += action.option_strings

    def add_settings(self, title: str, settings: dict[str, Setting]) -> None:
        group = self.add_argument_group(title)
        for name, setting in settings.items():
            flag, *value = setting.usage.split()
            options: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
            if value:
                options = {"metavar": value[0], "type": _unmarked}
            if "..." in value:
                options.update(nargs="+", action="extend")
            self.add_flag(flag, setting.help + _default(name, setting), group, **options)

    def parse(self, words: list[str]) -> dict[str, Any]:
        flags = {flag.lower(): flag for flag in self.flags}
        for word in words:
            flag = word.partition("=")[0]
            if re.fullmatch(r"--?(?!inf)[^\W\d]\S*", flag) and flag not in self.flags:
                nearest = difflib.get_close_matches(f"--{flag.lstrip('-').lower()}", flags, n=1, cutoff=0.7)
                hint = f"Did you mean {flags[nearest[0]]}?" if nearest else f"See `{self.prog} --help`."
                raise ValueError(f"Unknown option {flag}. {hint}")
        marked = [_VALUE + word if _NEGATIVE_NUMBER.match(word) else word for word in words]
        return vars(self.parse_intermixed_args(marked))


def _unmarked(word: str) -> str:
    return word.removeprefix(_VALUE)


def _default(name: str, setting: Setting) -> str:
    """The end of a flag's help: its default, or that of each target."""
    if name in READING or name not in Target._fields:
        return f" (default: {setting.default})" if setting.default else ""
    defaults = []
    for target, usual in TARGETS.items():
        value = getattr(usual, name)
        defaults.append(f"{' '.join(value) if isinstance(value, tuple) else value} for {target}")
    return f" (default: {', '.join(defaults)})"


def _run(parser: _Parser, words: list[str]) -> int:
    """Fit each record, bound its mean, its variance or its quantiles, and write a report."""
    parser.usage = "%(prog)s [RECORD ...] [options]"
    text = "a file or folder, or an example: trenton (default), flat_brook, kazarashi_synthetic, geomagnetic"
    parser.add_flag("records", text, nargs="*", default=[], metavar="RECORD", type=_unmarked)
    parser.add_flag("--config", "a YAML study file; flags override it", metavar="FILE", type=_unmarked)
    for title, group in {"model and question": PARAMETERS, "running": RUNNING, "reading": READING}.items():
        parser.add_settings(title, group)
    flags = {name: value for name, value in parser.parse(words).items() if value != []}
    for name in ("epsilon", "threshold", "supply"):
        for value in flags.get(name, []):
            if _FILE.search(value) and not _FLOW_UNIT.fullmatch(value):
                raise ValueError(f"{value} was taken for a value of --{name}. Name records before --{name}.")
    if "scheduler" not in flags:
        SERVER.start()  # its imports go on beside ours

    from supoutools.batch.runner import problems, run_study
    from supoutools.batch.settings.study import build_study

    study = build_study(flags, Path(flags["config"]).expanduser() if "config" in flags else None)
    faults = problems(run_study(study))
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    print((study.out / "index.html").absolute())
    return FAILED if faults else 0


def _paper(parser: _Parser, words: list[str]) -> int:
    """Reproduce every table and figure of the paper, beside the published values."""
    simulation = {name: PARAMETERS[name]._replace(default="the notebook's") for name in ("years", "seed")}
    parser.add_settings("settings", simulation | {n: RUNNING[n] for n in ("out", "notebooks", "timeout")})
    text = "run the paper's own solver at every ε: an hour or more, with a day's timeout"
    parser.add_flag("--all-iterations", text, action="store_true")
    flags = {"out": "runs/paper"} | parser.parse(words)
    parameters = {name: simulation[name].check(name, v) for name, v in pick(simulation, flags).items()}
    if "all_iterations" in flags:
        parameters["all_iterations"] = True
        flags = {"timeout": DAY} | flags
    running = Running(**pick(RUNNING, flags))

    from supoutools.batch.paper import run_paper

    if reason := run_paper(parameters, running):
        print(f"error: {reason}\nThe notebook is kept in {running.out}.", file=sys.stderr)
        return FAILED
    print((running.out / "index.html").absolute())
    return 0


def _init(parser: _Parser, words: list[str]) -> int:
    """Copy the notebooks and example data to work on. Files that exist are left alone."""
    parser.add_flag("folder", "where to put notebooks/ and data/", metavar="DIR", type=_unmarked)
    text = "leave the solutions out of the lessons; each exercise keeps its answer cell and self-check"
    parser.add_flag("--student", text, action="store_true")
    flags = parser.parse(words)
    folder = Path(flags["folder"]).expanduser()

    from supoutools.batch.notebooks import copy_examples

    copied, kept = copy_examples(folder, student="student" in flags)
    for path in kept:
        print(f"Kept the existing {path}")
    if "student" in flags and any(path.match("0*.ipynb") for path in kept):
        warnings.warn("The lessons that were kept may hold solutions. Hand out a new folder.", stacklevel=1)
    print(f"Copied {len(copied)} file{'' if len(copied) == 1 else 's'} into {folder}.")
    print("Open them:      ", command_line("jupyter", "lab", folder / "notebooks"))
    print("Run your copies:", command_line("supoutools", "run", "--notebooks", folder))
    return 0


COMMANDS = {"run": _run, "paper": _paper, "init": _init}


def _dispatch(words: list[str]) -> int:
    if words and words[0] in COMMANDS:
        command = COMMANDS[words[0]]
        return command(_Parser(prog=f"supoutools {words[0]}", description=command.__doc__), words[1:])
    parser = _Parser(prog="supoutools", description="Model uncertainty in long-memory processes.")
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
        SERVER.stop()
        signal.signal(signal.SIGTERM, previous)
