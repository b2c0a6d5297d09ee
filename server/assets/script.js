// The pages work without this script. It keeps their live parts up to date, shows how a table is read
// as it is entered, and sends an upload without leaving the form, so that a refusal does not lose the chosen files.

const PAUSE_MS = 1000;
const TYPING_PAUSE_MS = 400;
/** Larger files are sent only when the visitor asks for it. */
const MOST_BYTES_UNASKED = 2 << 20;

/** Counts the changes to the form, so that the answer to an earlier state is dropped. */
let version = 0;

/**
 * @param {Response} response
 * @returns {Promise<Document>}
 */
async function parse(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/**
 * Replaces only the parts that have changed, and none in which the visitor is selecting text.
 * @returns {Promise<void>}
 */
async function refresh() {
  const parts = [...document.querySelectorAll("[data-live]")];
  if (parts.length === 0 || document.hidden) return;
  const response = await fetch(parts[0].getAttribute("data-live") || location.href).catch(() => undefined);
  document.getElementById("offline")?.toggleAttribute("hidden", response?.ok === true);
  if (response?.status === 401 || response?.status === 404) return location.assign(response.url);
  if (!response?.ok) return;
  const [page, selection] = [await parse(response), document.getSelection()];
  for (const part of parts) {
    const fresh = page.getElementById(part.id);
    const isSelected = selection?.isCollapsed === false && part.contains(selection.anchorNode);
    const hasEnded = !fresh?.hasAttribute("data-live");
    if (fresh && !fresh.isEqualNode(part) && (hasEnded || !isSelected)) part.replaceWith(fresh);
  }
}

/**
 * @param {Document | undefined} page
 * @returns {boolean} whether the page has a preview
 */
function showPreview(page) {
  const [fresh, focused] = [page?.getElementById("preview"), document.activeElement?.closest("#preview select")];
  if (!fresh) return false;
  document.getElementById("preview")?.replaceWith(fresh);
  if (focused instanceof HTMLSelectElement) document.getElementsByName(focused.name)[0]?.focus();
  return true;
}

/**
 * @param {Response | undefined} response
 * @param {Document | undefined} page
 */
function showError(response, page) {
  const unexplained =
    response?.status === 401 ? "You are no longer signed in." : "The upload failed. If you have changed a file, choose it again.";
  document.getElementById("error")?.replaceChildren(page?.getElementById("error")?.textContent || unexplained);
}

/**
 * @param {HTMLFormElement} form
 * @returns {Promise<void>}
 */
async function check(form) {
  const asked = ++version;
  const response = await fetch("/new", { method: "POST", body: new FormData(form) }).catch(() => undefined);
  const page = response && (await parse(response));
  if (asked !== version) return;
  if (showPreview(page)) document.getElementById("error")?.replaceChildren();
  else showError(response, page);
}

/**
 * Keeps the choices for the columns true to the form, and asks anew how it is read.
 * @param {HTMLFormElement} form
 * @param {EventTarget | null} changed
 */
function follow(form, changed) {
  const selects = (/** @type {string} */ table) =>
    [...form.querySelectorAll(`select[name^="${table}-column-"]`)].filter((select) => select instanceof HTMLSelectElement);
  if (changed instanceof HTMLSelectElement && changed.closest("#preview") && !/(material|ignore)$/.test(changed.value)) {
    const others = selects(changed.name.split("-")[0]).filter((other) => other !== changed);
    others.filter((other) => other.value === changed.value).forEach((other) => (other.value = ""));
  } else if (changed instanceof HTMLTextAreaElement || (changed instanceof HTMLInputElement && changed.type === "file")) {
    // Other headings are another table.
    const headings = changed.value.split("\n", 1)[0];
    if (changed.dataset.headings !== headings) selects(changed.name.split("-")[0]).forEach((select) => (select.disabled = true));
    changed.dataset.headings = headings;
  }
  const data = new FormData(form);
  const sizeOf = (/** @type {FormDataEntryValue | null} */ entry) => (entry instanceof File ? entry.size : (entry ?? "").trim().length);
  const hasItems = sizeOf(data.get("items")) + sizeOf(data.get("items-rows")) > 0;
  const isSmall = [...data.values()].reduce((sum, entry) => sum + sizeOf(entry), 0) <= MOST_BYTES_UNASKED;
  const asked = ++version;
  if (!hasItems) document.getElementById("preview")?.replaceChildren();
  else if (isSmall) setTimeout(() => asked === version && check(form), TYPING_PAUSE_MS);
}

/**
 * @param {HTMLFormElement} form
 * @returns {Promise<void>}
 */
async function upload(form) {
  version++;
  const response = await fetch(form.action, { method: "POST", body: new FormData(form) }).catch(() => undefined);
  const page = response && (await parse(response));
  const [job, content] = [response?.headers.get("location"), page?.querySelector("main")];
  if (job && page && content) {
    history.pushState(null, "", job);
    addEventListener("popstate", () => location.reload());
    document.title = page.title;
    document.querySelector("main")?.replaceWith(content);
  } else {
    showError(response, page);
    showPreview(page);
    form.querySelector("details")?.setAttribute("open", "");
  }
  scrollTo(0, 0);
}

const form = document.getElementById("upload");
if (form instanceof HTMLFormElement) {
  form.addEventListener("input", (event) => follow(form, event.target));
  // Not every way of choosing an option counts as input.
  form.addEventListener("change", (event) => event.target instanceof HTMLSelectElement && follow(form, event.target));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    event.submitter?.setAttribute("disabled", "");
    const isCheck = event.submitter?.id === "check";
    await (isCheck ? check(form) : upload(form)).finally(() => event.submitter?.removeAttribute("disabled"));
    if (isCheck) document.querySelector("#error:not(:empty), #preview")?.scrollIntoView({ block: "nearest" });
  });
}

for (;;) {
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  // An answer that breaks off is no reason to stop asking.
  await refresh().catch(() => undefined);
}
