"""Advice that can be pasted into a shell. Every option or command in a message is built here."""

import shlex


def option(name: str, value: object) -> str:
    """An option with its value, as in --where 'site=A$1'."""
    return f"--{name} {shlex.quote(str(value))}"


def command(*words: object) -> str:
    """A whole command line, without the program's name."""
    return shlex.join(["raoblack", *map(str, words)])
