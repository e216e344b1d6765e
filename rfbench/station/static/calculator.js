// The calculator: sends the fields and any file, and shows what the station makes of them.

import { request, showError } from "./requests.js";

const [form, table, remove, calculation] = ["calculator", "table", "remove", "calculation"].map(
  (id) => document.getElementById(id),
);

let asked = 0;

// A verdict never stands beside values that it is not for.
function forget() {
  calculation.replaceChildren();
  remove.hidden = !table.files.length;
  return ++asked;
}

async function calculate() {
  const mine = forget();
  const [file] = table.files;
  const query = new URLSearchParams(new FormData(form));
  if (file) query.set("file", file.name);
  calculation.textContent = "Calculating…";
  try {
    const html = await request(`/calculator?${query}`, { method: "POST", body: await read(file) });
    if (mine === asked) calculation.innerHTML = html;
  } catch (error) {
    if (mine === asked) showError(calculation, error);
  }
}

async function read(file) {
  if (file?.size > table.dataset.limit) {
    throw new Error(`${file.name} is larger than the limit of ${table.dataset.limit / 1e6} MB.`);
  }
  return file?.arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. If it was saved again, drop it here again.`);
  });
}

form.addEventListener("input", (event) => {
  const wasShown = calculation.hasChildNodes();
  if (event.target === table || (event.target.type === "checkbox" && wasShown)) calculate();
  else forget();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  calculate();
});
remove.addEventListener("click", () => {
  table.value = "";
  forget();
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  table.files = event.dataTransfer.files;
  calculate();
});
