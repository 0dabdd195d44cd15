import podsim
from podsim.measures.feasibility import feasibility_notices
from tests.building import scenario, service, station, track


def test_via_points_that_add_a_lap_are_noted():
    nodes = [station("A"), {"id": "X"}, {"id": "Y"}, station("B")]
    ring = [track(a, b, 1000) for a, b in ("AX", "XY", "YB", "BA")]
    services = [service("right", "AB", via=["X", "Y"]), service("wrong", "AB", via=["Y", "X"])]
    (notice,) = feasibility_notices(podsim.load_scenario(scenario(nodes, ring, services)))
    assert "runs a lap between two stops: wrong;" in notice


def test_the_pods_that_are_noted_are_those_that_a_run_rejects():
    # Loading, 1 km from rest to rest and unloading take 60 + 67 + 30 s.
    requests = [{"id": f"due{due}", "from": "A", "to": "B", "ready": 20, "delivery": [0, due]} for due in (170, 200)]
    line = [station("A"), station("B")], [track("A", "B", 1000, layout="double")], []
    more = {"fleet": {"carriers": {"A": 2}}, "demand": {"requests": requests}, "control": {"strategy": "greedy"}}
    document = scenario(*line, duration=220, step=0.5, **more)
    (notice,) = feasibility_notices(podsim.load_scenario(document))
    assert notice.startswith("1 pod will be rejected") and ": due170;" in notice
    pods = podsim.run(document)["pods"]
    assert (pods["rejected"], pods["delivered"]) == (1, 1)
    assert feasibility_notices(podsim.load_scenario(document, ["demand.soft_windows={weight: 5}"])) == []
