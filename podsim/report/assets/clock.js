// Clock time on an axis that counts hours. As in a timetable, it runs on past 24:00, which a date axis cannot.
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

function clockText(seconds, withSeconds) {
  const whole = Math.round(Math.abs(seconds));
  const parts = [whole / 3600, (whole / 60) % 60, whole % 60].map((part) => String(Math.floor(part)).padStart(2, "0"));
  return (seconds < -0.5 ? "−" : "") + parts.slice(0, withSeconds ? 3 : 2).join(":");
}

function clockTicks([from, to], pixels) {
  const least = ((to - from) * 3600) / Math.max(2, pixels / 90);
  const step = CLOCK_STEPS.find((size) => size >= least) ?? 86400 * Math.ceil(least / 86400);
  const times = [];
  for (let time = Math.ceil((from * 3600) / step) * step; time <= to * 3600; time += step) times.push(time);
  return { tickvals: times.map((time) => time / 3600), ticktext: times.map((time) => clockText(time, step < 60)) };
}

function keepClockTicks(element) {
  element.on("plotly_relayout", (change) => {
    if ("xaxis.tickvals" in change) return;
    const { tickvals, ticktext } = clockTicks(element.layout.xaxis.range, element.clientWidth);
    Plotly.relayout(element, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  });
}

function hoverByClock(traces) {
  for (const trace of traces) {
    trace.customdata = trace.x.map((hours) => (hours === null ? "" : clockText(hours * 3600, true)));
    trace.hovertemplate = (trace.hovertemplate ?? `${trace.text ? "%{text}<br>" : ""}%{x}: %{y}`).replace("%{x}", "%{customdata}");
  }
}
