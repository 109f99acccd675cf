/** Dialogs. They are not modal: alarms and their buttons stay in reach while one is open. */

import { button, h } from "./dom.js";

/** @import { Child } from "./dom.js" */

/** @type {HTMLDialogElement | null} */
let current = null;

export function closeDialog() {
  current?.close();
  current?.remove();
  current = null;
}

/** @param {string} title @param {Child[]} content */
export function openDialog(title, ...content) {
  closeDialog();
  current = h(
    "dialog",
    { "aria-label": title },
    h("h2", {}, title),
    h("div", "dialog-body", ...content),
    button("Close", closeDialog, { class: "dialog-close" }),
  );
  document.body.append(current);
  current.show();
  return current;
}

/** @param {string} title @param {string} consequence @param {() => unknown} action */
export function confirmFirst(title, consequence, action) {
  const confirm = () => {
    closeDialog();
    action();
  };
  openDialog(
    title,
    h("p", {}, consequence),
    h(
      "div",
      "row",
      button("Cancel", closeDialog, { autofocus: true }),
      button(title, confirm, { class: "primary" }),
    ),
  );
}

const toast = h("div", { class: "toast", role: "status", hidden: true });
document.body.append(toast);
let toastTimer = 0;

/**
 * Says for a few seconds what became of a command.
 * @param {string} text
 */
export function tell(text, seconds = 3) {
  toast.hidden = false;
  toast.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => {
    toast.hidden = true;
  }, seconds * 1000);
}

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeDialog();
});
