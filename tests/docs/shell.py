"""Runs the lines of a `console` block in this process."""

import re
import shlex
from pathlib import Path

import typer
from typer.testing import CliRunner

from reconfig.cli.commands import app


def steps(block):
    """(line, the output shown) for each prompt."""
    assert block.startswith("$ "), block
    return [step.partition("\n")[::2] for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]]


def shows(shown, output):
    """Whether the output is what the page shows, apart from seconds, spacing, and what `...` leaves out."""

    def plain(text):
        return " ".join(re.sub(r"\b(under )?[\d.,]+ m?s\b", "SECONDS", text).split())

    pattern = ".*".join(re.escape(part.strip()) for part in plain(shown).split("..."))
    return re.fullmatch(pattern, plain(output)) is not None


def parse(line):
    """Raises if the command or one of its options is unknown, or a value is of the wrong type."""
    _, name, *words = shlex.split(line, comments=True)
    typer.main.get_command(app).commands[name].make_context(name, words)


def run(line, shown=""):
    program, *words = shlex.split(line, comments=True)
    if program == "cat":
        Path(*words).write_text(shown, encoding="utf-8")
        return
    assert program == "reconfig", f"put this in an sh block: {line}"
    assert "--scheduler" not in words, f"the tests start no cluster; put this in an sh block: {line}"
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    status = re.search(r"#.*exit status (\d+)", line)
    output = done.stdout + done.stderr
    assert done.exit_code == (int(status[1]) if status else 0), f"$ {line}\n{output}"
    # A page may leave out the warnings.
    assert not shown or shows(shown, done.stdout) or shows(shown, output), f"$ {line}\n{output}"
