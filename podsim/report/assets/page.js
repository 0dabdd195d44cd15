(async () => {
  const template = JSON.parse(document.getElementById("plot-template").textContent);
  for (const element of document.querySelectorAll(".plot")) {
    const { data, layout } = JSON.parse(element.nextElementSibling.textContent);
    element.style.height = `${layout.height ?? 400}px`;
    await Plotly.newPlot(element, data ?? [], { ...layout, template }, {
      responsive: true,
      displaylogo: false,
      // Listed one by one, so that no release of plotly adds a button that sends data anywhere.
      modeBarButtons: [["toImage"], ["zoom2d", "pan2d", "resetScale2d"]],
      toImageButtonOptions: { format: "svg", filename: element.dataset.name },
    });
    await new Promise((resume) => setTimeout(resume)); // the page stays usable between two figures
  }
  document.body.dataset.plots = "drawn";
})();
