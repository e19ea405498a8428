// Starts the replay, then draws the plots one at a time so that the page answers meanwhile.
(async () => {
  const data = JSON.parse(document.getElementById("data").textContent);
  if (data.replay) startReplay(data.replay);
  const axis = { gridcolor: "#e4e8ed", zerolinecolor: "#c5ccd4", automargin: true, title: { standoff: 6 } };
  const shared = {
    margin: { l: 60, r: 10, t: 30, b: 40 },
    font: { family: "system-ui, sans-serif", size: 11 },
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    template: { layout: { xaxis: axis, yaxis: axis } },
  };
  for (const { name, traces, layout } of data.plots) {
    const config = { responsive: true, displaylogo: false, showSendToCloud: false, toImageButtonOptions: { format: "svg", filename: name } };
    await Plotly.newPlot(name, traces, { ...shared, ...layout }, config);
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.ready = "true";
})();
