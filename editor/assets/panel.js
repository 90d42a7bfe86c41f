// Everything around the plan. Names and messages only ever enter it as text.
const FACINGS = ["up", "left", "down", "right"]; // by quarter turns anticlockwise
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function setText(id, text, className) {
  const element = byId(id);
  if (element.textContent !== text) element.textContent = text;
  if (className !== undefined) element.className = className;
}

function item(text) {
  return Object.assign(document.createElement("li"), { textContent: text });
}

/** What only a new view changes. */
function showView(view) {
  ["handling", "conveyor"].forEach((name, index) => {
    const { value, change, mood } = view.costs[index];
    setText(`${name}-cost`, value);
    setText(`${name}-change`, change, mood);
  });
  const faults = view.violations.length;
  setText("verdict", faults ? counted(faults, "violation") : "Valid", faults ? "bad" : "good");
  setText("moved", view.moved ? `${counted(view.moved, "machine")} moved` : "");
  byId("faults").replaceChildren(...view.violations.map(({ rule, message, cause }, index) => {
    const row = Object.assign(item(`${rule}: ${message}`), { tabIndex: 0 });
    row.dataset.fault = index;
    if (cause) row.append(Object.assign(document.createElement("small"), { textContent: cause }));
    return row;
  }));
  byId("notes").replaceChildren(...view.notes.map(item));
  byId("legend").innerHTML = view.legend;
  byId("undo").title = view.undo ? `Undo: ${view.undo} (Ctrl+Z)` : "";
  byId("redo").title = view.redo ? `Redo: ${view.redo} (Ctrl+Y)` : "";
  const held = view.held.length > 1 ? counted(view.held.length, "machine") : view.held[0];
  byId("mend").title = `Push machines apart and rebuild the belts${held ? `, holding ${held}` : ""} (M)`;
  byId("mend").classList.toggle("primary", faults > 0);
  setText("save", faults ? (view.saved ? "Draft saved" : "Save draft") : view.saved ? "Saved" : "Save");
  byId("save").classList.toggle("primary", !faults && !view.saved);
  const mark = (machine) => (machine.fixed ? " (fixed)" : machine.locked ? " (locked)" : "");
  byId("machine").replaceChildren(new Option("", ""), ...view.machines.map((one) => new Option(one.id + mark(one), one.id)));
  showFront(view.front);
}

function showFront(front) {
  byId("offer").hidden = !front;
  byId("chart").innerHTML = front?.chart ?? "";
  if (!front) return;
  adoptTips(byId("chart"));
  byId("chart").querySelector(`[data-view="${front.picked}"]`)?.classList.add("current");
  byId("layouts").replaceChildren(...front.options.map((text, index) => new Option(text, index)));
  byId("layouts").value = front.picked;
}

/** The chosen machines. `locked(id)` says whether one is locked, and `open` whether edits are taken. */
function showChoice(plan, locked, open) {
  const chosen = [...plan.chosen].map((id) => plan.machines.get(id)), one = chosen.length === 1 ? chosen[0] : null;
  const lockable = chosen.filter((machine) => !machine.fixed), free = lockable.filter(({ id }) => !locked(id));
  const menu = byId("machine"), pose = one && plan.pose(one.id);
  if (menu.length) menu[0].text = chosen.length > 1 ? counted(chosen.length, "machine") : "Machine…";
  menu.value = one?.id ?? "";
  byId("turn").disabled = !open || !free.some((machine) => machine.facings.length > 1);
  byId("lock").disabled = !open || !lockable.length;
  setText("lock", lockable.length && !free.length ? "Unlock" : "Lock");
  const facings = one ? FACINGS.filter((facing) => one.facings.includes(facing) || facing === pose.facing) : [];
  if (facings.join() !== [...byId("facing")].map((option) => option.value).join()) {
    byId("facing").replaceChildren(...facings.map((facing) => new Option(facing)));
  }
  for (const name of ["x", "y", "facing"]) {
    const field = byId(name), value = !pose ? "" : name === "facing" ? pose.facing : `${+pose[name].toFixed(3)}`;
    field.disabled = !open || !one || !free.length;
    if (!field.dataset.typing) field.value = value;
  }
  const state = one?.fixed ? ", fixed by the instance" : one?.region ? ", kept within its region" : "";
  setText("about", one ? `${one.size}, ${counted(plan.legsAt(plan.chosen).length, "leg")}${state}` : "\u00a0");
}

function showJob(job) {
  byId("job").hidden = !job;
  byId("plan").classList.toggle("busy", Boolean(job));
  if (!job) return;
  setText("job-label", `${job.label}…`);
  setText("stop", job.stopping ? "Stopping…" : "Stop");
  byId("stop").disabled = job.stopping;
  if (job.fraction === null) byId("progress").removeAttribute("value");
  else byId("progress").value = job.fraction;
  const [handling, conveyor] = job.least;
  const least = handling ? `: least handling cost ${handling}${conveyor ? `, conveyor cost ${conveyor}` : ""}` : "";
  const compiling = job.fraction === null && job.seconds > 15 ? ". If the search must be compiled first, that takes a minute." : "";
  setText("job-figures", `${Math.floor(job.seconds)} s${least}${compiling}`);
}

function showTip(event, quiet) {
  const tip = byId("tip"), text = !quiet && event.pointerType !== "touch" && event.target.dataset?.tip;
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = "0"; // so that it is measured at its full width
  const { clientWidth, clientHeight } = document.documentElement;
  tip.style.left = `${clamp(event.clientX + 14, 0, clientWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.min(event.clientY + 16, clientHeight - tip.offsetHeight - 4)}px`;
}
