"""Compiling side by side what the first search on a machine would compile in turn."""

from typing import TYPE_CHECKING

import numpy as np

from shakensolve import compiling
from shakensolve.kernels.contraction import levels, quick_anneal
from shakensolve.kernels.model import graphs, words
from shakensolve.kernels.planning import rounding
from shakensolve.model import Model
from shakensolve.quadratic.landscape import LEAST_CONTRACTED_SITES, QuadraticLandscape
from shakensolve.quadratic.methods import METHODS

if TYPE_CHECKING:
    import dimod

_ALWAYS_USED = words.copy_replicas


def compile_search(bqm: "dimod.BinaryQuadraticModel", cores: int) -> None:
    """Does nothing once a like search has filled the cache, or where there can be no cache."""
    may_contract = bqm.num_variables >= LEAST_CONTRACTED_SITES
    if cores < 2 or not compiling.is_missing(levels.improve if may_contract else _ALWAYS_USED):
        return
    with compiling.Compilers(cores) as compilers:
        if may_contract:
            _compile_contraction(compilers)
        compilers.add([graphs.descend, rounding.common_unit, rounding.largest_remainder])
        compilers.add([words.energies, words.unpack, graphs.energy, _ALWAYS_USED])
        # Meanwhile this process compiles, by using them, the kernels that show what else is needed.
        rng = np.random.default_rng(0)
        landscape = QuadraticLandscape(Model.from_bqm(bqm), METHODS, rng)
        inner = landscape.recovered.landscape.methods if landscape.recovered else ()
        compilers.add(
            kernel for method in (*landscape.methods, *inner) for kernel in method.kernels
        )
        landscape.fresh_replicas(rng, landscape.engine).anneal(np.zeros(1), landscape.rule)


def _compile_contraction(compilers: compiling.Compilers) -> None:
    """It is the longest chain of kernels that call each other, so its parts go first."""
    here = {*compiling.callees(quick_anneal.anneal), quick_anneal.anneal}
    compilers.add(each for each in compiling.callees(levels.improve) if each not in here)
    compiling.compile_whole(quick_anneal.anneal)
    compilers.join_in()
    compilers.add([levels.improve])
