// The explorer's page. The kernel holds all state and sends the parts that change; this file draws them.
// A document's text only ever becomes text nodes.

const TYPING_PAUSE = 500;
const SEARCH_PAUSE = 250;

/** An element. Strings among the children become text, and false ones are left out. */
function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes.map((name) => `twig-${name}`));
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

const figure = (number) => BigInt(number).toLocaleString("en-US");
const counted = (number, noun) => `${figure(number)} ${noun}${Number(number) === 1 ? "" : "s"}`;

function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", "data-key": attributes["aria-label"] ?? label, onclick, ...attributes }, label);
}

function highlighted(text, wanted) {
  const at = wanted ? text.toLowerCase().indexOf(wanted.toLowerCase()) : -1;
  const end = at + wanted.length;
  return at < 0 ? [text] : [text.slice(0, at), h("mark", {}, text.slice(at, end)), text.slice(end)];
}

/** Redraws a part, and keeps the keyboard's place in it. */
function redraw(part, ...children) {
  const active = part.getRootNode().activeElement;
  const key = part.contains(active) ? active.dataset.key : null;
  const { scrollTop, scrollLeft } = part;
  part.replaceChildren(...children.flat().filter(Boolean));
  Object.assign(part, { scrollTop, scrollLeft });
  const stops = [...part.querySelectorAll("[data-stop]")];
  const again = [...part.querySelectorAll("[data-key]")].find((element) => element.dataset.key === key);
  const stop = stops.includes(again) ? again : (stops.find((element) => element.ariaSelected === "true") ?? stops[0]);
  for (const element of stops) element.tabIndex = element === stop ? 0 : -1;
  if (key) (again ?? stop)?.focus({ preventScroll: true });
}

/** A list is one stop for Tab, and the arrows move within it. */
function moveByArrows(event) {
  const stops = [...event.currentTarget.querySelectorAll("[data-stop]")];
  const at = stops.indexOf(event.target);
  const next = stops[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: stops.length - 1 }[event.key]];
  if (at < 0 || !next) return;
  event.preventDefault();
  moveTo(event.target, next);
}

function moveTo(from, to) {
  from.tabIndex = -1;
  to.tabIndex = 0;
  to.focus();
}

function onPress(action) {
  return (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action();
  };
}

/** Scrolls one box alone: scrollIntoView would move the notebook too. */
function scrollTo(box, element) {
  if (!element) return;
  const offset = element.getBoundingClientRect().top - box.getBoundingClientRect().top;
  if (offset < 0 || offset > box.clientHeight - 60) box.scrollTop += offset - box.clientHeight / 4;
}

class Page {
  constructor(send, outline) {
    this.send = send;
    this.state = {};
    this.name = Math.random().toString(36).slice(2); // several views may share one model
    this.tickets = 0;
    this.waiting = null;
    this.queue = [];
    this.ownEdit = null; // what the user typed, once a click has replaced it
    this.build(outline);
  }

