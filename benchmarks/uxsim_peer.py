"""Running the corridors in UXsim's C++ engine: `python -m benchmarks.uxsim_peer VEHICLES DURATION`.

It prints how many vehicles it ran.
"""

import sys

from benchmarks.workloads import Scenario, corridors


def run_uxsim(scenario: Scenario) -> int:
    from uxsim import World

    quiet = dict.fromkeys(("print_mode", "save_mode", "show_mode"), 0) | {"vehicle_logging_timestep_interval": -1}
    # Its step is the reaction time times the vehicles that move as one. Routes are chosen once, as there is no choice.
    timing = {"deltan": 1, "reaction_time": scenario["step"], "tmax": scenario["duration"], "duo_update_time": 10**6}
    world = World(cpp=True, random_seed=0, **timing, **quiet)
    spacing = scenario["vehicles"]["pod"]["length"] + scenario["signalling"]["margin"]
    for number, node in enumerate(scenario["network"]["nodes"]):
        world.addNode(node["id"], number, 0)
    for number, track in enumerate(scenario["network"]["tracks"]):
        flow = {"free_flow_speed": track["speed"], "jam_density": 1 / spacing}
        world.addLink(f"track{number}", track["from"], track["to"], length=track["length"], **flow)
    for service in scenario["services"]:
        ends = service["depart"] + service["every"] * service["count"]
        # Without the fraction, rounding loses the last vehicle.
        world.adddemand(*service["stops"], service["depart"], ends, volume=service["count"] + 0.01)
    world.exec_simulation()
    return len(world.VEHICLES)


if __name__ == "__main__":
    print(run_uxsim(corridors(*map(int, sys.argv[1:]))))
