// Dropping, choosing and downloading files (gui/transfers.py).

const files = {
  role: "", // The field whose button opened the picker.
  sending: 0,
  stage: "", // What a download that was asked for is doing.

  // A model.json goes first, as it says which field each of the others is for.
  async upload(list, role) {
    const isModel = (file) => /\.json$/i.test(file.name);
    let closing = ["look"];
    files.sending += 1;
    page.setStatus("busy");
    for (const [index, file] of [...list].sort((a, b) => isModel(b) - isModel(a)).entries()) {
      const { name, size } = file;
      const query = new URLSearchParams({
        tab: settings.key,
        name,
        ...(index ? { later: "" } : { role }),
      });
      if (size > settings.largestFile) closing = ["size", { name, size }, role];
      else {
        const answer = await fetch(`upload?${query}`, { method: "POST", body: file }).catch(
          () => null,
        );
        if (!answer?.ok) closing = ["unreadable", name, role];
      }
    }
    files.sending -= 1;
    page.send(...closing);
  },

  // The click itself may have ended an edit, so the result of that edit is awaited.
  async download() {
    const problem = $("#download-problem");
    const tell = (text) => Object.assign(problem, { hidden: !text, textContent: text });
    tell("");
    files.setStage("Waiting for the fit…");
    await page.settled();
    files.setStage("Writing the files…");
    try {
      const { download, noDownload } = page.state;
      if (!download) throw new Error(`Nothing was downloaded. ${noDownload}`);
      const answer = await fetch(`download?tab=${settings.key}`);
      if (!answer.ok) throw new Error((await answer.json()).error);
      const link = document.createElement("a");
      link.download = decodeURIComponent(answer.headers.get("Content-Disposition").split("''")[1]);
      link.href = URL.createObjectURL(await answer.blob());
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      if (download === "report") tell("A check failed, so the zip holds no files for solvers.");
    } catch (error) {
      tell(error.message);
    }
    files.setStage("");
  },

  setStage(stage) {
    files.stage = stage;
    page.setStatus(document.body.dataset.status);
  },

  // Mark where a file would land, and give that place.
  aim(target) {
    const place = target && (target.closest?.("[data-drop]") ?? $("main"));
    for (const each of $$("[data-drop], main")) each.classList.toggle("aimed", each === place);
    return place;
  },
};

addEventListener("click", ({ target }) => {
  if (target.id === "download") files.download();
  if (target.dataset.pick === undefined) return;
  files.role = target.dataset.pick;
  $("#picker").value = "";
  $("#picker").click();
});
addEventListener(
  "change",
  ({ target }) => target.id === "picker" && files.upload(target.files, files.role),
);

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  files.aim(event.target);
});
addEventListener("dragleave", () => files.aim(null));
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  files.upload([...event.dataTransfer.files], files.aim(event.target).dataset.drop ?? "");
  files.aim(null);
});
