"""Many random railways: `python -m benchmarks.random_railways [--first SEED] [--cases N] [--refereed N] [--radio]`.

Prints each case that breaks a rule or does not come to its end, and exits with 1 if there is one. A case takes about
two seconds.
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

from tests.random_radios import with_random_radio
from tests.random_runs import faults_by_referee, faults_of_whole_run, random_case


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--refereed", type=int, default=sys.maxsize, help="the referee judges only the first so many")
    parser.add_argument("--radio", action="store_true", help="also draw fading, cells and position error")
    warnings.filterwarnings("ignore", "full V2I cells")  # some are drawn so on purpose
    options, failed = parser.parse_args(), 0
    for done, seed in enumerate(range(options.first, options.first + options.cases), 1):
        scenario = with_random_radio(random_case(seed)) if options.radio else random_case(seed)
        faults = faults_of_whole_run(scenario)
        if done <= options.refereed:
            with tempfile.TemporaryDirectory() as folder:
                faults += faults_by_referee(scenario, Path(folder))
        if faults:
            failed += 1
            print(f"seed {seed}: {faults}", flush=True)
        if done % 50 == 0 or done == options.cases:
            print(f"{done - failed} of {done} cases pass", flush=True)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
