"""Puts the advice in errors, warnings and notes in terms of the command's flags."""

from __future__ import annotations

import re

import click

_KEYWORD = re.compile(r"""(?<![\w'"])(\w+)=(?:"([^"]*)"|'([^']*)'|([\w.]*\w))?""")
_BARE_VALUE = r"\w[\w.-]*"


def flags_of(command: click.Command) -> dict[str | None, str]:
    """A command's flags, by their Python keywords."""
    options = (one for one in command.params if isinstance(one, click.Option))
    return {one.name: max(one.opts, key=len) for one in options}


def in_flags(message: str, command: click.Command) -> str:
    """Rewrite advice such as ``method="exact"`` as ``--method exact``."""
    flags = flags_of(command)

    def rewrite(match: re.Match[str]) -> str:
        if match[1] not in flags:
            return match[0]
        flag, value = flags[match[1]], match[2] or match[3] or match[4]
        if value in (None, "True", "False"):
            return flag.replace("--", "--no-") if value == "False" else flag
        # Double quotes, which every shell takes; cmd.exe keeps single ones.
        return f"{flag} {value}" if re.fullmatch(_BARE_VALUE, value) else f'{flag} "{value}"'

    subject, space, rest = message.partition(" ")
    if rest.startswith(("must ", "is limited ")):
        message = flags.get(subject, subject) + space + rest
    return _KEYWORD.sub(rewrite, message.replace('nan_policy="omit"', "--omit-missing"))
