"""Runs the `fairbit` command, in this process or in its own."""

import io
import json
import os
import signal
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cache
from unittest import mock

import typer.main

from fairbit.cli.main import run
from tests.rigs.forks import Fork

# Typer builds the tree of all commands for each run, which takes longer than most commands.
_built_once = cache(typer.main.get_command)


def clean_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith("FAIRBIT_")}


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def error(self):
        """The message of a command that failed in the promised way: one line, and nothing else."""
        assert self.code != 0, self
        assert self.out == ""
        (line,) = self.err.splitlines()
        assert line.startswith("error: ")
        assert "unexpected" not in line.split(":")[1]
        return line


def run_fairbit(*arguments, env=None):
    out, err = io.StringIO(), io.StringIO()
    variables = clean_environment() | (env or {})
    with (
        mock.patch.dict(os.environ, variables, clear=True),
        mock.patch.object(typer.main, "get_command", _built_once),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        code = run([str(argument) for argument in arguments])
    return Outcome(code, out.getvalue(), err.getvalue())


class Process:
    def __init__(self, folder, arguments, env, *, forked=False):
        self.folder = folder
        folder.mkdir(parents=True)
        self._out, self._err = folder.with_suffix(".out"), folder.with_suffix(".err")
        arguments = [str(argument) for argument in arguments]
        env = clean_environment() | env | {"HOME": str(folder)}
        with self._out.open("w") as out, self._err.open("w") as err:
            if forked:
                self._popen = Fork(arguments, folder, env, self._out, self._err)
            else:
                self._popen = subprocess.Popen(
                    [sys.executable, "-m", "fairbit", *arguments],
                    cwd=folder,
                    env=env,
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                )
        self.pid = self._popen.pid

    @property
    def running(self):
        return self._popen.poll() is None

    @property
    def out(self):
        return self._out.read_text()

    @property
    def err(self):
        return self._err.read_text()

    def events(self, name=None):
        """A node's log records so far."""
        lines = self.err.split("\n")[:-1]
        records = [json.loads(line) for line in lines if line.startswith("{")]
        return [record for record in records if name in (None, record["event"])]

    def send(self, number=signal.SIGTERM):
        self._popen.send_signal(number)

    def finish(self, timeout=90):
        return Outcome(self._popen.wait(timeout), self.out, self.err)

    def kill(self):
        self._popen.kill()
        self._popen.wait()
