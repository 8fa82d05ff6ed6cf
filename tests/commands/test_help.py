"""A floor for the help texts. Whether a newcomer understands one still takes a reader."""

import re

import click
import pytest

from raoblack.cli import commands

FRAGMENTS = [
    None,
    "Of intervals.",
    "Theirs, with --frequencies.",
    "Or one for each of the strata.",
    "Reorderings, over all chains.",
    "name, name:key=value or file.py:function. Repeatable.",
    "How many of those were marked before.",
    "The number of occasions in the study",
]


def is_whole(text):
    """It starts a sentence of six words or more, which leans on no other text, and it ends one."""
    first = re.split(r"(?<=\.) ", text or "")[0]
    leans = re.match(r"(Or|And|Of|Its?|The(y|m|irs?)|That)\b|.*\bof those\b", first)
    return len(first.split()) >= 6 and first[0].isupper() and text.endswith(".") and not leans


@pytest.mark.parametrize("text", FRAGMENTS)
def test_a_fragment_is_noticed(text):
    assert not is_whole(text)


@pytest.mark.parametrize("name", commands.commands)
def test_every_option_has_a_whole_phrase(name):
    options = [each for each in commands.commands[name].params if isinstance(each, click.Option)]
    assert [each.opts for each in options if not is_whole(each.help)] == []


@pytest.mark.parametrize("name", commands.commands)
def test_a_command_explains_its_arguments(name):
    command = commands.commands[name]
    for argument in command.params:
        if isinstance(argument, click.Argument):
            assert argument.human_readable_name in command.help


def test_the_list_of_commands_cuts_no_summary(cli):
    listed = cli("--help").stdout.partition("Commands:")[2]
    assert "improve" in listed and "..." not in listed
