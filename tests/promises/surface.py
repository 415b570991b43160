"""What a program can depend on: names, arguments, commands, flags and case keys."""

import inspect

import typer

import pedem
from pedem.cli.app import app


def signature(function):
    """Each argument's kind, and its default's text if it has one."""
    return {
        name: [each.kind.name, None if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(function).parameters.items()
    }


def functions():
    found = {name: getattr(pedem, name) for name in pedem.__all__}
    for owner in (pedem.Simulation, pedem.Scene):
        members = inspect.getmembers(owner, inspect.isfunction)
        found |= {f"{owner.__name__}.{name}": f for name, f in members if name[0] != "_"}
    made_by_users = {n: f for n, f in found.items() if inspect.isfunction(f) or n == "Simulation"}
    return {name: signature(function) for name, function in made_by_users.items()}


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")
        for name, command in commands.items()
    }


def case_keys(schema):
    tables = {"Case": schema} | schema["$defs"]
    return {name: sorted(table["properties"]) for name, table in tables.items()}
