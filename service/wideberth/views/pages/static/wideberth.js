// Countdowns and charts. After changing the page, call wideberth.refresh().
"use strict";

const wideberth = (() => {
  const CONFIG = { responsive: true, displayModeBar: false, showTips: false };
  const NARROW = 450;
  const PAPER = { height: 280, whole: 680, half: 330 };

  function span(seconds) {
    const minutes = Math.floor(seconds / 60);
    const hours = Math.floor(minutes / 60);
    if (hours >= 48) return `${Math.floor(hours / 24)} d ${hours % 24} h`;
    if (hours) return `${hours} h ${String(minutes % 60).padStart(2, "0")} min`;
    return minutes ? `${minutes} min` : `${Math.floor(seconds)} s`;
  }

  function count() {
    for (const element of document.querySelectorAll("[data-until]")) {
      const seconds = (Date.parse(element.dataset.until) - Date.now()) / 1000;
      if (Number.isNaN(seconds)) continue;
      element.textContent = seconds < 0 ? `${span(-seconds)} ago` : `in ${span(seconds)}`;
    }
  }

  function draw() {
    for (const source of document.querySelectorAll("[data-figure] > script")) {
      const element = source.parentElement;
      source.remove();
      const tell = ({ points }) => element.dispatchEvent(new CustomEvent("picked", { bubbles: true, detail: points[0] }));
      const { data, layout } = JSON.parse(source.textContent);
      if (element.clientWidth < NARROW && layout.xaxis?.type === "date") layout.xaxis.nticks = 3;
      Plotly.newPlot(element, { data, layout, config: CONFIG }).then(() => element.on("plotly_click", tell));
    }
  }

  // Plotly lays out in pixels, and the browser prints without telling it the paper's width.
  function fit(paper) {
    for (const element of document.querySelectorAll(".js-plotly-plot")) {
      const width = element.closest(".columns") ? PAPER.half : PAPER.whole;
      const size = paper ? { width, height: PAPER.height } : { width: null, height: null };
      Plotly.relayout(element, { ...size, "font.size": paper ? 9 : 12 });
    }
  }

  function refresh() {
    count();
    draw();
  }

  refresh();
  setInterval(count, 1000);
  addEventListener("beforeprint", () => fit(true));
  addEventListener("afterprint", () => fit(false));
  return { refresh };
})();
