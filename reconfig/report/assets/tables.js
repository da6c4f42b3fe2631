// Sortable, paged tables. Cells are only ever set as text.

const ROWS_PER_PAGE = 15;
const NATURAL = new Intl.Collator("en", { numeric: true }); // L2 before L10

function append(parent, tag, text = "", className = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  if (className) child.className = className;
  return child;
}

function cellWriter({ decimals }) {
  if (decimals === null) return (text) => text ?? "";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const format = new Intl.NumberFormat("en-US", digits);
  return (value) => (value === null ? "" : format.format(value).replace(/^-(?=[0.]*$)/, ""));
}

function setUpTable(panel, { columns }) {
  const [filter, body] = [panel.querySelector("input"), panel.querySelector("tbody")];
  const [previous, next] = panel.querySelectorAll("[data-step]");
  const writers = columns.map(cellWriter);
  const texts = columns.filter((column) => column.decimals === null);
  const kind = (column) => (column.decimals === null ? "rc-text" : "rc-number");
  const order = columns[0].values.map((_, row) => row);
  let rows = order;
  let first = 0;

  function show() {
    body.replaceChildren();
    for (const row of rows.slice(first, first + ROWS_PER_PAGE)) {
      const line = append(body, "tr");
      columns.forEach((column, i) => {
        const text = writers[i](column.values[row]);
        append(line, "td", text, kind(column)).classList.toggle("long", text.length > 40);
      });
    }
    const [from, to, count] = [first + 1, first + body.rows.length, rows.length].map((n) => n.toLocaleString("en-US"));
    panel.querySelector(".pager span").textContent = rows.length ? `Rows ${from} to ${to} of ${count}` : "No row matches";
    previous.disabled = first === 0;
    next.disabled = first + ROWS_PER_PAGE >= rows.length;
  }

  function select() {
    const wanted = filter.value.trim().toLowerCase();
    const matches = (row) => texts.some(({ values }) => values[row]?.toLowerCase().includes(wanted));
    rows = wanted ? order.filter(matches) : order;
    first = 0;
    show();
  }

  function sort(head, { values, decimals }) {
    // Numbers start with the largest, since the worst is what one looks for. Blanks stay last.
    const now = head.getAttribute("aria-sort");
    const sign = (now ? now === "ascending" : decimals !== null) ? -1 : 1;
    const compare = decimals === null ? NATURAL.compare : (a, b) => a - b;
    order.sort((i, j) => {
      const [a, b] = [values[i], values[j]];
      return a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b);
    });
    for (const other of head.parentNode.children) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    select();
  }

  const header = append(panel.querySelector("thead"), "tr");
  for (const column of columns) {
    const head = append(header, "th", "", kind(column));
    const button = append(head, "button");
    append(button, "span", column.title);
    append(button, "small", column.unit);
    head.scope = "col";
    head.onclick = () => sort(head, column);
  }
  for (const button of [previous, next]) {
    button.onclick = () => {
      first += button.dataset.step * ROWS_PER_PAGE;
      show();
    };
  }
  filter.hidden = !texts.length;
  filter.oninput = select;
  show();
}

const panels = [...document.querySelectorAll(".grid")];
const tabs = [...document.querySelectorAll(".tabs button")];

function chooseTable(chosen) {
  tabs.forEach((tab, i) => tab.setAttribute("aria-selected", i === chosen));
  panels.forEach((panel, i) => panel.classList.toggle("chosen", i === chosen));
}

panels.forEach((panel, i) => setUpTable(panel, DATA.tables[i]));
tabs.forEach((tab, i) => (tab.onclick = () => chooseTable(i)));
// Start with the loads or the branches, whichever the study has more to say about.
const richness = DATA.tables.map(({ name, columns }) => (["loads", "branches"].includes(name) ? columns.length : 0));
chooseTable(richness.indexOf(Math.max(...richness)));
