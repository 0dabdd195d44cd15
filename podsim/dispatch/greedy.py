"""The baseline strategy."""

from podsim.coordinator.effort import Effort
from podsim.coordinator.greedy import greedy_routes
from podsim.coordinator.plan import jobs_in
from podsim.dispatch.assignment import as_problem, present_jobs
from podsim.dispatch.strategy import Order, Situation


class Greedy:
    """Earliest due date, earliest carrier. A pod keeps its carrier while that can still come in time."""

    def decide(self, situation: Situation) -> list[Order]:
        routes = greedy_routes(as_problem(situation), Effort(), present_jobs(situation))
        return [
            {"carrier": carrier["id"], "jobs": [job.request for job in jobs_in(routes.get(carrier["id"], ()))]}
            for carrier in situation["carriers"]
        ]
