"""Mapping a function over items, on Ray, on threads or in turn, with the same result."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from podsim.errors import RunError
from podsim.parallel.session import inside_ray_worker, ray_session

Item = TypeVar("Item")
Result = TypeVar("Result")

RETRIES = 3  # of a task whose worker died


class Pool(Protocol):
    """Anything that maps a function over items."""

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """The results, in the order of the items. An exception in `function` is raised here."""


class InProcessPool:
    """Works on the items one by one, in this process."""

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return [function(item) for item in items]


class ThreadPool:
    """Works on the items in threads of this process."""

    def __init__(self, threads: ThreadPoolExecutor) -> None:
        self._threads = threads

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return list(self._threads.map(function, items))


def _call(function: Callable[[Item], Result], item: Item) -> Result:
    return function(item)


class RayPool:
    """Works on the items as Ray tasks."""

    def __init__(self, ray: Any) -> None:
        self._ray = ray
        self._task = ray.remote(num_cpus=1, max_retries=RETRIES)(_call)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        ray = self._ray
        shared = ray.put(function)  # what a partial holds is sent once, not with each item
        try:
            return list(ray.get([self._task.remote(shared, item) for item in items]))
        except ray.exceptions.RayTaskError as error:
            raise error.cause from error
        except ray.exceptions.RayError as error:
            raise RunError(f"a task was lost on Ray: {error}") from error


@contextmanager
def task_pool(workers: int, address: str | None = None) -> Iterator[Pool]:
    """A pool of `workers` local processes, or of the whole cluster at `address`.

    Inside a Ray worker the work stays in that process: tasks that wait for their own subtasks starve a full cluster.
    """
    if workers == 1 and address is None:
        yield InProcessPool()
    else:
        with ray_session(workers, address) as ray:
            yield InProcessPool() if inside_ray_worker() else RayPool(ray)


@contextmanager
def thread_pool(workers: int) -> Iterator[Pool]:
    """For compiled work that releases Python's lock. Unlike Ray, threads start at once and share their memory."""
    if workers == 1 or inside_ray_worker():
        yield InProcessPool()
    else:
        with ThreadPoolExecutor(workers) as threads:
            yield ThreadPool(threads)
