// The trading screen's keys and clicks. The server checks and prices everything.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const jump = document.getElementById("jump");
  const ticket = document.getElementById("ticket");
  const amending = document.getElementById("amending");
  const fields = ticket?.elements;
  const reprice = () => ticket.dispatchEvent(new Event("input"));

  const start = (side, price, quantity) => {
    fields.side.value = side;
    if (price) [fields.price.value, fields.quantity.value] = [price, quantity];
    const next = price ? fields.quantity : fields.price;
    next.focus();
    next.select();
    reprice();
  };

  const clear = () => {
    ticket.reset();
    document.activeElement.blur();
    fields.validity.dispatchEvent(new Event("change"));
    reprice();
  };

  // In millionths, so that stepping never leaves a binary fraction behind.
  const step = (input, direction) => {
    const [, sign, whole, mark = ".", part = ""] = input.value.replace(/\s/g, "").match(/^(-?)(\d+)(?:([.,])(\d{0,6}))?$/) ?? [];
    if (whole === undefined) return;
    const units = Number(sign + whole + part.padEnd(6, "0")) + direction * Number(ticket.dataset.step);
    const digits = String(Math.abs(units)).padStart(7, "0");
    const decimals = digits.slice(-6).replace(/(00){1,2}$/, "");
    input.value = `${units < 0 ? "-" : ""}${digits.slice(0, -6)}${mark}${decimals}`;
    reprice();
  };

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const isFigure = target.matches("#ticket .figure");
    const isWriting = target.matches("input:not([type=radio], [type=checkbox]), select") && !isFigure;
    const side = { b: "buy", c: "buy", s: "sell", v: "sell" }[key.toLowerCase()];
    if (ticket && target.name === "price" && key.match(/^Arrow(Up|Down)$/)) step(target, key === "ArrowUp" ? 1 : -1);
    else if (amending?.open) return;
    else if (ticket && key === "Escape") clear();
    else if (isWriting) return;
    else if (key === "/") jump.focus();
    else if (key === "X" && event.shiftKey) document.getElementById("cancel-all")?.click();
    else if (ticket && side) start(side);
    else return;
    event.preventDefault();
  });

  jump?.addEventListener("keydown", ({ key }) => key === "Enter" && jump.form.submit());
  if (!ticket) return;

  const change = amending.querySelector("form");
  document.addEventListener("click", ({ target }) => {
    const { side, price, quantity, amend, name } = target.dataset;
    if (side) start(side === "buy" ? "sell" : "buy", price, quantity);
    if ("close" in target.dataset) amending.close();
    if (!amend) return;
    change.reset();
    change.dataset.url = amend;
    [change.elements.price.value, change.elements.quantity.value] = [price, quantity];
    amending.querySelector("h2").textContent = name;
    amending.showModal();
    change.elements.price.select();
  });

  change.addEventListener("submit", (event) => {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(change));
    for (const input of document.querySelectorAll("#quick input")) values[input.name] = input.value;
    htmx.ajax("POST", change.dataset.url, { source: change, target: "#said", select: ".outcome", values });
    amending.close();
  });

  // A second Enter must not send the order again, nor an accepted warning carry over.
  ticket.addEventListener("done", ({ target }) => {
    if (target !== ticket) return;
    fields.quantity.value = "";
    if (fields.accept_warnings) fields.accept_warnings.checked = false;
    reprice();
  });
});
