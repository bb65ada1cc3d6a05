// The form, its sliders and its buttons.

const controls = {
  held: null, // The slider under the pointer, which the server's answers must not move.
  parts: (name) => $$(`[name="${name}"]`),

  show(state, isCurrent) {
    if (!isCurrent) return;
    for (const [name, text] of Object.entries(state.texts)) controls.setText(name, text);
    for (const slider of $$("[data-slides]")) {
      const ends = state.sliders[slider.dataset.slides];
      if (slider === controls.held) continue;
      slider.disabled = !ends;
      if (ends)
        Object.assign(slider, {
          min: ends.low,
          max: ends.high,
          step: ends.step,
          value: ends.value,
        });
    }
    const isSet = (group) => $$("[name]", group).some(({ name }) => state.texts[name]);
    const removal = ["cell", "delay"].find((name) => state.texts[name]) ?? "";
    for (const element of $$("[data-while]")) {
      const holds = element.dataset.while === removal;
      if (element.matches("button")) element.ariaPressed = holds;
      else element.hidden = !holds && !$(".problem", element) && !isSet(element);
    }
    // A folded group shows that it holds a value.
    for (const group of $$("#form details")) group.classList.toggle("set", isSet(group));
  },

  setText(name, text) {
    const parts = controls.parts(name);
    const pieces = parts.length > 1 ? text.split(parts[0].dataset.between) : [text];
    parts.forEach((part, index) => {
      if (part.type === "checkbox") part.checked = pieces.includes(part.value);
      else if (!part.isEdited) part.value = pieces[index] ?? "";
      // A saved model may have spelt a choice in another way, or named its trace.
      if (part.selectedIndex < 0 && text) part.add(new Option(text, text, false, true));
    });
  },

  text(name) {
    const parts = controls.parts(name).filter((part) => part.type !== "checkbox" || part.checked);
    const texts = parts.map((part) => part.value);
    return texts.some(Boolean) ? texts.join(parts[0].dataset.between) : "";
  },

  reveal(element) {
    element.closest("details")?.setAttribute("open", "");
    element.scrollIntoView({ block: "nearest" });
  },

  slide(slider, action) {
    const name = slider.dataset.slides;
    page.send(action, { [name]: Number(Number(slider.value).toPrecision(9)) }, name);
  },
};

addEventListener("input", ({ target }) => {
  if (target.dataset.slides) controls.slide((controls.held = target), "slide");
  else target.isEdited = true;
});

addEventListener("change", ({ target }) => {
  target.isEdited = false;
  if (target.dataset.slides) {
    controls.held = null;
    controls.slide(target, "apply");
  } else if (target.name)
    page.send("type", { [target.name]: controls.text(target.name) }, target.name);
});

// A slider that is let go where it started has no `change`, and a text that is restored has none.
addEventListener("pointerup", () =>
  setTimeout(() => controls.held?.dispatchEvent(new Event("change", { bubbles: true }))),
);
addEventListener("focusout", ({ target }) => (target.isEdited = false));

addEventListener("click", async (event) => {
  const button = event.target.closest("button, a");
  const { apply, job, field } = button?.dataset ?? {};
  if (apply) page.send("apply", JSON.parse(apply));
  else if (job) page.send("job", job);
  else if (button?.id === "example") page.send("example");
  else if (field) {
    event.preventDefault();
    $(`#field-${field}`).closest("[data-while]")?.removeAttribute("hidden");
    controls.reveal($(`#field-${field}`));
    controls.parts(field)[0].focus();
  } else if (button?.id === "copy") {
    await navigator.clipboard.writeText($("#command").textContent);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  }
});
