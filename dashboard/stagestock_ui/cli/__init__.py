"""The `stagestock` command."""

from stagestock_ui.cli.commands import app, main

__all__ = ["app", "main"]
