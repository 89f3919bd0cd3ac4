// The element outlives the component, so the edge stays where the user left it.
export default function ({ data, parentElement }) {
  const wipe = (window.prlibWipe ??= newWipe());
  if (wipe.parentNode !== parentElement) parentElement.append(wipe);
  Object.assign(wipe.style, { aspectRatio: data.ratio, width: `min(100%, ${data.height * data.ratio}px)` });
  data.sides.forEach(({ title, source }, side) => {
    const picture = wipe.querySelectorAll("img")[side];
    if (picture.src !== source) picture.src = source;
    picture.alt = wipe.querySelectorAll("span")[side].textContent = title;
  });
}

function newWipe() {
  const wipe = Object.assign(document.createElement("div"), { className: "prlib-wipe" });
  const edge = Object.assign(document.createElement("input"), { type: "range", ariaLabel: "Wipe position" });
  edge.oninput = () => wipe.style.setProperty("--edge", `${edge.value}%`);
  wipe.append(...["img", "img", "span", "span"].map((tag) => document.createElement(tag)), edge);
  return wipe;
}
