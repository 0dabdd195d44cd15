"""The kernel of the bound: what all carriers would gain at given prices, if they never hindered each other."""

from podsim.jit import NONE, Table


def run_freely(lines: Table, trips: Table, gains: Table, labels: Table, carriers: Table, users: Table) -> float:
    """The sum of the carriers' best gains. Counts in `users` how many take each request.

    `trips` are in the order of their pickups. `carriers` holds how many become free at each time and station, and is
    used up. A label holds the gain from then on, and `by` which line, wait (NONE) or trip number -2 - `by`.
    """
    end, stations, number = len(labels) - 1, labels.shape[1], len(trips) - 1
    for time in range(end, -1, -1):
        for station in range(stations):
            label = labels[time, station]
            label["gain"], label["by"] = labels[time + 1, station]["gain"] if time < end else 0.0, NONE
        for way in range(len(lines)):
            line = lines[way]
            label, gain = (
                labels[time, line["origin"]],
                labels[min(time + line["time"], end), line["destination"]]["gain"],
            )
            if time < end and gain > label["gain"]:
                label["gain"], label["by"] = gain, way
        while number >= 0 and trips[number]["pickup"] == time:
            trip = trips[number]
            label, gain = labels[time, trip["origin"]], labels[trip["delivery"], trip["destination"]]["gain"]
            if gain + gains[trip["job"]] > label["gain"]:
                label["gain"], label["by"] = gain + gains[trip["job"]], -2 - number
            number -= 1
    total = 0.0
    for time in range(end):
        for station in range(stations):
            count, by = carriers[time, station], labels[time, station]["by"]
            if count == 0:
                continue
            if by == NONE:
                carriers[time + 1, station] += count
            elif by >= 0:
                carriers[min(time + lines[by]["time"], end), lines[by]["destination"]] += count
            else:
                trip = trips[-2 - by]
                carriers[trip["delivery"], trip["destination"]] += count
                users[trip["job"]] += count
                total += count * gains[trip["job"]]
    return total
