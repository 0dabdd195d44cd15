import json
import shutil
from pathlib import Path

FORMAT_1 = Path(__file__).parents[1] / "formats" / "v1"
LINE = {
    "duration": 30,
    "network": {
        "nodes": [{"id": "A", "platforms": 2}, {"id": "B", "platforms": 2}],
        "tracks": [{"from": "A", "to": "B", "length": 500}],
    },
    "services": [{"id": "p", "stops": ["A", "B"]}],
}


def write_inputs():
    Path("line.json").write_text(json.dumps(LINE))
    Path("stations.csv").write_text("id,lat,lon\nA,50,10\nB,50.01,10\n")
    for name in ("instance.yaml", "training.yaml"):
        shutil.copy(FORMAT_1 / name, name)
