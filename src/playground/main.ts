import { find } from "./dom.js";
import { mountEquationTab } from "./equation-tab.js";
import { mountOperatorTab } from "./operator-tab.js";

const tabs = [...document.querySelectorAll<HTMLElement>('[role="tab"]')];
const panels = tabs.map((tab) => find(document, `#${tab.getAttribute("aria-controls")}`));
const unmounted = new Map([mountEquationTab, mountOperatorTab].entries());

function select(chosen: number): void {
  for (const [index, tab] of tabs.entries()) {
    tab.ariaSelected = String(index === chosen);
    tab.tabIndex = index === chosen ? 0 : -1;
    panels[index].hidden = index !== chosen;
  }
  // A tab starts its worker only when it is first opened.
  unmounted.get(chosen)?.(panels[chosen]);
  unmounted.delete(chosen);
}

for (const [index, tab] of tabs.entries()) {
  tab.onclick = () => select(index);
  tab.onkeydown = ({ key }) => {
    if (key !== "ArrowLeft" && key !== "ArrowRight") return;
    const next = (index + (key === "ArrowRight" ? 1 : tabs.length - 1)) % tabs.length;
    select(next);
    tabs[next].focus();
  };
}
addEventListener("hashchange", () => select(0));
select(0);
