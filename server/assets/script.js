// The pages work without this script. It keeps their live parts up to date, and sends an upload
// without leaving the form, so that a refusal does not lose the chosen files.

const PAUSE_MS = 1000;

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
 * @param {HTMLFormElement} form
 * @returns {Promise<void>}
 */
async function upload(form) {
  const response = await fetch(form.action, { method: "POST", body: new FormData(form) }).catch(() => undefined);
  const page = response && (await parse(response));
  const [job, content] = [response?.headers.get("location"), page?.querySelector("main")];
  if (job && page && content) {
    history.pushState(null, "", job);
    addEventListener("popstate", () => location.reload());
    document.title = page.title;
    document.querySelector("main")?.replaceWith(content);
  } else {
    const unexplained =
      response?.status === 401 ? "You are no longer signed in." : "The upload failed. If you have changed a file, choose it again.";
    document.getElementById("error")?.replaceChildren(page?.getElementById("error")?.textContent || unexplained);
    form.querySelector("details")?.setAttribute("open", "");
  }
  scrollTo(0, 0);
}

const form = document.getElementById("upload");
if (form instanceof HTMLFormElement) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    event.submitter?.setAttribute("disabled", "");
    await upload(form).finally(() => event.submitter?.removeAttribute("disabled"));
  });
}

for (;;) {
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  // An answer that breaks off is no reason to stop asking.
  await refresh().catch(() => undefined);
}
