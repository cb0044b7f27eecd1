"""Reading the field's file formats."""

from shakensolve.formats.errors import ReadError
from shakensolve.formats.problem import Problem, read

__all__ = ["Problem", "ReadError", "read"]
