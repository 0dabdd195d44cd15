(async () => {
  const template = JSON.parse(document.getElementById("plot-template").textContent);

  async function draw(element) {
    const { data = [], layout } = JSON.parse(element.nextElementSibling.textContent);
    const narrow = element.clientWidth < 500; // a phone, or a figure in a gallery
    if (narrow) layout.margin = { l: 8, r: 8, ...layout.margin };
    if (narrow) layout.font = { size: 11 };
    // Whole station names, which two spaces part from their distance, would leave no room for the lines.
    const shortened = (text) => text.replace(/^(.{5})[^&]{3,}(.{7})  \S+$/, "$1…$2");
    if (narrow && layout.yaxis?.ticktext) layout.yaxis.ticktext = layout.yaxis.ticktext.map(shortened);
    element.style.height = `${layout.height ?? 400}px`;
    const onClock = layout.meta?.clock;
    if (onClock) hoverByClock(data);
    if (onClock) Object.assign(layout.xaxis, clockTicks(layout.xaxis.range, element.clientWidth));
    await Plotly.newPlot(element, data, { ...layout, template }, {
      responsive: true,
      displaylogo: false,
      // Listed one by one, so that no release of plotly adds a button that sends data anywhere.
      modeBarButtons: [["toImage"], ["zoom2d", "pan2d", "resetScale2d"]],
      toImageButtonOptions: { format: "svg", filename: element.dataset.name },
    });
    if (onClock) keepClockTicks(element);
  }

  // Figures in a closed fold wait until it is opened.
  async function drawVisible() {
    for (const element of document.querySelectorAll(".plot")) {
      if ("drawn" in element.dataset || element.closest("details:not([open])")) continue;
      element.dataset.drawn = "";
      await draw(element);
      await new Promise((resume) => setTimeout(resume)); // the page stays usable between two figures
    }
  }

  document.addEventListener("toggle", drawVisible, true);
  await drawVisible();
  document.body.dataset.plots = "drawn";
})();
