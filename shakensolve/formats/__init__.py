"""Reading the field's file formats. Nothing here imports the solver."""

from shakensolve.formats.errors import ReadError, ReadWarning
from shakensolve.formats.problem import Problem, read

__all__ = ["Problem", "ReadError", "ReadWarning", "read"]
