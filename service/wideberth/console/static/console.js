// Keeps a page up to date, and shows a form's answer in place. Every form works without this.
"use strict";

(() => {
  const REFRESH_MS = 10_000;
  const POLL_MS = 1_000;
  const PATIENCE_MS = 8_000;
  const UNREACHABLE = "The service cannot be reached.";
  // This script runs before the charts' large one, so that the forms need not wait for it.
  const SCRIPTS_LOADED = new Promise((done) => addEventListener("DOMContentLoaded", done));

  // Resolves to the page at an address, or rejects with what to tell the reader.
  async function load(address, options) {
    let answer, page;
    try {
      answer = await fetch(address, options);
      page = new DOMParser().parseFromString(await answer.text(), "text/html");
    } catch {
      throw new Error(UNREACHABLE);
    }
    if (page.getElementById("sign-in")) throw new Error("You are signed out. Reload to sign in.");
    if (!answer.ok) throw new Error(page.getElementById("problem")?.textContent ?? UNREACHABLE);
    return page;
  }

  function fill(element, page) {
    const fresh = page.getElementById(element.id);
    if (!fresh) throw new Error(UNREACHABLE); // a proxy's page, not ours
    const focused = element.contains(document.activeElement) && document.activeElement.href;
    element.replaceChildren(...fresh.childNodes);
    [...element.querySelectorAll("a")].find((link) => link.href === focused)?.focus({ preventScroll: true });
  }

  async function show(element, address, options) {
    try {
      fill(element, await load(address, options));
      SCRIPTS_LOADED.then(() => wideberth.refresh());
      if (element.querySelector("[data-pending]")) setTimeout(show, POLL_MS, element, address);
    } catch (problem) {
      const notice = { className: "notice yellow", role: "alert", textContent: problem.message };
      element.replaceChildren(Object.assign(document.createElement("p"), notice));
    }
  }

  async function refresh(stale) {
    const address = document.querySelector("[data-news]")?.dataset.news;
    try {
      const page = await load(address ?? location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
      for (const element of document.querySelectorAll("[data-live]")) fill(element, page);
      document.title = page.title || document.title.replace(/^Out of date: /, "");
      stale.hidden = true;
      SCRIPTS_LOADED.then(() => wideberth.refresh());
    } catch (problem) {
      if (stale.hidden) document.title = `Out of date: ${document.title}`;
      stale.querySelector("strong").textContent = problem.message;
      stale.hidden = false;
    }
  }

  const fieldsOf = (form) => `${new URLSearchParams(new FormData(form))}`;
  const tried = new WeakMap(); // the fields of a form, as they were for the answer on show

  async function submit(form, more = "") {
    const button = form.querySelector("button");
    const fields = fieldsOf(form);
    const body = new URLSearchParams(fields + more);
    form.ariaBusy = button.disabled = true;
    const answer = document.getElementById(form.dataset.into);
    await show(answer, form.action, { method: "POST", body });
    tried.set(form, fields);
    answer.classList.toggle("outdated", fieldsOf(form) !== fields);
    answer.scrollIntoView({ block: "nearest" });
    form.ariaBusy = button.disabled = false;
  }

  // Once the reader has begun to type, the notice of a change takes its place.
  async function reloadWhenReplanned() {
    const page = await load(location.href).catch(() => null);
    if (hasTyped) return;
    if (page && !page.getElementById("replanning")) location.reload();
    else setTimeout(reloadWhenReplanned, POLL_MS);
  }

  // A point on the trade space is one in-track burn.
  function tryPoint({ x, y }) {
    const form = document.querySelector("#what-if form");
    if (!form) return;
    for (const field of form.querySelectorAll("input:not([type=hidden])")) field.value = "";
    form.querySelector("[name=epoch]").value = `${x}`.slice(0, 19).replace(" ", "T");
    form.querySelector("[name=in_track_m_s]").value = Number(y.toPrecision(3));
    form.scrollIntoView({ block: "center" });
    form.requestSubmit();
  }

  // On the API's reference page.
  async function tryRoute(form) {
    const { method, path } = form.dataset;
    const given = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
    const route = path.replace(/{(\w+)}/g, (_, name) => {
      const value = given.get(name);
      given.delete(name);
      return encodeURIComponent(value);
    });
    const headers = { Authorization: `Bearer ${document.getElementById("bearer").value.trim()}` };
    const shown = form.querySelector("pre");
    try {
      const answer = await fetch(`${route}?${given}`, { method, headers, body: form.querySelector("textarea")?.value || null });
      const isJson = answer.headers.get("content-type")?.includes("json");
      const text = isJson ? JSON.stringify(await answer.json(), null, 2) : await answer.text();
      shown.textContent = `${answer.status}\n${text.slice(0, 100_000)}`;
    } catch {
      shown.textContent = UNREACHABLE;
    }
  }

  for (const form of document.querySelectorAll("[data-path]")) {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      tryRoute(form);
    });
  }
  document.getElementById("options")?.addEventListener("picked", ({ detail }) => tryPoint(detail));
  let hasTyped = false;
  addEventListener("input", () => (hasTyped = true));
  if (document.getElementById("replanning")) setTimeout(reloadWhenReplanned, POLL_MS);
  const stale = document.getElementById("stale");
  if (stale) {
    setInterval(refresh, REFRESH_MS, stale);
    document.addEventListener("visibilitychange", () => document.hidden || refresh(stale));
  }
  for (const element of document.querySelectorAll("[data-load]")) show(element, element.dataset.load);
  for (const form of document.querySelectorAll("[data-into]")) {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      submit(form);
    });
    // A form in the answer acts on what was tried. After an edit, try that instead.
    const answer = document.getElementById(form.dataset.into);
    const isEdited = () => fieldsOf(form) !== tried.get(form);
    form.addEventListener("input", () => answer.classList.toggle("outdated", isEdited()));
    answer.addEventListener("submit", (event) => {
      const isBusy = form.ariaBusy === "true";
      if (isBusy || isEdited()) event.preventDefault();
      if (!isBusy && isEdited() && form.reportValidity()) submit(form, "&edited=on");
    });
  }
  for (const button of document.querySelectorAll("[data-back]")) {
    button.hidden = history.length < 2;
    button.addEventListener("click", () => history.back());
  }
})();
