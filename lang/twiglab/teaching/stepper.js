// Puts a stepper before the table of a trace. The stack and the lists are the table's own cells.
(() => {
  const trace = document.currentScript?.parentElement;
  const table = trace?.querySelector(":scope > table");
  if (!table) return;
  const { lines, steps } = JSON.parse(trace.querySelector("script[type='application/json']").textContent);

  // Tints and the inherited colour read in light and dark themes alike.
  const BORDER = "border:1px solid rgba(128,128,128,.45);border-radius:4px;";
  const PANE = `${BORDER}padding:4px 8px;max-height:24em;overflow:auto;white-space:nowrap;box-sizing:border-box;`;
  const CURRENT = "rgba(255,170,0,.4)";
  const STACKED = "rgba(60,140,255,.22)";

  function add(parent, tag, style = "", text = "") {
    const element = parent.appendChild(document.createElement(tag));
    element.style.cssText = style;
    element.textContent = text;
    return element;
  }

  function pane(parent, title, style) {
    const box = add(parent, "div", style);
    add(box, "div", "font-weight:bold", title);
    const body = add(box, "div", `${PANE}min-height:2.2em;position:relative`);
    body.setAttribute("role", "group");
    body.setAttribute("aria-label", title);
    return body;
  }

  const stepper = add(trace, "div", "margin:8px 0");
  stepper.tabIndex = 0;
  stepper.setAttribute("role", "group");
  stepper.setAttribute("aria-label", "Trace stepper");
  stepper.dataset.lmSuppressShortcuts = "true"; // or JupyterLab takes the arrow keys
  const bar = add(stepper, "div", "display:flex;flex-wrap:wrap;gap:6px;align-items:center");
  const moves = [
    ["First", "Home", () => 0],
    ["Back", "ArrowLeft", () => step - 1],
    ["Next", "ArrowRight", () => step + 1],
    ["Last", "End", () => steps.length - 1],
  ].map(([title, key, target]) => {
    const button = add(bar, "button", `${BORDER}padding:2px 10px;font:inherit;color:inherit;background:none`, title);
    button.type = "button";
    button.onclick = () => show(target());
    return { button, key, target };
  });
  const slider = Object.assign(add(bar, "input", "flex:0 1 18em"), { type: "range", min: 1, max: steps.length });
  slider.setAttribute("aria-label", "Step");
  slider.oninput = () => show(slider.value - 1);
  const status = add(stepper, "div", "margin:6px 0");
  status.setAttribute("role", "status");

  const sides = add(stepper, "div", "display:flex;flex-wrap:wrap;gap:10px;align-items:flex-start");
  const tree = pane(sides, "document", "flex:0 1 auto;min-width:12em;max-width:45%");
  const top = Math.min(...lines.map(([depth]) => depth));
  const nodes = lines.map(([depth, label, text]) => {
    const line = add(tree, "div", `padding:0 4px 0 ${Math.min(depth - top, 24) + 0.2}em;min-width:max-content`, label);
    if (text) add(line, "span", "opacity:.75;font-style:italic", ` ${text}`);
    return line;
  });
  const state = add(sides, "div", "flex:1 1 16em;min-width:0;display:flex;flex-wrap:wrap;gap:6px 10px");
  const titles = [...table.rows[0].cells].slice(2).map((cell) => cell.textContent);
  const panes = titles.map((title, place) => pane(state, title, `flex:1 1 ${place ? "45%" : "100%"};max-width:100%`));

  const all = add(trace, "details");
  add(all, "summary", "cursor:pointer", "All steps as a table");
  all.append(table);

  let step = 0;
  function show(wanted) {
    step = Math.max(0, Math.min(wanted, steps.length - 1));
    const [, action, ...cells] = table.rows[step + 1].cells;
    const words = [...action.childNodes].map((node) => (node.nodeName === "BR" ? " " : node.textContent)).join("");
    status.textContent = `Step ${step + 1} of ${steps.length}: ${words}`;
    slider.value = step + 1;
    panes.forEach((body, place) => {
      body.replaceChildren(...cells[place].cloneNode(true).childNodes);
      body.scrollTop = place ? body.scrollHeight : 0; // a list grows at its end
    });
    const [current, ...stacked] = steps[step];
    nodes.forEach((line, place) => {
      line.style.background = place === current ? CURRENT : stacked.includes(place) ? STACKED : "";
      line.style.boxShadow = place === current ? "inset 2px 0 currentColor" : "";
      line.setAttribute("aria-current", place === current);
    });
    const offset = nodes[current].offsetTop - tree.scrollTop;
    if (offset < 0 || offset > tree.clientHeight - nodes[current].offsetHeight) {
      tree.scrollTop = nodes[current].offsetTop - tree.clientHeight / 2;
    }
    moves.forEach(({ button }, place) => {
      const isIdle = step === (place < 2 ? 0 : steps.length - 1);
      button.setAttribute("aria-disabled", isIdle); // a disabled button would lose the keyboard
      button.style.opacity = isIdle ? 0.5 : 1;
    });
  }

  stepper.onkeydown = (event) => {
    const move = moves.find(({ key }) => key === event.key);
    if (!move || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    show(move.target());
  };
  show(0);
})();
