// Without this script, every point's card is on the page and the plot links to it.
for (const explorer of document.querySelectorAll(".explorer")) {
  const select = explorer.querySelector("select");
  const spots = explorer.querySelectorAll(".spot");
  const show = (point) => {
    for (const card of explorer.querySelectorAll(".card")) card.hidden = card.id !== `point-${point}`;
    for (const spot of spots) spot.classList.toggle("on", spot.dataset.point === point);
    select.value = point;
    if (parent !== window) parent.postMessage({ point }, "*");
  };
  for (const spot of spots) {
    for (const kind of ["mouseenter", "focus", "click"]) {
      spot.addEventListener(kind, (event) => {
        event.preventDefault();
        show(spot.dataset.point);
      });
    }
  }
  select.addEventListener("change", () => show(select.value));
  // Within the workbench, its point and this one are the same.
  addEventListener("message", ({ source, data }) => {
    const isKnown = [...select.options].some((option) => option.value === data?.point);
    if (source === parent && isKnown && select.value !== data.point) show(data.point);
  });
  explorer.classList.add("live");
  explorer.querySelector(".chooser").hidden = false;
  show(explorer.dataset.chosen);
}
