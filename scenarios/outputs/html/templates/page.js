const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// The page has its own captions and legends, which wrap as Plotly's cannot.
function draw(chart) {
  const {data, layout} = structuredClone(figures[chart.dataset.figure]);
  const bare = {title: null, showlegend: false, margin: {l: 8, r: 16, t: 10, b: 24}};
  const size = {width: chart.clientWidth, height: chart.clientHeight};
  Plotly.newPlot(chart, data, {...layout, ...bare, ...size}, {displayModeBar: false});
}

function fitChart(chart) {
  const [width, height] = [chart.clientWidth, chart.clientHeight];
  if (!width) return;  // hidden for now, and Plotly fails on a width of 0
  if (chart.layout.width !== width || chart.layout.height !== height) {
    const onPaper = document.documentElement.classList.contains("printing");
    const size = onPaper ? 9 : 12;
    Plotly.relayout(chart, {width, height, "font.size": size, "xaxis.title.font.size": size, "yaxis.title.font.size": size});
  }
}

function fitTable(table) {
  for (const style of ["", "tight", "tight banded", "stacked"]) {
    table.className = style;
    if (table.parentElement.scrollWidth <= table.parentElement.clientWidth) return;
  }
}

function fit() {
  all(".table[open] table").forEach(fitTable);
  all(".chart").forEach(fitChart);
}

function toggleSeries(chart, button) {
  const shown = button.getAttribute("aria-pressed") === "false";
  const traces = chart.data.flatMap((trace, i) => (trace.meta === Number(button.dataset.series) ? [i] : []));
  button.setAttribute("aria-pressed", shown);
  Plotly.update(chart, {visible: shown || "legendonly"}, chart.layout.yaxis.type === "log" ? {"yaxis.autorange": true} : {}, traces);
}

function savePicture(chart) {
  const {layout} = figures[chart.dataset.figure];
  const data = structuredClone(chart.data).filter((trace) => trace.visible !== "legendonly");
  const size = {width: 1000, height: chart.clientHeight + 220};
  Plotly.downloadImage({data, layout}, {format: "png", scale: 2, filename: "chart", ...size});
}

for (const table of all("table")) {
  const headings = all("th", table).map((heading) => heading.textContent);
  all("td", table).forEach((cell) => (cell.dataset.heading = headings[cell.cellIndex]));
  table.closest("details").addEventListener("toggle", () => fitTable(table));
}
for (const chart of all(".chart")) {
  draw(chart);
  all("[data-series]", chart.parentElement).forEach((button) => (button.onclick = () => toggleSeries(chart, button)));
  chart.parentElement.querySelector(".save").onclick = () => savePicture(chart);
}
fit();
addEventListener("resize", fit);

// Paper cannot be clicked, so folded tables are opened for it. Details stay out, unless the reader opened them.
let opened = [];
addEventListener("beforeprint", () => {
  opened = all(".table:not([open]):not(.detail)");
  opened.forEach((each) => (each.open = true));
  document.documentElement.classList.add("printing");
  fit();
});
addEventListener("afterprint", () => {
  opened.forEach((each) => (each.open = false));
  document.documentElement.classList.remove("printing");
  fit();
});
