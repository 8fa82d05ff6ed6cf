"""Advice that can be pasted into a shell. Every option or command in a message is built here."""

import shlex


def quoted(word: object) -> str:
    """One word, such as a model's name, as a shell must be given it."""
    text = shlex.quote(str(word))
    return f"'{text}'" if text.startswith("=") else text  # To zsh, =word is a program's path.


def option(name: str, value: object) -> str:
    """An option with its value, as in --where 'site=A$1'."""
    return f"--{name} {quoted(value)}"


def command(*words: object) -> str:
    """A whole command line, from the words after the program's name."""
    return " ".join(["raoblack", *map(quoted, words)])
