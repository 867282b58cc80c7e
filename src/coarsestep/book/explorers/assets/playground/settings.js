// The four settings: their sliders and fields, the presets, and the page's address.
function bindSettings(root, { limits, presets }, changed) {
  const pick = (name) => root.querySelector(name), names = Object.keys(limits);
  const defaults = Object.fromEntries(names.map((name) => [name, limits[name].default]));
  const message = pick(".cs-message"), hint = pick(".cs-hint"), intro = hint.textContent;
  const buttons = [...root.querySelectorAll(".cs-presets button")];
  const ownsAddress = !root.closest(".jp-OutputArea");
  let settings = defaults;
  const remember = ownsAddress ? followControls((query) => names.forEach((name) => query.set(name, settings[name]))) : () => {};

  // What a reader typed is never shown again, so it cannot become markup.
  function read(name, text) {
    const { low, high, whole } = limits[name];
    const value = /^\s*\+?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;
    return value >= low && value <= high && (!whole || Number.isInteger(value)) ? value : null;
  }
  const rule = (name) => {
    const { plain, low, high, whole } = limits[name];
    return `${plain} must be a ${whole ? "whole " : ""}number from ${low} to ${high}`;
  };

  function show() {
    for (const name of names) pick(`input[type=range][name=${name}]`).value = pick(`input[type=text][name=${name}]`).value = settings[name];
    const chosen = presets.findIndex((preset) => names.every((name) => preset[name] === settings[name]));
    buttons.forEach((button, k) => button.setAttribute("aria-pressed", k === chosen));
    hint.textContent = presets[chosen]?.hint ?? intro;
  }

  // `onward` says that the iteration goes on from its last profile.
  function set(changes, onward = false) {
    settings = { ...settings, ...changes };
    message.textContent = "";
    show();
    remember();
    changed(settings, onward);
  }

  // A comma is a decimal mark, as on many phones' keypads, unless it could also mark thousands.
  function apply(field) {
    const { name, value: text } = field, doubtful = /^\s*\+?[1-9]\d{0,2},\d{3}\s*$/.test(text);
    if (text === String(settings[name])) return;
    const value = doubtful ? null : read(name, text.replace(",", "."));
    if (value !== null) return set({ [name]: value });
    field.value = settings[name];
    message.textContent = `${rule(name)}, so it stays at ${settings[name]}.`
      + (doubtful ? " A comma before three digits could mark thousands: for decimals, type a point." : "");
  }

  for (const name of names) {
    const field = pick(`input[type=text][name=${name}]`);
    listen(pick(`input[type=range][name=${name}]`), "input", ({ target }) => set({ [name]: target.valueAsNumber }, name === "dx"));
    listen(field, "change blur", () => apply(field));
    listen(field, "keydown", ({ key }) => key === "Enter" && apply(field));
  }
  buttons.forEach((button, k) => {
    listen(button, "click", () => set(Object.fromEntries(names.map((name) => [name, presets[k][name]]))));
  });

  const query = new URLSearchParams(ownsAddress ? location.search : "");
  const given = names.filter((name) => query.has(name)).map((name) => [name, read(name, query.get(name))]);
  const bad = given.find(([, value]) => value === null);
  if (bad) message.textContent = `${rule(bad[0])}, but the address says otherwise. These are the default settings.`;
  else settings = { ...defaults, ...Object.fromEntries(given) };
  show();
  return { set, limits, get: () => settings };
}
