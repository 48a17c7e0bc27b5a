"""What a user's program can name: each public callable's parameters, and each command's flags."""

import argparse
import inspect
from importlib import import_module

from rsd_spark.cli.main import _COMMANDS, _parser


def parameters():
    found = {}
    for module in map(import_module, ("rsd_spark", "rsd_spark.pipeline", "rsd_spark.closed_forms")):
        for name in module.__all__:
            value = getattr(module, name)
            if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
                found[f"{module.__name__}.{name}"] = [
                    str(parameter.replace(annotation=parameter.empty))
                    for parameter in inspect.signature(value).parameters.values()
                ]
    return found


def flags():
    found = {}
    for name in _COMMANDS:
        (commands,) = (
            each for each in _parser([name])._actions if isinstance(each, argparse._SubParsersAction)
        )
        found[name] = [flag for action in commands.choices[name]._actions for flag in action.option_strings]
    return found
