"""One round on one island: a pure function of the job and the task, so it can run anywhere."""

from collections.abc import Callable
from typing import NamedTuple

from shakensolve.search import populations, walkers
from shakensolve.search.archive import Found
from shakensolve.search.budget import Budget
from shakensolve.search.island import Island, Lineage
from shakensolve.search.job import Job

METHODS: dict[str, Callable[[Island, Lineage, Budget], Lineage]] = {
    "contraction": populations.breed,
    "swaps": walkers.swap,
    "chains": walkers.chain,
    "tabu": walkers.tabu,
    "annealing": populations.anneal_long,
}
_MERGE_SWEEPS = 60  # what a recombination costs, about


class Task(NamedTuple):
    seed: tuple[int, ...]
    by_work: bool
    turns: dict[str, float]  # seconds by method
    lineages: dict[str, Lineage]
    elite: list[Found]  # the best states of all methods and islands, best first
    capacity: int
    target: float


class Report(NamedTuple):
    lineages: dict[str, Lineage]
    finds: list[Found]


def run_round(job: Job, task: Task) -> Report:
    island = Island(job, task.seed, task.capacity, task.target)
    if "swaps" in task.turns:
        _ = job.rivals  # built now, or the method would be judged on a turn that went on this
    seconds = seconds_left = sum(task.turns.values())
    whole = Budget(seconds, task.by_work, island.is_finished)
    merges = "contraction" in job.ingredients
    reserve = min(merges * _MERGE_SWEEPS * job.engine.cost() / 1e9, seconds / 10)
    budget = whole.part(seconds - reserve)
    lineages = {}
    for name, turn in task.turns.items():
        part = budget.part(budget.left * turn / max(seconds_left, 1e-9))
        seconds_left -= turn
        if part.left:
            lineages[name] = METHODS[name](island, task.lineages[name], part)
    if merges and not whole.is_cancelled():
        finds = [*(lineage[0] for lineage in lineages.values()), *task.elite]
        best, *others = map(island.core_of, sorted(finds, key=lambda found: found.energy))
        island.offer_core(island.contractor().with_states(best, others, whole))
    return Report(lineages, island.archive.entries)
