// A figure with views to switch among, and detail that appears as the reader zooms in.
// figures.py says what the traces' `meta` holds.

const FULL_AREA = 1000 * 500; // the size in pixels for which a trace's `most` is meant

function withinView(trace, [left, right], [bottom, top], room) {
  if (!trace.meta?.most) return trace;
  const inside = (_, i) => trace.x[i] >= left && trace.x[i] <= right && trace.y[i] >= bottom && trace.y[i] <= top;
  const count = trace.x.filter(inside).length;
  // One blank point keeps the trace in the legend.
  if (!count || count > trace.meta.most * room) return { ...trace, x: [null], y: [null] };
  const cut = (part) =>
    Object.fromEntries(
      Object.entries(part).map(([key, value]) => {
        const perPoint = Array.isArray(value) && key !== "colorscale";
        return [key, perPoint ? value.filter(inside) : key === "marker" ? cut(value) : value];
      }),
    );
  return cut(trace);
}

function enlarged(trace, factor) {
  const copy = { ...trace };
  if (trace.line) copy.line = { ...trace.line, width: trace.line.width * factor };
  if (trace.marker?.size) copy.marker = { ...trace.marker, size: trace.marker.size * factor };
  return copy;
}

// Blanks each name that would cover a marker or an earlier name.
function dropCrowdedNames(traces, [left, right], [bottom, top], plot, growth) {
  const [across, down] = [plot.clientWidth / (right - left), (plot.clientHeight - 100) / (top - bottom)];
  const boxAt = (trace, i, dx, dy, width, height) => [trace.x[i] * across + dx, trace.y[i] * down + dy, width, height];
  const apart = (a, b) => Math.abs(a[0] - b[0]) * 2 > a[2] + b[2] || Math.abs(a[1] - b[1]) * 2 > a[3] + b[3];
  const taken = traces
    .filter((trace) => trace.marker?.size && trace.x[0] !== null && trace.visible === true)
    .flatMap((trace) => {
      const [shift, size] = [trace.text ? 14 : 0, trace.marker.size - 2]; // such text stands above its marker
      return trace.x.map((_, i) => boxAt(trace, i, -shift, shift, size, size));
    });
  for (const trace of traces.filter(({ mode, x }) => mode === "text" && x[0] !== null)) {
    trace.text = trace.text.map((text, i) => {
      const width = 5.6 * plainText(text).trim().length;
      const box = boxAt(trace, i, 8 * growth + width / 2, 7, width, 9);
      if (!taken.every((other) => apart(box, other))) return "";
      taken.push(box);
      return text;
    });
  }
}

