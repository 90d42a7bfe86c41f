"use strict";
const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const data = JSON.parse(byId("data").textContent);
const plan = byId("plan"), tip = byId("tip");
let camera = { x: 0.5, y: 0.5, zoom: 1 }; // its centre, as shares of the whole plan
let whole, wanted, lit = "", drag = null;

// Switching layouts. Each is stored as compressed HTML, which keeps a large front small.
async function show(index) {
  wanted = index;
  const bytes = Uint8Array.from(atob(data.views[index]), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const view = await new Response(stream).json();
  if (wanted !== index) return; // a later click has overtaken this one
  const unfolded = new Map(all("details").map((table) => [table.dataset.title, table.open]));
  for (const [id, html] of Object.entries(view)) byId(id).innerHTML = html;
  for (const table of all("details")) table.open = unfolded.get(table.dataset.title) ?? table.open;
  if (byId("after") && index < data.views.length - 1) { // the last view is the start
    byId("after").innerHTML = view.plan;
    byId("after-name").innerHTML = view.shown;
  }
  adopt(index);
}

function adopt(index) {
  for (const title of all("#plan title, #front title")) { // our tips come at once, the browser's late
    title.parentNode.dataset.tip = title.textContent;
    title.remove();
  }
  for (const point of all("[data-view]")) point.classList.toggle("current", +point.dataset.view === index);
  if (byId("layouts")) byId("layouts").value = index;
  const { width, height } = plan.firstElementChild.viewBox.baseVal;
  whole = { width, height };
  aim();
  light(lit.startsWith("v") ? "" : lit);
}

// Lighting up routes and violations, by the tags that shapes carry as classes.
function light(tags) {
  lit = tags;
  for (const shape of all(".lit", plan)) shape.classList.remove("lit");
  const shapes = tags ? all(tags.split(" ").map((tag) => `.${tag}`).join(), plan) : [];
  for (const shape of shapes) shape.classList.add("lit");
  plan.classList.toggle("picking", shapes.length > 0);
  for (const row of all("[data-light]")) row.classList.toggle("current", row.dataset.light === tags);
  const menu = byId("routes");
  if (menu.value !== tags) menu.value = tags.startsWith("v") ? "" : tags;
}

// Pan and zoom.
function aim({ x, y, zoom } = camera) {
  const half = 0.5 / zoom, { width, height } = whole;
  const box = [(x - half) * width, (y - half) * height, width / zoom, height / zoom];
  plan.firstElementChild.setAttribute("viewBox", box.join(" "));
}

function move(x, y, zoom) {
  const within = (share) => (zoom > 1 ? Math.min(1, Math.max(0, share)) : 0.5);
  camera = { x: within(x), y: within(y), zoom };
  aim();
}

function under(event) {
  const inverse = plan.firstElementChild.getScreenCTM().inverse();
  const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(inverse);
  return { x: point.x / whole.width, y: point.y / whole.height };
}

function zoomBy(factor, at = camera) {
  const zoom = Math.min(60, Math.max(1, camera.zoom * factor)), kept = camera.zoom / zoom;
  move(at.x + (camera.x - at.x) * kept, at.y + (camera.y - at.y) * kept, zoom);
}

plan.addEventListener("wheel", (event) => {
  if (camera.zoom === 1 && event.deltaY >= 0) return; // nothing to zoom out of, so the page scrolls
  event.preventDefault();
  zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), under(event));
}, { passive: false });
plan.addEventListener("dblclick", (event) => zoomBy(2, under(event)));
plan.addEventListener("pointerdown", (event) => { drag = event.button ? null : under(event); });
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => { drag = null; });
byId("zoom-in").addEventListener("click", () => zoomBy(1.5));
byId("zoom-out").addEventListener("click", () => zoomBy(1 / 1.5));
byId("fit").addEventListener("click", () => move(0.5, 0.5, 1));
addEventListener("beforeprint", () => aim({ x: 0.5, y: 0.5, zoom: 1 }));
addEventListener("afterprint", () => aim());

addEventListener("pointermove", (event) => {
  if (drag) {
    const at = under(event);
    move(camera.x + drag.x - at.x, camera.y + drag.y - at.y, camera.zoom);
  }
  const text = !drag && event.target.dataset?.tip;
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = "0"; // so that it is measured at its full width
  const { clientWidth, clientHeight } = document.documentElement;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, clientWidth - tip.offsetWidth - 4))}px`;
  tip.style.top = `${Math.min(event.clientY + 16, clientHeight - tip.offsetHeight - 4)}px`;
});

function choose(event) {
  const { view, light: tags } = event.target.closest("[data-view], [data-light]")?.dataset ?? {};
  if (view) show(+view);
  if (tags) {
    light(tags === lit ? "" : tags);
    if (lit) byId("drawing").scrollIntoView({ block: "nearest" });
  }
}

addEventListener("click", choose);
addEventListener("keydown", (event) => {
  if (event.key === "Enter") choose(event);
  if (event.key === "Escape") light("");
});
byId("layouts")?.addEventListener("change", (event) => show(+event.target.value));
byId("routes").addEventListener("change", (event) => light(event.target.value));
adopt(data.first);
