"""One round on one island: a pure function of the landscape and the task, to run anywhere."""

from typing import NamedTuple

from shakensolve.limit import Limit
from shakensolve.parallel.workers import Channel
from shakensolve.search.archive import Found
from shakensolve.search.landscape import Island, Landscape, Pool

_MAX_RECOMBINATION_SHARE = 0.1  # of a round, so that short rounds go on their methods


class Task(NamedTuple):
    seed: tuple[int, ...]
    by_work: bool
    turns: dict[str, float]  # seconds by method
    pools: dict[str, Pool]
    elite: list[Found]  # the best states of all methods and islands, best first
    capacity: int
    target: float
    threads: int


class Report(NamedTuple):
    pools: dict[str, Pool]
    finds: list[Found]


def run_round(landscape: Landscape, task: Task, channel: Channel) -> Report:
    island = Island(landscape, task.seed, task.capacity, task.target, channel, task.threads)
    methods = {method.name: method for method in landscape.methods}
    for name in task.turns:
        if set_up := methods[name].set_up:  # or the method would be judged on a turn spent on this
            set_up(landscape)
    seconds = seconds_left = sum(task.turns.values())
    whole = Limit(seconds, by_work=task.by_work, interrupt=island.is_finished)
    kept_back = min(landscape.recombination_seconds, _MAX_RECOMBINATION_SHARE * seconds)
    racing = whole.part(seconds - kept_back)
    pools = {}
    for name, turn in task.turns.items():
        limit = racing.share(turn / max(seconds_left, 1e-9))
        seconds_left -= turn
        if limit.left:
            pools[name] = methods[name].run(island, task.pools[name], limit)
    if not whole.is_interrupted():
        finds = [*(pool[0] for pool in pools.values()), *task.elite]
        landscape.recombine(island, sorted(finds, key=Found.rank), whole)
    return Report(pools, island.archive.entries)