  build(outline) {
    this.search = h("input.search", {
      type: "search",
      placeholder: "Find a name or a value",
      "aria-label": "Find a name or a value",
      oninput: () => this.later(SEARCH_PAUSE, () => this.ask("search", { text: this.search.value })),
      onkeydown: (event) => {
        if (event.key !== "ArrowDown" && event.key !== "Enter") return;
        event.preventDefault();
        (this.tree.querySelector("[data-stop]:has(mark)") ?? this.tree.querySelector("[data-stop]"))?.focus();
      },
    });
    this.editor = h("textarea.editor", {
      "aria-label": "Query",
      spellcheck: "false",
      oninput: () => {
        this.isTyping = true;
        this.drawActions();
        if (!this.state.document.isLarge) this.later(TYPING_PAUSE, () => this.run());
      },
      onkeydown: (event) => {
        if (event.key !== "Enter" || !(event.shiftKey || event.ctrlKey || event.metaKey)) return;
        event.preventDefault();
        this.run();
      },
    });
    this.tree = h(".list", { role: "tree", "aria-label": "Outline", onkeydown: moveByArrows });
    this.fields = h(".list", { role: "group", "aria-label": "Fields", onkeydown: moveByArrows });
    this.table = h(".table", { onkeydown: moveByArrows });
    this.source = h("section.source", { "aria-label": "Source XML", hidden: true });
    this.error = h(".error", { role: "alert" });
    this.notes = h(".notes", { role: "status" });
    for (const name of ["treeFoot", "fieldsFoot", "tableFoot"]) this[name] = h(".foot");
    for (const name of ["fieldsHead", "actions"]) this[name] = h(".head");
    this.live = h(
      ".live",
      { hidden: true },
      h(
        ".panes",
        {},
        h("section.pane", {}, h(".head", {}, this.search), this.tree, this.treeFoot),
        h("section.pane", {}, this.fieldsHead, this.fields, this.fieldsFoot),
        h("section.pane.query", {}, this.actions, this.editor),
      ),
      this.error,
      h(".results", {}, h(".grid", {}, this.table, this.tableFoot), this.source),
      this.notes,
    );
    this.still = h("pre.still", {}, outline);
    // Lumino leaves these keys to us, and MathJax leaves the dollar signs.
    this.root = h(".explorer", { "data-lm-suppress-shortcuts": "true" }, this.still, this.live);
    this.root.classList.add("tex2jax_ignore", "mathjax_ignore");
    this.root.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && this.state.source) this.closeSource();
      event.stopPropagation();
    });
  }

  later(pause, action) {
    clearTimeout(this.timers?.[pause]);
    this.timers = { ...this.timers, [pause]: setTimeout(action, pause) };
  }

  run() {
    clearTimeout(this.timers?.[TYPING_PAUSE]);
    this.ask("edit", { text: this.editor.value });
  }

  /** One request is under way at a time. Of the texts typed meanwhile, only the last is sent. */
  ask(action, values = {}) {
    if (action === "search" || action === "edit") this.queue = this.queue.filter((request) => request.action !== action);
    this.queue.push({ action, with: values, ticket: `${this.name}-${++this.tickets}` });
    if (!this.waiting) this.sendNext();
  }

  sendNext() {
    this.waiting = this.queue.shift();
    this.root.ariaBusy = String(Boolean(this.waiting));
    if (this.waiting) this.send(this.waiting);
  }

  receive(parts) {
    const request = this.waiting?.ticket === parts.ticket ? this.waiting : null;
    const record = this.state.fields?.record;
    const columns = this.state.table?.columns;
    const isAboutQuery = "query" in parts || parts.error;
    if (!isAboutQuery && this.failedEdit) delete parts.error; // it stands until the query is mended
    if (isAboutQuery) this.failedEdit = parts.error && request?.action === "edit" ? request.with.text : null;
    Object.assign(this.state, parts);
    if (!this.state.document) return;
    this.live.hidden = false;
    this.still.hidden = true;
    if (parts.query) this.takeQuery(request);
    if (parts.outline) this.drawTree(request);
    if (parts.fields || parts.error) this.drawFields(record !== this.state.fields.record);
    if (parts.table || "source" in parts) this.drawTable();
    if ("source" in parts) this.drawSource();
    if (parts.notes) this.drawNotes();
    if ("error" in parts) this.drawError();
    if (isAboutQuery) this.drawActions();
    if (request?.action === "tick") this.showColumn(this.state.table.columns.findIndex((name) => !columns.includes(name)));
    if (request && parts.query) this.dropStale(request, columns);
    if (request) this.sendNext();
  }

  /** A click that waited its turn names a field, a row or a column by a number, which may mean another by now. */
  dropStale(answered, columnsBefore) {
    const { columns, across } = this.state.table;
    const isSameRecord = answered.action.startsWith("tick");
    this.queue = this.queue.filter(({ action }) => isSameRecord || !["tick", "source", "sort"].includes(action));
    for (const request of this.queue.filter(({ action }) => action === "sort")) {
      const at = columns.indexOf(columnsBefore[request.with.column % across.size]);
      request.with.column = across.start + at;
      if (at < 0) this.queue.splice(this.queue.indexOf(request), 1);
    }
  }

  showColumn(at) {
    const head = this.table.querySelectorAll("thead th")[at];
    if (head) this.table.scrollLeft = head.offsetLeft + head.offsetWidth - this.table.clientWidth;
  }

  takeQuery(request) {
    const { text, isEdited } = this.state.query;
    if (request?.action === "edit") {
      this.isTyping = this.editor.value !== text;
    } else {
      if (this.isTyping || this.wasEdited) this.ownEdit = this.editor.value;
      clearTimeout(this.timers?.[TYPING_PAUSE]);
      this.editor.value = text;
      this.isTyping = false;
    }
    this.wasEdited = isEdited;
  }

  pager(part, { start, stop, size, total }, noun) {
    if (total <= size) return null;
    const turn = (label, name, to, isEnd) =>
      button(label, () => isEnd || this.ask("turn", { part, start: to }), {
        "aria-label": `${name} ${noun}`,
        title: `${name} ${noun}`,
        "aria-disabled": String(isEnd),
      });
    return h(
      "span.pager",
      {},
      turn("«", "First", 0, start === 0),
      turn("‹", "Previous", start - size, start === 0),
      `${noun} ${figure(start + 1)}–${figure(stop)}`,
      turn("›", "Next", stop, stop === total),
      turn("»", "Last", total - 1, stop === total),
    );
  }

  drawTree(request) {
    const { lines, page, search, remark } = this.state.outline;
    const { name, size } = this.state.document;
    redraw(this.tree, lines.map((line) => this.treeLine(line, search)));
    redraw(this.treeFoot, h("span.faint", { role: "status", title: `${name}: ${size}` }, remark || "Click an element to get a row for each."), this.pager("outline", page, "paths"));
    if (request?.action === "view") this.search.value = search;
    if (["view", "search", "turn"].includes(request?.action)) {
      this.tree.scrollTop = 0;
      requestAnimationFrame(() => scrollTo(this.tree, this.tree.querySelector(search ? "mark" : "[aria-selected=true]")));
    }
  }

  treeLine(line, search) {
    const pick = () => this.ask("pick", { path: line.id });
    const toggle = () => this.ask("toggle", { path: line.id });
    const onkeydown = (event) => {
      onPress(pick)(event);
      if (event.key !== "ArrowLeft" && event.key !== "ArrowRight") return;
      event.preventDefault();
      if (line.isOpen === (event.key === "ArrowLeft")) return toggle();
      let other = event.key === "ArrowRight" ? line.isOpen && event.target.nextSibling : event.target;
      while (event.key === "ArrowLeft" && other && other.ariaLevel > line.level) other = other.previousSibling;
      if (other) moveTo(event.target, other);
    };
    const onTwist = (event) => {
      if (line.isOpen === null) return;
      event.stopPropagation();
      toggle();
    };
    const element = h(
      line.isColumn ? ".line.column" : ".line",
      {
        role: "treeitem",
        "aria-level": line.level + 1,
        "aria-expanded": line.isOpen === null ? null : String(line.isOpen),
        "aria-selected": String(line.isRecord),
        "data-key": line.id,
        "data-stop": true,
        title: [`${line.name}: ${[figure(line.count), ...line.traits].join(", ")}`, line.sample].join("\n").trim(),
        onclick: pick,
        onkeydown,
      },
      h("span.twist", { "aria-hidden": "true", onclick: onTwist }),
      h("span.name", {}, highlighted(line.name, search)),
      h("span.faint", {}, line.hits ? `${figure(line.hits)} of ${figure(line.count)}` : `×${figure(line.count)}`),
      !line.hits && line.traits.map((trait) => h("span.badge", {}, trait)),
      h("span.sample", {}, highlighted(line.sample, line.hits ? search : "")),
    );
    element.style.paddingLeft = `${Math.min(line.level, 16) * 11 + 2}px`;
    return element;
  }

  drawFields(isNew) {
    const { record, elsewhere, everywhere, pivot, lines, page } = this.state.fields;
    const box = (key, checked, onchange, attributes = {}) =>
      h("input", { type: "checkbox", "data-key": key, checked, onchange: (event) => onchange(event.target.checked), ...attributes });
    const setting = (name, checked, text) =>
      h("label", {}, box(name, checked, (on) => this.ask("settle", { everywhere, pivot: pivot ?? true, [name]: on })), text);
    redraw(
      this.fieldsHead,
      h("span.title", { title: record }, "A row per ", h("b", {}, record)),
      button("All", () => this.ask("tick_all", { on: true }), { title: `Tick all fields of ${record}` }),
      button("None", () => this.ask("tick_all", { on: false }), { title: "Clear all ticks" }),
    );
    redraw(
      this.fields,
      lines.flatMap((line, at) => [
        line.owner && line.owner !== lines[at - 1]?.owner && h(".owner", {}, "From its ", h("b", {}, line.owner)),
        h(
          "label.line",
          { title: `${line.name}\n${line.sample}`.trim() },
          box(line.id, line.isTicked, (on) => this.ask("tick", { field: line.id, on }), {
            "data-stop": true,
            "aria-label": line.owner ? `${line.name} of ${line.owner}` : line.name,
          }),
          h("span.name", {}, line.name),
          line.form && h("span.badge", {}, line.form),
          h("span.sample", {}, line.sample),
        ),
      ]),
    );
    if (isNew) this.fields.scrollTop = 0;
    redraw(
      this.fieldsFoot,
      elsewhere > 0 && setting("everywhere", everywhere, `Add the ${figure(elsewhere)} on other paths`),
      pivot !== null && setting("pivot", pivot, "Keys as columns"),
      this.pager("fields", page, "fields"),
    );
  }

  drawActions() {
    const canInsert = !this.tell("twiglab:can-insert");
    const isPending = this.isTyping || Boolean(this.failedEdit);
    const restore = () => {
      this.editor.value = this.ownEdit;
      this.ownEdit = null;
      this.run();
      this.editor.focus();
    };
    redraw(
      this.actions,
      h("span.title", {}, "Query"),
      isPending && button("Run", () => this.run(), { title: "Shift+Enter" }),
      !isPending && this.ownEdit && button("Back to my edit", restore),
      canInsert && button("Copy", (event) => this.copy(event.target), { disabled: isPending }),
      button(canInsert ? "New cell" : "Copy as a cell", (event) => this.keep(event.target), { class: "twig-main", disabled: isPending }),
    );
  }

  /** False if the JupyterLab extension has taken the event. */
  tell(type, detail) {
    return this.root.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, composed: true, cancelable: true }));
  }

  keep(pressed) {
    if (this.tell("twiglab:insert", this.state.cell)) this.copy(pressed);
  }

  async copy(pressed) {
    const { text } = this.state.cell;
    let isCopied = true;
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // Only a secure page has a clipboard object.
      const scratch = this.root.appendChild(h("textarea", {}, text));
      scratch.select();
      isCopied = document.execCommand("copy");
      scratch.remove();
      pressed.focus();
    }
    pressed.textContent = isCopied ? "Copied" : "Copy it by hand";
    if (!isCopied) this.editor.select();
    this.later(1500, () => this.drawActions());
  }

  drawError() {
    const { error } = this.state;
    this.editor.ariaInvalid = String(Boolean(this.failedEdit));
    this.root.classList.toggle("twig-stale", Boolean(this.failedEdit));
    const line = error?.line && this.failedEdit ? [...(this.failedEdit.split("\n")[error.line - 1] ?? "")] : null;
    const at = error?.column - 1;
    redraw(
      this.error,
      error && h("", {}, line ? `Line ${error.line}, column ${error.column}: ` : "", error.message),
      line && h("pre", {}, line.slice(Math.max(0, at - 60), at).join(""), h("mark", {}, line[at] ?? " "), line.slice(at + 1, at + 40).join("")),
    );
  }

  drawTable() {
    const { columns, rows, count, page, across, sort } = this.state.table;
    const heads = columns.map((name, at) => {
      const column = across.start + at;
      const order = sort?.column === column ? (sort.descends ? "descending" : "ascending") : null;
      const sorter = button(name, () => this.ask("sort", { column }), { title: `Sort by ${name}`, "data-key": `sort ${column}` });
      return h("th", { scope: "col", "aria-sort": order }, sorter);
    });
    const body = rows.map(({ id, cells }) => {
      const isOpen = this.state.source?.row === id;
      const show = () => (isOpen ? this.closeSource() : this.ask("source", { row: id }));
      return h(
        "tr",
        { "data-key": `row ${id}`, "data-stop": true, "aria-selected": String(isOpen), onclick: show, onkeydown: onPress(show) },
        h("th.faint", { scope: "row" }, figure(id + 1)),
        cells.map((cell) => (cell === null ? h("td.faint", {}, "–") : h("td", { title: cell }, cell))),
      );
    });
    redraw(this.table, h("table", { "aria-label": "Result" }, h("thead", {}, h("tr", {}, h("td"), heads)), h("tbody", {}, body)));
    const cut = Number(count) > page.total ? `, of which the first ${figure(page.total)} can be seen here` : "";
    redraw(
      this.tableFoot,
      h("span", { role: "status" }, `${counted(count, "row")} × ${counted(across.total, "column")}${cut}`),
      !this.state.source && rows.length > 0 && h("span.faint", {}, "Click a row to see its XML."),
      this.pager("columns", across, "columns"),
      this.pager("rows", page, "rows"),
    );
  }

  closeSource() {
    const row = this.table.querySelector("[aria-selected=true]");
    if (this.source.contains(this.root.getRootNode().activeElement)) row?.focus();
    this.receive({ source: null, ticket: null });
  }

  drawSource() {
    const { source } = this.state;
    this.source.hidden = !source;
    if (!source) return;
    const xml = h(".xml", { tabindex: 0 }, source.lines.map(sourceLine), source.remark && h("p.faint", {}, source.remark));
    const close = button("×", () => this.closeSource(), { "aria-label": "Close the XML" });
    redraw(this.source, h(".head", {}, h("span.title", { title: source.place }, source.place), close), xml);
    scrollTo(xml, xml.querySelector("mark"));
  }

  drawNotes() {
    const { remarks, notes } = this.state;
    redraw(this.notes, remarks.map((text) => h("p", {}, text)), notes.map((text) => h("p", {}, h("b", {}, "Note: "), text)));
  }
}

function sourceLine({ level, tokens }) {
  const line = h("");
  let mark = null;
  for (const [role, text, columns] of tokens) {
    if (columns !== (mark?.title ?? "")) mark = columns ? line.appendChild(h("mark", { title: columns })) : null;
    (mark ?? line).append(h(role ? `span.xml-${role}` : "span", {}, text));
  }
  const labels = new Set(tokens.map(([, , columns]) => columns).filter(Boolean));
  if (!tokens[0]?.[1].startsWith("</")) line.append(...[...labels].map((label) => h("span.badge", {}, label)));
  line.style.paddingLeft = `${Math.min(level, 16) * 2 + 2}ch`;
  return line;
}

export default {
  render({ model, el }) {
    const page = new Page((request) => model.send(request), model.get("_outline"));
    const receive = (parts) => page.receive({ ticket: null, ...parts });
    model.on("msg:custom", receive);
    el.append(page.root);
    page.ask("view");
    return () => model.off("msg:custom", receive);
  },
};
