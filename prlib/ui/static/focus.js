// A widget whose value the server changes is replaced by a new one. The focus, and an open menu, pass on to that.
const EDITION = /st-key-(\S+)--\d+/;

export function keepFocus() {
  let last;
  const note = () => {
    const field = document.activeElement;
    const control = field.closest("[class*=st-key-]")?.className.match(EDITION)?.[1];
    if (field !== document.body) last = control && { field, control, wasOpen: field.ariaExpanded === "true" };
  };
  addEventListener("focusin", note);
  addEventListener("pointerdown", () => (last = undefined), true);
  new MutationObserver(() => {
    if (!last || last.field.isConnected) return note();
    const field = document.querySelector(`[class*="st-key-${last.control}--"] input`);
    if (!field) return;
    const { wasOpen } = last;
    field.focus({ preventScroll: true });
    if (wasOpen && field.ariaExpanded !== "true") field.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown", bubbles: true }));
  }).observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-expanded"] });
}
