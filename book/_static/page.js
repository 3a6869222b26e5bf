// What the page's styles cannot do alone: fit wide things, open folds, and print in black.
document.addEventListener("DOMContentLoaded", async () => {
  const all = (selector) => [...document.querySelectorAll(`.bd-article :is(${selector})`)];

  // Paper is white, and a detour cannot be unfolded there.
  const { dataset } = document.documentElement;
  const DETOURS = "details:is(.sd-dropdown, :has(figure)):not([open])";
  let screen;
  function dress(printing) {
    if (printing && !screen) {
      screen = { theme: dataset.theme, folded: all(DETOURS) };
      dataset.theme = "light";
      for (const fold of screen.folded) fold.open = true;
    } else if (!printing && screen) {
      dataset.theme = screen.theme;
      for (const fold of screen.folded) fold.open = false;
      screen = undefined;
    }
  }
  addEventListener("beforeprint", () => dress(true));
  addEventListener("afterprint", () => dress(false));
  matchMedia("print").addEventListener("change", ({ matches }) => dress(matches));

  await window.MathJax?.startup?.promise;

  // A wide formula shrinks by up to a quarter, and code or a table by a tenth if that is enough.
  // Whatever must still scroll says so.
  const excess = (box) =>
    box.scrollWidth - box.clientWidth - parseFloat(getComputedStyle(box).paddingRight);
  function fit(box) {
    const { scrollLeft } = box;
    box.classList.remove("scrolls"); // the sign itself changes the measures
    const formula = box.querySelector(":scope > mjx-math");
    const content = formula ?? (box.matches("pre") ? box : box.querySelector(":scope > table"));
    if (content) {
      content.style.fontSize = "";
      const share = (box.clientWidth - (formula ? 2 : 12)) / box.scrollWidth;
      if (box.scrollWidth > box.clientWidth + 1 && (formula || share > 0.9)) {
        const size = parseFloat(getComputedStyle(content).fontSize);
        content.style.fontSize = `${size * Math.max(share, 0.75)}px`;
      }
    }
    box.classList.toggle("scrolls", excess(box) > 1);
    if (scrollLeft) box.scrollLeft = scrollLeft;
  }
  const sizes = new ResizeObserver((changes) =>
    requestAnimationFrame(() => changes.forEach(({ target }) => fit(target))),
  );
  const boxes = all("mjx-container, pre, .pst-scrollable-table-container, div.output");
  for (const box of boxes) sizes.observe(box);
  await document.fonts.ready;
  boxes.forEach(fit);
  dataset.fitted = "";
});

// A link opens the folds around its target, and the target if that is a fold.
function unfold(hash) {
  const target = hash && document.getElementById(decodeURIComponent(hash.slice(1)));
  let opened = false;
  let fold = target && (target.querySelector(":scope > details:only-child") ?? target);
  for (; fold; fold = fold.parentElement) {
    if (fold.matches("details:not([open])")) fold.open = true;
    else if (fold.matches(".toggle-hidden")) fold.querySelector(".toggle-button").click();
    else continue;
    opened = true;
  }
  if (opened) target.scrollIntoView();
}
addEventListener("load", () => unfold(location.hash));
addEventListener("hashchange", () => unfold(location.hash));
addEventListener("click", ({ target }) => {
  const link = target.closest("a[href^='#']");
  if (link?.hash === location.hash) unfold(link.hash); // the address does not change
});
