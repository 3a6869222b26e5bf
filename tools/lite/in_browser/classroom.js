// What the assignments add to JupyterLite's page.
//
// A link to an assignment opens the student's latest work on the set that is posted, whatever its
// name and folder, or else a fresh copy. Work on another set is renamed, and never deleted.

(() => {
  // JupyterLite has not started yet. It must not open the file before we have looked at it.
  const address = new URL(location.href);
  const linked = address.searchParams.get("path");
  const isAssignment = /^assignments\/[^/]+\.ipynb$/.test(linked);
  if (location.protocol === "file:") return;
  if (isAssignment) {
    address.searchParams.delete("path");
    history.replaceState(history.state, "", address);
  }

  // JupyterLite would put a download's folders into its name.
  const shorten = ({ target }) => {
    if (target.download) target.download = target.download.split("/").pop();
  };
  document.addEventListener("click", shorten, { capture: true });

  const text = (cell) => [cell.source].flat().join("");
  const texts = (notebook, role) =>
    notebook.cells.filter((cell) => cell.metadata?.nbgrader?.[role]).map(text);
  const holds = (notebook, source) => notebook.cells.some((cell) => text(cell) === source);
  const label = (notebook) =>
    notebook.cells.map(text).join("\n").match(/\*\*Set\.\*\* `([0-9a-f]{8})`/)?.[1];

  function isCopy(notebook, posted) {
    const checks = texts(posted, "grade").map((source) => source.match(/^def \w+\(/m)[0]);
    const code = notebook?.cells?.map(text).join("\n") ?? "";
    return checks.filter((check) => code.includes(check)).length > checks.length / 2;
  }

  function isSameSet(notebook, posted) {
    if (label(notebook)) return label(notebook) === label(posted);
    return texts(posted, "grade").every((source) => holds(notebook, source));
  }

  function hasWork(notebook, posted) {
    const isBlank = texts(posted, "solution").every((source) => holds(notebook, source));
    return !isBlank || notebook.cells.length > posted.cells.length;
  }

  // "reload" also renews the browser's cache, from which JupyterLite will read the same files.
  const download = async (path) => (await fetch(`../${path}`, { cache: "reload" })).json();

  async function postedNotebooks() {
    const { content } = await download("api/contents/assignments/all.json");
    const pairs = content.map(async ({ path }) => [path, await download(`files/${path}`)]);
    return new Map(await Promise.all(pairs));
  }

  // The notebooks in this browser, the latest first. A listing has the content of no others.
  async function savedNotebooks(contents, folder = "") {
    const found = [];
    for (const file of (await contents.get(folder, { content: true })).content) {
      if (file.type === "directory") found.push(...(await savedNotebooks(contents, file.path)));
      else if (file.content?.cells) found.push(file);
    }
    return found.sort((a, b) => Date.parse(b.last_modified) - Date.parse(a.last_modified));
  }

  // Move aside any saved notebook that hides a posted one of another set. Return all saved ones.
  async function setAside(contents, posted) {
    const saved = await savedNotebooks(contents);
    for (const file of saved) {
      if (!posted.has(file.path) || isSameSet(file.content, posted.get(file.path))) continue;
      const name = file.name.replace(/\.ipynb$/, "");
      const stem = `assignments/set-${label(file.content) ?? "unknown"}_${name}`;
      let path = `${stem}.ipynb`;
      for (let k = 2; saved.some((one) => one.path === path); k++) path = `${stem} (${k}).ipynb`;
      Object.assign(file, await contents.rename(file.path, path), { isMoved: true });
    }
    return saved;
  }

  async function open({ commands, serviceManager }, posted, path, choose) {
    const saved = await setAside(serviceManager.contents, posted);
    const fresh = posted.get(path);
    const copies = saved.filter((file) => fresh && isCopy(file.content, fresh));
    const work = copies.filter((file) => hasWork(file.content, fresh));
    const latest = choose && work.find((file) => isSameSet(file.content, fresh));
    const shown = latest ? latest.path : path;
    await commands.execute("docmanager:open", { path: shown });
    await commands.execute("filebrowser:go-to-path", { path: shown, dontShowBrowser: true });

    for (const file of copies) {
      if (file.path === shown || !(file.isMoved || work.includes(file))) continue;
      const message =
        `The posted set is ${label(fresh)}. Your other copy, from set ` +
        `${label(file.content) ?? "unknown"}, is kept as ${file.name}.`;
      const action = { label: "Open it", commandId: "docmanager:open", args: { path: file.path } };
      const options = { autoClose: false, actions: [action] };
      commands.execute("apputils:notify", { message, type: "info", options });
    }
  }

  // An uploaded assignment opens at once. If a tab shows the file that it has replaced, that tab
  // must read it again, or the next autosave would undo the upload.
  function followUploads(app, posted) {
    const { contents } = app.serviceManager;
    const save = contents.save.bind(contents);
    contents.save = async (path, options) => {
      const file = await save(path, options);
      const isUpload = options?.format === "base64" && file.content?.cells;
      const match = isUpload && [...posted].find(([, fresh]) => isCopy(file.content, fresh));
      if (match) {
        const tab = [...app.shell.widgets("main")].find((one) => one.context?.path === file.path);
        await tab?.context.revert();
        await open(app, posted, match[0], true);
      }
      return file;
    };
  }

  async function start() {
    while (!window.jupyterapp) await new Promise((resolve) => setTimeout(resolve, 100));
    const app = window.jupyterapp;
    await app.restored;
    const posted = await postedNotebooks();
    followUploads(app, posted);
    // A reload returns to the very file that was in view.
    const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
    if (isAssignment) await open(app, posted, linked, !isReload);
    else await setAside(app.serviceManager.contents, posted);
  }

  start().catch((error) => {
    console.error(error);
    if (isAssignment) window.jupyterapp.commands.execute("docmanager:open", { path: linked });
  });
})();
