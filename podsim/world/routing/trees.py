"""The fastest ways from one station to all others. They are kept as a tree, since they share most of their tracks."""

import math
from collections.abc import Collection, Container, Iterator, Mapping
from heapq import heapify, heappop, heappush

import numpy as np

from podsim.world.infrastructure.network import Network

Hop = tuple[int, ...]  # the tracks from one stop to the next
ROOT = -1  # what comes before the first track of a way


class WayTree(Mapping[int, Hop]):
    """The hop to each station, nearest first. A *branch* is one track of the tree, numbered after the one before it."""

    def __init__(self, tracks: list[int], before: list[int], ends: dict[int, int]) -> None:
        self.tracks, self.before = np.array(tracks, np.int32), np.array(before, np.int32)  # by branch
        self.ends = ends  # the branch that ends at each station

    def __getitem__(self, station: int) -> Hop:
        branch, backwards = self.ends[station], []
        while branch != ROOT:
            backwards.append(self.tracks.item(branch))
            branch = self.before.item(branch)
        return tuple(reversed(backwards))

    def __contains__(self, station: object) -> bool:
        return station in self.ends

    def __iter__(self) -> Iterator[int]:
        return iter(self.ends)

    def __len__(self) -> int:
        return len(self.ends)


class WayFinder:
    """For a vehicle of one top speed, which does not reverse. Ties fall as in `fastest_hops`."""

    def __init__(self, network: Network, top_speed: float, stations: Container[int]) -> None:
        self._leaving = network.leaving
        self._onward = [network.onward(track) for track in range(len(network.tracks))]
        self._running = [track.length / min(track.speed, top_speed) for track in network.tracks]
        self._station = [track.destination if track.destination in stations else None for track in network.tracks]

    def tree(self, origin: int, closed: Collection[int] = ()) -> WayTree:
        came_from, last_tracks = self._search(origin, closed)
        tracks: list[int] = []
        before: list[int] = []
        branches = {ROOT: ROOT}  # by track
        for track in last_tracks.values():
            new = []
            while track not in branches:
                new.append(track)
                track = came_from[track]
            for track in reversed(new):
                branches[track] = len(tracks)
                tracks.append(track)
                before.append(branches[came_from[track]])
        return WayTree(tracks, before, {station: branches[track] for station, track in last_tracks.items()})

    def _search(self, origin: int, closed: Collection[int]) -> tuple[list[int], dict[int, int]]:
        """The track before each track, and the one by which each station is reached.

        A track takes the same time whichever came before it, so the first way that gets to it is a fastest one.
        That makes this twice as quick as `graphs.Dijkstra`, and saves four seconds on a thousand stations.
        """
        onward, running, stations = self._onward, self._running, self._station
        times, came_from = [math.inf] * len(running), [ROOT] * len(running)
        for track in closed:
            times[track] = -math.inf
        queue = [(running[track], track) for track in self._leaving[origin] if track not in closed]
        heapify(queue)
        for time, track in queue:
            times[track] = time
        last_tracks: dict[int, int] = {}
        while queue:
            time, track = heappop(queue)
            if (station := stations[track]) not in last_tracks and station is not None and station != origin:
                last_tracks[station] = track
            for following in onward[track]:
                if times[following] == math.inf:
                    times[following], came_from[following] = time + running[following], track
                    heappush(queue, (times[following], following))
                elif track < came_from[following] and times[following] == time + running[following]:
                    came_from[following] = track
        return came_from, last_tracks
