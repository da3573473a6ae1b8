// What a page that refreshes itself needs: the market's time, and a warning when the refreshes stop.
"use strict";

(() => {
  const stale = document.getElementById("stale");
  const PATIENCE = 5000;
  let [market, heard, last] = [Number(stale.dataset.now), performance.now(), null];
  const firstOffset = market - heard;

  const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
  const draw = () => {
    const elapsed = performance.now() - heard;
    stale.hidden = elapsed < PATIENCE;
    for (const face of document.querySelectorAll("[data-until]")) {
      const seconds = Math.max(0, Math.ceil((Number(face.dataset.until) - market - elapsed) / 1000));
      const hours = seconds >= 3600 ? `${Math.floor(seconds / 3600)}:` : "";
      face.textContent = `${hours}${twoDigits((seconds % 3600) / 60)}:${twoDigits(seconds % 60)}`;
    }
  };

  document.addEventListener("htmx:beforeSwap", ({ detail }) => {
    const reading = detail.xhr.getResponseHeader("X-Market-Clock");
    if (reading) [market, heard] = [Number(reading), performance.now()];
    for (const face of document.querySelectorAll("[data-clock]")) face.dataset.clock = market - heard - firstOffset;
    if (detail.target.id !== "live") return;
    // What has not changed is left alone, so that nothing moves under the pointer or the focus.
    const fresh = new DOMParser().parseFromString(detail.serverResponse, "text/html").getElementById("live");
    detail.shouldSwap = Boolean(reading && fresh) && fresh.innerHTML !== last;
    last = fresh?.innerHTML;
  });
  document.addEventListener("htmx:afterSettle", draw);
  document.addEventListener("htmx:oobAfterSwap", draw);
  setInterval(draw, 250);
  draw();
})();