function plainText(markup) {
  const named = { amp: "&", lt: "<", gt: ">" };
  return markup.replace(/&(?:#(\d+)|(amp|lt|gt));/g, (_, code, name) => named[name] ?? String.fromCharCode(code));
}

function findByName(traces, wanted) {
  for (const same of [(name) => name === wanted, (name) => name.toLowerCase() === wanted.toLowerCase()]) {
    for (const trace of traces) {
      const named = (text) => [...text.matchAll(/<b>(.*?)<\/b>/g)].some((bold) => same(plainText(bold[1])));
      const i = trace.hovertext?.findIndex(named) ?? -1;
      if (i >= 0) return { x: trace.x[i], y: trace.y[i], text: trace.hovertext[i] };
    }
  }
  return null;
}

// The half-width of a view that holds about 40 things around a point, as a share of the whole.
function neighborhood(traces, { x, y }, whole) {
  const [wide, high] = whole.map(([low, top]) => top - low);
  const distances = traces
    .filter((trace) => trace.hovertext)
    .flatMap((trace) => trace.x.map((_, i) => Math.max(Math.abs(trace.x[i] - x) / wide, Math.abs(trace.y[i] - y) / high)))
    .sort((a, b) => a - b);
  return Math.min(distances[80] || 0.5, 0.5);
}

// A schematic that is wider than high fits a phone better with its axes swapped.
function turnUpright({ data, layout }) {
  const negated = (values) => values.map((value) => (value === null ? null : -value));
  for (const trace of data) [trace.x, trace.y] = [negated(trace.y), negated(trace.x)];
  [layout.xaxis.range, layout.yaxis.range] = [layout.yaxis, layout.xaxis].map(({ range }) => negated(range).reverse());
}

async function setUpDiagram(figure, plot, drawing, config) {
  const { data, layout } = drawing;
  const { views, shown } = layout.meta;
  const span = ({ range }) => range[1] - range[0];
  if (plot.clientWidth < 520 && !layout.yaxis.scaleanchor && span(layout.xaxis) > span(layout.yaxis)) {
    turnUpright(drawing);
    layout.height = 680;
  } else if (layout.yaxis.scaleanchor) {
    layout.height = Math.min(layout.height, Math.round((layout.width * span(layout.yaxis)) / span(layout.xaxis)) + 200);
  }
  plot.style.height = `${layout.height}px`;
  const whole = [[...layout.xaxis.range], [...layout.yaxis.range]];
  const ranges = () => [layout.xaxis.range, layout.yaxis.range];
  const belongs = (view) => (trace) => Object.keys(view).every((key) => (trace.meta?.[key] ?? view[key]) === view[key]);
  const exists = (view) => data.some((trace) => Object.keys(view).every((key) => trace.meta?.[key] === view[key]));
  const buttons = [];
  const hidden = new Set();

  function draw() {
    for (const { button, key, value } of buttons) {
      button.setAttribute("aria-pressed", shown[key] === value);
      button.disabled = !exists({ ...shown, [key]: value });
    }
    const room = Math.max(0.3, (plot.clientWidth * plot.clientHeight) / FULL_AREA);
    const zoom = (whole[1][1] - whole[1][0]) / span(layout.yaxis);
    const growth = Math.min(Math.max(zoom, 1) ** 0.2, 1.5);
    const traces = data.filter(belongs(shown)).map((trace) => ({
      ...enlarged(withinView(trace, ...ranges(), room), growth),
      visible: hidden.has(trace.name) ? "legendonly" : true,
    }));
    dropCrowdedNames(traces, ...ranges(), plot, growth);
    return Plotly.react(plot, traces, layout, { ...config, displayModeBar: false, scrollZoom: true, doubleClick: false });
  }

  function look(x, y) {
    layout.xaxis = { ...layout.xaxis, range: [...x] };
    layout.yaxis = { ...layout.yaxis, range: [...y] };
    return draw();
  }

  function fit() {
    layout.annotations = [];
    return look(...whole);
  }

  for (const [key, values] of Object.entries(views).filter(([, values]) => values.length > 1)) {
    const group = append(figure.querySelector(".views"), "div", "", "switch");
    for (const value of values) {
      const button = append(group, "button", value);
      buttons.push({ button, key, value });
      button.onclick = () => {
        shown[key] = value;
        draw();
      };
    }
  }
  for (const button of figure.querySelectorAll("[data-zoom]")) {
    const factor = Number(button.dataset.zoom);
    const scaled = ([low, high]) => [-1, 1].map((side) => (low + high + side * factor * (high - low)) / 2);
    button.onclick = () => (factor ? look(...ranges().map(scaled)) : fit());
  }

  const search = figure.querySelector("input");
  search.oninput = () => search.setCustomValidity("");
  search.form.onsubmit = (event) => {
    event.preventDefault();
    if (!search.value.trim()) return fit();
    const traces = data.filter(belongs(shown));
    const found = findByName(traces, search.value.trim());
    if (!found) {
      search.setCustomValidity("Nothing drawn has this name.");
      return search.reportValidity();
    }
    const share = neighborhood(traces, found, whole);
    const around = (center, [low, high]) => [-1, 1].map((side) => center + side * share * (high - low));
    layout.annotations = [{ ...found, align: "left", bgcolor: "white", bordercolor: "#1c2733", borderpad: 5, ax: 0, ay: -70 }];
    return look(around(found.x, whole[0]), around(found.y, whole[1]));
  };
  // The wheel alone keeps scrolling the page.
  plot.addEventListener("wheel", (event) => event.ctrlKey || event.metaKey || event.stopPropagation(), true);

  await draw();
  plot.on("plotly_relayout", draw);
  plot.on("plotly_doubleclick", fit);
  plot.on("plotly_legenddoubleclick", () => false);
  plot.on("plotly_legendclick", ({ data: traces, curveNumber }) => {
    const { name } = traces[curveNumber];
    if (!hidden.delete(name)) hidden.add(name);
    draw();
    return false;
  });
}
