"""The ``mvperm`` command: finds the subcommands, and turns errors into messages."""

from __future__ import annotations

import importlib
import io
import pkgutil
import sys
import warnings
from functools import partial
from typing import Any

import click

from mvperm import cli
from mvperm.cli._advice import flags_of, in_flags
from mvperm.engine._errors import InputError


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Every command defined in a module of this package."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        # On Windows click would expand the "~" of a formula, and a "*" given as a missing code.
        options["windows_expand_args"] = False
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        if not self.commands:
            for found in pkgutil.iter_modules(cli.__path__, f"{cli.__name__}."):
                for value in vars(importlib.import_module(found.name)).values():
                    if isinstance(value, click.Command) and value is not self:
                        self.add_command(value)
        return sorted(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        names = self.list_commands(ctx)
        if cmd_name not in names and not ctx.resilient_parsing:
            raise _Refusal(f"There is no command {cmd_name!r}; choose from {', '.join(names)}.")
        return self.commands.get(cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = partial(self._show_warning, ctx)
                return super().invoke(ctx)
        except click.NoSuchOption as error:
            flags = ", ".join([*flags_of(self._running(ctx)).values(), "--help"])
            raise _Refusal(
                f"There is no option {error.option_name}; choose from {flags}."
            ) from None
        except click.UsageError as error:
            raise _Refusal(error.format_message()) from None
        except (InputError, ImportError) as error:
            raise _Refusal(in_flags(str(error), self._running(ctx))) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise _Refusal(str(error)) from None

    def _show_warning(self, ctx: click.Context, message: object, *_: object, **__: object) -> None:
        """Without the line of source that Python would add."""
        click.echo(f"Warning: {in_flags(str(message), self._running(ctx))}", err=True)

    def _running(self, ctx: click.Context) -> click.Command:
        return self.commands.get(ctx.invoked_subcommand or "", self)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="mvperm", message="mvperm %(version)s")
def main() -> None:
    """Exact and permutation tests for paired, repeated and multivariate data.

    FILE is a text table, a spreadsheet, or a file of R, SPSS, Stata, SAS, Parquet or Feather;
    - reads standard input.
    """
    # A column name that the terminal cannot show must not cost the user the result.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
