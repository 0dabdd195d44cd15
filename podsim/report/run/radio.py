"""What the radio delivered, and how old the vehicles' knowledge was."""

import numpy as np

from podsim.report.figures import theme
from podsim.report.figures.charts import TimeCharts, axis, line, rounded
from podsim.report.page import Block, Figure, Table
from podsim.report.results import lookup
from podsim.report.run.recording import Recording
from podsim.report.run.survey import Survey

COLUMNS = {
    "sent": "Sent",
    "delivered": "Delivered",
    "lost": "Lost",
    "mean_delay": "Mean delay (s)",
    "mean_age": "Mean age (s)",
    "max_age": "Greatest age (s)",
}


def message_age(recording: Recording, survey: Survey, time: TimeCharts) -> list[Block]:
    channels = lookup(recording.summary, "messages", {})
    rows = [[name.upper(), *(lookup(counts, key) for key in COLUMNS)] for name, counts in channels.items()]
    blocks: list[Block] = [Table(["Channel", *COLUMNS.values()], rows)] if rows else []
    x, timeout = time.x(survey.times), recording.setting("comms.v2v.timeout")
    for name, ages, source in (("V2V", survey.v2v_age, "the vehicle ahead"), ("V2I", survey.v2i_age, "the trackside")):
        if not ages.has_values:
            continue
        traces = [
            line(x, rounded(ages.greatest, 4), "Oldest", theme.ORANGE, width=1.2),
            line(x, rounded(ages.mean, 4), "Mean", theme.BLUE, width=1.5),
        ]
        oldest, usual = np.nanmax(ages.greatest), np.nanmedian(ages.mean)
        if name == "V2V" and timeout is not None and oldest > timeout / 4:
            traces.append(time.level(timeout, "Timeout"))
        y = axis(f"{name} age (s)", rangemode="tozero")
        if oldest > 50 * usual > 0:  # an outage would flatten everything else
            y |= {"type": "log", "dtick": 1}
        caption = f"The age of the newest message that each vehicle held from {source}, at the recorded instants."
        blocks.append(Figure(time.chart(traces, y, 260), caption, f"message-age-{name}"))
    return blocks
