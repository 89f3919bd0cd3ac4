// Draws a Plotly figure in place. The plot's element outlives the component, so neither it nor its zoom is ever lost.
export default function ({ data, parentElement, setTriggerValue }) {
  const shared = (window.prlibCharts ??= { plots: new Map() });
  shared.plotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: data.script, onload: resolve });
    script.onerror = () => ((shared.plotly = undefined), reject());
    document.head.append(script);
  });

  if (!shared.plots.has(data.id)) shared.plots.set(data.id, newPlot(data.id));
  const plot = shared.plots.get(data.id);
  if (plot.parentNode !== parentElement) parentElement.append(plot);
  plot.style.height ||= `${data.height}px`;
  plot.setAttribute("aria-label", data.description);
  plot.wanted = data;
  plot.report = data.clickable ? (point) => setTriggerValue("click", point) : undefined;
  shared.plotly.then(() => drawSoon(plot));
}

// A slow browser skips frames, and rests between those it draws. Else it falls ever further behind, and Stop with it.
function drawSoon(plot) {
  plot.timer ??= setTimeout(() => {
    const began = performance.now();
    plot.timer = undefined;
    draw(plot);
    const sharing = Math.max(document.querySelectorAll(".prlib-chart").length, 2);
    plot.restUntil = performance.now() + Math.min(sharing * (performance.now() - began), 1500);
  }, (plot.restUntil ?? 0) - performance.now());
}

function newPlot(id) {
  const plot = Object.assign(document.createElement("div"), { className: "prlib-chart", role: "figure" });
  plot.dataset.chart = id;
  plot.dataset.frames = 0;
  plot.append(Object.assign(document.createElement("p"), { textContent: "Loading the plotting library…" }));
  new ResizeObserver(() => window.Plotly && draw(plot)).observe(plot);
  return plot;
}

function draw(plot) {
  if (!plot.isConnected || !plot.clientWidth) return;
  const { figure, height } = plot.wanted;
  const { color, fontFamily } = getComputedStyle(plot);
  const look = [plot.clientWidth, height, color].join();
  if (figure === plot.drawn && look === plot.look) return;
  const isFirst = plot.drawn === undefined;
  if (figure !== plot.drawn) plot.dataset.frames++;
  Object.assign(plot, { drawn: figure, look });

  const { data, layout } = JSON.parse(figure);
  Object.assign(layout, { width: plot.clientWidth, height, uirevision: layout.uirevision ?? "kept" });
  if (plot.clientWidth < 520) Object.assign(layout, layout.meta?.narrow); // a figure's own layout for a phone
  plot.style.height = `${layout.height}px`;
  layout.font = { size: 13, family: fontFamily, color, ...layout.font };
  layout.modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8A8F98", activecolor: color, orientation: "v" };
  if (isFirst) plot.replaceChildren();
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  window.Plotly.react(plot, data, layout, { displaylogo: false, modeBarButtons: buttons, doubleClick: "autosize" });
  if (isFirst) plot.on("plotly_click", ({ points: [p] }) => plot.report?.({ x: p.x, y: p.y, data: p.customdata }));
}
