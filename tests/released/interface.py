"""The public interface of the Twiglab that is on the path, as plain data. It imports nothing private."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import re
import tomllib
import typing
from unittest import mock

from traitlets import TraitError

import twiglab

ERRORS = [name for name in twiglab.__all__ if name.endswith(("Error", "Warning"))]
VIEWS = ("auto", "graph", "table", "xml", "wtree", "matches", "plan", "equations", "trace", "terms", "xquery", "xtpl")


def describe(project, shell):
    entries = entry_points(project)
    magics = shell.magics_manager.registry["TwiglabMagics"]
    return {
        "names": {name: _describe(getattr(twiglab, name)) for name in twiglab.__all__},
        "objects": {name: _members(value) for name, value in _returned_objects().items()},
        "errors": {name: _error(getattr(twiglab, name)) for name in ERRORS},
        "query options": dict.fromkeys(_query_options(), True),
        "limits": dataclasses.asdict(twiglab.Limits()),
        "rules": {rule.name: True for rule in twiglab.RULES},
        "entry points": {name: callable(pkgutil.resolve_name(target)) for name, target in entries.items()},
        "modules that run": {name: _has_main(name) for name in ("twiglab", "twiglab_kernel")},
        "command line": _flags(_parser_of(command_line(project), ["--version"])),
        "magics": _magics(shell, magics),
        "views": {name: _is_view(magics, name) for name in VIEWS},
        "settings": {name: trait.default() for name, trait in magics.traits(config=True).items()},
        "kernelspec": json.loads(next((project / "kernel").rglob("kernel.json")).read_text("utf-8")),
    }


def entry_points(project):
    settings = tomllib.loads((project / "pyproject.toml").read_text("utf-8"))["project"]
    groups = {"scripts": settings["scripts"], **settings["entry-points"]}
    return {f"{group} {name}": target for group, entries in groups.items() for name, target in entries.items()}


def command_line(project):
    return pkgutil.resolve_name(entry_points(project)["scripts twiglab"])


def _has_main(package):
    return "__main__" in [module.name for module in pkgutil.iter_modules(pkgutil.resolve_name(package).__path__)]


def _describe(value):
    if isinstance(value, type):
        # Users get these from a call, and never make one.
        is_made_for_them = value in (twiglab.Document, twiglab.Result) or issubclass(value, BaseException)
        return {"class": True} | ({} if is_made_for_them else {"arguments": _arguments(value)})
    return {"arguments": _arguments(value)} if callable(value) else {}


def _arguments(function):
    described = {}
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL):
            described["**" if argument.kind is argument.VAR_KEYWORD else "*"] = {}
            continue
        facts = described[argument.name] = {}
        if argument.kind is not argument.KEYWORD_ONLY:
            facts["position"] = position
        if argument.kind is not argument.POSITIONAL_ONLY:
            facts["by keyword"] = True
        if argument.default is argument.empty:
            facts["required"] = True
        else:
            is_record = dataclasses.is_dataclass(argument.default)
            facts["default"] = dataclasses.asdict(argument.default) if is_record else repr(argument.default)
    return described


def _returned_objects():
    result = twiglab.xtpl("{ $plant=//plant { $name=/name } }", "sample:garden")
    objects = {
        "Document": twiglab.load("sample:garden"),
        "Document of many files": twiglab.load("sample:weather/*.xml"),
        "Session": twiglab.Session(),
        "Limits": twiglab.Limits(),
        "Rule": twiglab.RULES[0],
        "Result of xtpl": result,
        "Result of rtpq": twiglab.rtpq("/stock(/part)+/@name", "sample:parts"),
        "Result of xtree": twiglab.xtree("//name->$name", "sample:garden"),
        "Result of xquery": twiglab.xquery("//name", "sample:garden"),
        "Result of xcerpt": twiglab.xcerpt("f{X}", twiglab.terms("f{a}")),
        "Picture": result.graph(),
        "Node": result.nodes("name")[0],
        "wtree": result.wtree,
        "WNode": result.wtree["plant"][0],
        "provenance": result.provenance,
        "Terms": twiglab.terms("f{a}"),
        "Check": twiglab.check(result, result),
    }
    try:
        twiglab.xtree("//[", "sample:garden")
    except twiglab.QueryError as error:
        objects["QueryError"] = error
    return objects


def _members(value):
    if isinstance(value, dict):
        return {key: {} for key in value}
    protocols = ("__len__", "__bool__", "__iter__", "__getitem__", "__contains__", "__fspath__", "_repr_mimebundle_")
    inherited = dir(Exception) if isinstance(value, Exception) else dir(tuple) if isinstance(value, tuple) else ()
    members = {name: {} for name in protocols if hasattr(value, name)}
    for name in dir(value):
        if not name.startswith("_") and name not in inherited:
            is_method = inspect.isfunction(inspect.getattr_static(type(value), name, None))
            members[name] = {"arguments": _arguments(getattr(value, name))} if is_method else {}
    return members


def _error(kind):
    bases = [base.__name__ for base in kind.__mro__ if base.__module__ == "builtins" or base.__name__ in ERRORS]
    return {
        "caught as": dict.fromkeys(bases, True),
        "in twiglab.errors": pkgutil.resolve_name(f"twiglab.errors:{kind.__name__}") is kind,
    }


def _query_options():
    (options,) = typing.get_args(eval(twiglab.xtree.__annotations__["options"], twiglab.xtree.__globals__))
    return options.__annotations__


def _magics(shell, magics):
    with contextlib.redirect_stdout(io.StringIO()) as listing:
        shell.run_line_magic("twig", "help")
    described = {f"%{name}": {} for name in magics.magics["line"]}
    for name in re.findall(r"^%twig (\S+)", listing.getvalue(), re.MULTILINE):
        described[f"%twig {name}"] = _flags(_parser_of(shell.run_line_magic, "twig", name))
    for name in magics.magics["cell"]:
        described[f"%%{name}"] = _flags(_parser_of(shell.run_cell_magic, name, "", "query"))
    return described


def _is_view(magics, name):
    with contextlib.suppress(TraitError):
        magics.show = name
    is_accepted, magics.show = magics.show == name, "auto"
    return is_accepted


class _Found(BaseException):
    pass


def _parser_of(call, *arguments):
    """Stops the call where it starts to read its flags, wherever its parser is built."""

    def stop(parser, *_):
        raise _Found(parser)

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", stop):
        try:
            call(*arguments)
        except _Found as found:
            return found.args[0]
    raise AssertionError(f"{arguments} reads no flags")


def _flags(parser):
    described, positionals = {}, [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action.choices, dict):
            described |= {name: _flags(command) for name, command in action.choices.items()}
            continue
        facts = {
            "values": action.nargs,
            "default": repr(action.default),
            "repeats": isinstance(action, argparse._AppendAction),
        }
        facts |= {"choices": dict.fromkeys(action.choices, True)} if action.choices else {}
        facts |= {"required": True} if action.required else {}
        described |= dict.fromkeys(action.option_strings or [f"argument {positionals.index(action)}"], facts)
    return described
