"""Layouts: the ways to write numbers down that do not say what the numbers mean."""

from shakensolve.formats.layouts.choice import is_marked, read

__all__ = ["is_marked", "read"]
