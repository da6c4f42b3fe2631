// Draws the figures, and keeps them the size of their boxes on screen and on paper.

const PLOT_CONFIG = { displaylogo: false, showTips: false, modeBarButtons: [["toImage", "resetScale2d"]] };
const plots = [];

function resizePlots() {
  for (const plot of plots) {
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    if (size.width && size.width !== plot.layout.width) Plotly.relayout(plot, size);
  }
}

// A browser prints without waiting for a redraw, so on paper the drawings are scaled instead.
function scaleForPaper() {
  for (const plot of plots) {
    const { width, height } = plot.layout;
    plot.style.setProperty("--shape", `${width} / ${height}`);
    for (const layer of plot.querySelectorAll(".main-svg")) layer.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }
}

function restoreForScreen() {
  for (const layer of document.querySelectorAll(".main-svg")) layer.removeAttribute("viewBox");
}

async function drawFigures() {
  for (const figure of document.querySelectorAll("[data-figure]")) {
    const [plot, drawing] = [figure.querySelector(".plot"), DATA.figures[figure.dataset.figure]];
    Object.assign(drawing.layout, { width: plot.clientWidth || 700 });
    if (drawing.layout.meta) await setUpDiagram(figure, plot, drawing, PLOT_CONFIG);
    else await Plotly.newPlot(plot, drawing.data, drawing.layout, PLOT_CONFIG);
    plots.push(plot);
  }
  document.body.dataset.drawn = "";
}

addEventListener("resize", resizePlots);
addEventListener("beforeprint", scaleForPaper);
addEventListener("afterprint", restoreForScreen);
drawFigures();
