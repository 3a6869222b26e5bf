// What the book adds to JupyterLite's page.

if (location.protocol === "file:") {
  document.body.innerHTML = `
    <p style="font: 1.1rem/1.6 sans-serif; margin: 4rem auto; max-width: 36rem">
      A browser runs these notebooks only if they come from a web server. Run
      <code>make serve</code>, or <code>python -m http.server --bind 127.0.0.1</code> in the
      folder of the book, and open the address that it prints.
    </p>`;
} else {
  startBook(new URLSearchParams(location.search).get("path"));
}

async function startBook(path) {
  const until = async (condition) => {
    while (!condition()) await new Promise((resolve) => setTimeout(resolve, 200));
  };
  await until(() => window.jupyterapp);
  const { shell, commands, restored } = window.jupyterapp;
  await restored;
  const panel = () => shell.currentWidget;

  // The address names the notebook in view, so that a reload returns to it.
  setInterval(() => {
    const address = new URL(location.href);
    const shown = panel()?.context?.path;
    if (!shown || address.searchParams.get("path") === shown) return;
    address.searchParams.set("path", shown);
    history.replaceState(history.state, "", address);
  }, 200);

  // Saves take turns. A Download during an autosave would be told that the file has changed.
  until(() => panel()?.context).then(() => {
    const contexts = Object.getPrototypeOf(panel().context);
    const { save } = contexts;
    let last = Promise.resolve();
    contexts.save = function () {
      const next = () => save.call(this);
      return (last = last.then(next, next));
    };
  });

  // On a phone the list of files would take most of the width. JupyterLite opens it late, so it
  // is kept shut until the reader's first touch.
  if (path && innerWidth < 760) {
    if (shell.isSideTabBarVisible("right")) shell.toggleSideTabBarVisibility("right");
    const shutting = setInterval(() => shell.leftCollapsed || shell.collapseLeft(), 200);
    document.addEventListener("pointerdown", () => clearInterval(shutting), { capture: true });
  }

  // The playground starts by itself.
  if (path !== "playground.ipynb") return;
  await until(() => panel()?.context?.path === path && panel().sessionContext.session?.kernel);
  const notebook = panel().content;
  notebook.activeCellIndex = notebook.widgets.findIndex((cell) => cell.model.type === "code");
  await commands.execute("notebook:run-cell");
}

// A widget's text field would pass on its value only when the reader leaves it. Enter does so too.
document.addEventListener(
  "keydown",
  ({ key, target }) => {
    if (key !== "Enter" || !target.matches(".widget-text input")) return;
    target.dispatchEvent(new Event("change", { bubbles: true }));
  },
  { capture: true },
);

// Notebooks link to the book's web pages as "/book/...". Only here is it known where the book is.
for (const type of ["pointerover", "focusin", "click"]) {
  document.addEventListener(type, followLink, { capture: true });
}

function followLink(event) {
  const link = event.target.closest?.(".jp-Notebook a[href]");
  if (!link) return;
  const book = new URL("../../book/", location.href).href;
  if (link.getAttribute("href").startsWith("/book/")) {
    link.href = new URL("../.." + link.getAttribute("href"), location.href);
    link.target = "_blank";
  }
  if (event.type !== "click" || !link.href.startsWith(book)) return;
  event.stopPropagation(); // JupyterLab would look for a file of that name

  // A link within the notebook's own page stays in the notebook.
  const { content: notebook, context } = window.jupyterapp.shell.currentWidget;
  const anchor = link.hash.slice(1);
  const cell = notebook.widgets.find((one) => one.model.getMetadata("anchors")?.includes(anchor));
  if (cell && link.pathname.endsWith(context.path.replace(/ipynb$/, "html"))) {
    event.preventDefault();
    showTarget(notebook, cell, anchor.replace(/^equation-/, ""));
  }
}

async function showTarget(notebook, cell, label) {
  if (cell.outputHidden) cell.outputHidden = false;
  await notebook.scrollToCell(cell, "start");
  // A distant cell is drawn only now, and JupyterLab goes on scrolling to its top for a moment.
  for (let round = 0; round < 8; round++) {
    await new Promise((resolve) => setTimeout(resolve, 100));
    const target = cell.node.querySelector(`[id="${label}"]`) ?? cell.node;
    for (let fold = target; (fold = fold.parentElement?.closest("details")); ) fold.open = true;
    target.scrollIntoView();
  }
}

// The book's own numbers are marked.
// On a phone, the prompts such as "[1]:" would take a fifth of the width.
document.head.insertAdjacentHTML(
  "beforeend",
  `<style>
  .jp-Notebook abbr { text-decoration: underline dotted !important; text-underline-offset: 3px; }
  .jp-Notebook [id] { scroll-margin-top: 2em; }
  @media (max-width: 760px) {
    .jp-Notebook { --jp-notebook-padding: 4px; --jp-cell-collapser-width: 3px; }
    .jp-Notebook .jp-InputPrompt, .jp-Notebook .jp-OutputPrompt,
    .jp-Notebook .jp-OutputArea-promptOverlay, .jp-cell-toolbar { display: none !important; }
  }</style>`,
);
