"""Compiling side by side what the first search on a machine would compile in turn."""

from typing import TYPE_CHECKING

import numpy as np

from shakensolve import compiling
from shakensolve.kernels.contraction import levels, quick_anneal
from shakensolve.kernels.model import words
from shakensolve.model import Model
from shakensolve.quadratic.landscape import QuadraticLandscape
from shakensolve.quadratic.methods import METHODS

if TYPE_CHECKING:
    import dimod


def compile_search(bqm: "dimod.BinaryQuadraticModel", cores: int) -> None:
    """Does nothing once any search has filled the cache, or where there can be no cache."""
    if cores < 2 or not compiling.is_missing(words.copy_replicas):
        return
    with compiling.Compilers(cores) as compilers:
        # Contraction is the longest chain of kernels that call each other, so its parts go first.
        here = {*compiling.callees(quick_anneal.anneal), quick_anneal.anneal}
        compilers.add(each for each in compiling.callees(levels.improve) if each not in here)
        compiling.compile_whole(quick_anneal.anneal)
        compilers.join_in()
        compilers.add([levels.improve])
        # Meanwhile this process compiles, by using them, the kernels that show what else is needed.
        rng = np.random.default_rng(0)
        landscape = QuadraticLandscape(Model.from_bqm(bqm), METHODS, rng)
        inner = landscape.recovered.landscape.methods if landscape.recovered else ()
        compilers.add(
            kernel for method in (*landscape.methods, *inner) for kernel in method.kernels
        )
        landscape.fresh_replicas(rng, landscape.engine).anneal(np.zeros(1), landscape.rule)
