// Starts the replay, then draws the plots one at a time so that the page answers meanwhile.
(async () => {
  const data = JSON.parse(document.getElementById("data").textContent);
  if (data.replay) startReplay(data.replay, data.obstacles);
  const axis = { gridcolor: "#e4e8ed", zerolinecolor: "#c5ccd4", automargin: true, exponentformat: "e", title: { standoff: 6 } };
  const shared = {
    margin: { l: 60, r: 10, t: 30, b: 40 },
    font: { family: "system-ui, sans-serif", size: 11 },
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    template: { layout: { xaxis: axis, yaxis: axis } },
  };
  const phone = matchMedia("(max-width: 700px)");
  async function draw(plots) {
    for (const { name, traces, layout, narrow } of plots) {
      const config = { responsive: true, displaylogo: false, showSendToCloud: false, toImageButtonOptions: { format: "svg", filename: name } };
      const chosen = structuredClone({ ...shared, ...layout, ...(phone.matches ? narrow : null) }); // Plotly writes into it
      document.getElementById(name).style.height = `${chosen.height}px`;
      if (phone.matches) config.displayModeBar = false; // it would cover the legend
      await Plotly.newPlot(name, traces.map((trace) => ({ ...trace, ...chosen.eachTrace })), chosen, config);
      await new Promise((resume) => setTimeout(resume));
    }
  }
  phone.addEventListener("change", () => draw(data.plots.filter((plot) => plot.narrow)));
  await draw(data.plots);
  document.body.dataset.ready = "true";
})();
