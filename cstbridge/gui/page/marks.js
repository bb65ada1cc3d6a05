// What lies over Bokeh's plots: the band's edges, the exclusions, the zoom and the readout.

const marks = {
  plots: [],
  band: [null, null],
  exclude: [],
  log: false,
  drag: null,
  selection: null,

  start(figures) {
    marks.plots = figures.map((figure, place) => ({ figure, layer: $(`#plot-${place} .marks`) }));
    for (const plot of marks.plots) {
      const { layer } = plot;
      layer.onpointerdown = (event) => marks.press(plot, event);
      layer.onpointermove = (event) => marks.move(plot, event);
      layer.onpointerup = layer.onpointercancel = () => marks.release();
      layer.onpointerleave = () => marks.readout(null);
      layer.ondblclick = () => marks.zoomTo(null);
      layer.onwheel = (event) => marks.wheel(plot, event);
    }
    marks.align();
    $("#whole").onclick = () => marks.zoomTo(null);
    for (const button of $$("button[data-tool], button[data-log]"))
      button.onclick = () => marks.choose(button);
  },

  align() {
    for (const { layer, figure } of marks.plots) {
      const width = figure.properties.inner_width;
      if (!width.is_unset) layer.style.width = `${width.get_value()}px`;
    }
  },

  choose(button) {
    for (const each of button.parentNode.children) each.ariaPressed = each === button;
    if (button.dataset.tool) document.body.dataset.tool = button.dataset.tool;
    else {
      marks.log = button.dataset.log === "true";
      marks.zoomTo(page.state.zoom);
    }
  },

  show(state, isCurrent) {
    if (isCurrent && !marks.drag)
      [marks.band, marks.exclude] = [[...state.band], state.exclude.map((gap) => [...gap])];
    if (isCurrent) marks.wanted = state.range;
    marks.plots.forEach((plot, place) => {
      Object.assign(plot, state.plots[place]);
      $(`#plot-${place}`).className = plot.look;
    });
    if (document.body.dataset.tool === "exclude" && !("exclude" in state.texts))
      $("button[data-tool=zoom]").click();
    $("#whole").disabled = !state.zoom;
    marks.draw();
  },

  // Between a value of x and its share of the way across a range.
  share(x, [low, high], log = page.state.log) {
    return log
      ? Math.log(Math.max(x, 1e-300) / low) / Math.log(high / low)
      : (x - low) / (high - low);
  },
  value(share, [low, high], log = page.state.log) {
    return log ? low * (high / low) ** share : low + share * (high - low);
  },
  pointer({ layer }, { clientX }) {
    const { left, width } = layer.getBoundingClientRect();
    return (clientX - left) / width;
  },

  // As few digits as tell two pixels apart, so that the field reads 15GHz.
  rounded(share) {
    const [x, near] = [share, share + 0.002].map((each) => marks.value(each, page.state.range));
    const step = 10 ** Math.floor(Math.log10(Math.abs(near - x) * 2));
    return Math.max(0, Number((Math.round(x / step) * step).toPrecision(12)));
  },

  draw() {
    const percent = (x) => 100 * Math.min(1, Math.max(0, marks.share(x, page.state.range)));
    const [start, end] = page.state.extent;
    const box = (kind, low, high, inside = "") =>
      `<div class="${kind}" style="left:${percent(low ?? start)}%;right:${100 - percent(high ?? end)}%">${inside}</div>`;
    const isHeld = (which, gap) => marks.drag?.end === which && marks.drag.gap === String(gap);
    const edge = (x, which, gap = "") =>
      Math.abs(marks.share(x, page.state.range) - 0.5) > 0.501
        ? ""
        : `<div class="edge${isHeld(which, gap) ? " held" : ""}" data-gap="${gap}" data-end="${which}" style="left:${percent(x)}%"><i>${page.prefixed(x, "Hz", 6)}</i></div>`;
    const [low, high] = [
      Math.max(marks.band[0] ?? start, start),
      Math.min(marks.band[1] ?? end, end),
    ];
    const shared = [box("outside", start, low), box("outside", high, end)];
    shared.push(...page.state.spikes.map((band) => box("spike", ...band)));
    marks.exclude.forEach(([from, to], gap) => {
      shared.push(
        box(
          "excluded",
          from,
          to,
          `<button data-remove="${gap}" title="Use these frequencies again">×</button>`,
        ),
      );
      shared.push(edge(from ?? start, 0, gap), edge(to ?? end, 1, gap));
    });
    shared.push(edge(low, 0), edge(high, 1));
    if (marks.selection) shared.push(box("selection", ...marks.selection));
    for (const plot of marks.plots) {
      const shaded = (plot.shaded ?? []).map((band) => box("shade", ...band));
      page.write(
        plot.layer,
        `${plot.xUnit === "Hz" ? [...shaded, ...shared].join("") : ""}<div class="cursor"></div>`,
      );
    }
  },

  press(plot, event) {
    if (plot.xUnit !== "Hz" || event.button) return;
    const { remove } = event.target.dataset;
    if (remove)
      return page.send(
        "apply",
        { exclude: marks.exclude.filter((_, gap) => gap !== Number(remove)) },
        "exclude",
      );
    const { gap, end } = event.target.closest(".edge")?.dataset ?? {};
    const tool = end ? "edge" : document.body.dataset.tool;
    marks.drag = {
      tool,
      gap,
      end: Number(end),
      from: marks.pointer(plot, event),
      range: page.state.range,
    };
    plot.layer.setPointerCapture(event.pointerId);
  },

  move(plot, event) {
    const { drag } = marks;
    const at = marks.pointer(plot, event);
    marks.readout(drag ? null : plot, at, event);
    if (!drag || !(drag.hasMoved ||= Math.abs(at - drag.from) > 0.005)) return;
    const x = marks.rounded(Math.min(1, Math.max(0, at)));
    if (drag.tool === "pan")
      marks.zoomTo(marks.shifted(drag.range, drag.from - at, 1 + drag.from - at));
    else if (drag.tool !== "edge")
      marks.selection = [marks.rounded(drag.from), x].sort((a, b) => a - b);
    else {
      const ends = drag.gap ? marks.exclude[drag.gap] : marks.band;
      const other = ends[1 - drag.end] ?? page.state.extent[1 - drag.end];
      // An edge of the band that is dragged off the sweep is open again.
      const isOff = !drag.gap && (drag.end ? at >= 1 : at <= 0) && !page.state.zoom;
      if (drag.end ? x > other : x < other) ends[drag.end] = isOff ? null : x;
    }
    marks.draw();
  },

  release() {
    const { drag, selection, band, exclude } = marks;
    marks.drag = marks.selection = null;
    if (!drag?.hasMoved) return;
    if (drag.tool === "zoom") marks.zoomTo(selection);
    if (drag.tool === "exclude") exclude.push(selection);
    if (drag.tool === "exclude" || drag.gap) page.send("apply", { exclude }, "exclude");
    else if (drag.tool === "edge")
      page.send("apply", { band: band.some((x) => x !== null) ? band : null }, "band");
    marks.draw();
  },

  // The range between two shares of another, moved to lie inside the sweep. Null is all of it.
  shifted(range, from, to) {
    const [low, high] = [from, to].map((share) =>
      marks.share(marks.value(share, range), page.state.extent),
    );
    const shift = Math.max(0, -low) - Math.max(0, high - 1);
    return high - low >= 1
      ? null
      : [low, high].map((share) => marks.value(share + shift, page.state.extent));
  },

  wheel(plot, event) {
    if (plot.xUnit !== "Hz") return;
    event.preventDefault();
    const [at, factor] = [
      marks.pointer(plot, event),
      1.002 ** Math.max(-200, Math.min(200, event.deltaY * (event.deltaMode ? 33 : 1))),
    ];
    marks.zoomTo(marks.shifted(marks.wanted, at - at * factor, at + (1 - at) * factor));
  },

  zoomTo(zoom) {
    marks.wanted = zoom ?? page.state.extent;
    page.tell("view", { zoom, log: marks.log });
  },

  // Each curve's nearest point, beside the pointer. The cursor shows in every plot of frequency.
  readout(plot, at, event) {
    const box = $("#readout");
    box.hidden = !plot?.xUnit;
    for (const each of marks.plots) {
      const shows = !box.hidden && each.xUnit === plot.xUnit;
      $(".cursor", each.layer)?.setAttribute(
        "style",
        shows ? `display:block;left:${100 * at}%` : "",
      );
    }
    if (box.hidden) return;
    const { x_range, renderers } = plot.figure;
    const x = marks.value(at, [x_range.start, x_range.end], page.state.log && plot.xUnit === "Hz");
    const { xs, ys, colour, label } = renderers.find((each) => each.data_source.name === "lines")
      .data_source.data;
    const cell = (text, style) =>
      Object.assign(document.createElement("span"), { textContent: text, style });
    box.replaceChildren();
    xs.forEach((points, curve) => {
      if (!label[curve] || x < points[0] || x > points.at(-1)) return;
      const row = points.reduce(
        (best, each, n) => (Math.abs(each - x) < Math.abs(points[best] - x) ? n : best),
        0,
      );
      const y = ys[curve][row];
      if (!box.firstChild)
        box.append(
          cell(
            page.prefixed(points[row], plot.xUnit, page.state.zoom ? 7 : 4),
            "grid-column: span 2; font-weight: 600",
          ),
        );
      box.append(
        cell(label[curve], `color: ${colour[curve]}`),
        cell(isFinite(y) ? `${y.toPrecision(4)} ${plot.yUnit}`.replace("-", "−") : "–"),
      );
    });
    box.hidden = !box.firstChild;
    const left =
      event.clientX + 16 + box.offsetWidth < innerWidth
        ? event.clientX + 16
        : event.clientX - 16 - box.offsetWidth;
    box.style.translate = `${left}px ${Math.min(event.clientY + 14, innerHeight - box.offsetHeight - 4)}px`;
  },
};
