// The four settings: their sliders and fields, the presets, and the page's address.
function bindSettings(root, { limits, presets }, changed) {
  const pick = (name) => root.querySelector(name), names = Object.keys(limits);
  const defaults = Object.fromEntries(names.map((name) => [name, limits[name].default]));
  const message = pick(".cs-message"), hint = pick(".cs-hint"), intro = hint.textContent;
  const buttons = [...root.querySelectorAll(".cs-presets button")];
  const ownsAddress = !root.closest(".jp-OutputArea");
  const edited = new Set(); // the fields that hold something typed, and not yet applied
  let settings = defaults;
  const query = new URLSearchParams(ownsAddress ? location.search : "");
  const unknown = [...new Set(query.keys())].filter((word) => !names.includes(word));
  const remember = !ownsAddress ? () => {} : followControls((address) => {
    unknown.forEach((word) => address.delete(word));
    names.forEach((name) => address.set(name, settings[name]));
  });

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
    if (Object.keys(changes).length) message.textContent = "";
    show();
    remember();
    changed(settings, onward);
  }

  // A comma is a decimal mark, as on many phones' keypads, unless it could also mark thousands.
  function apply(field) {
    const { name, value: text } = field, doubtful = /^\s*\+?[1-9]\d{0,2},\d{3}\s*$/.test(text);
    if (!edited.delete(field)) return;
    if (text === String(settings[name])) return void (message.textContent = "");
    const value = doubtful ? null : read(name, text.replace(",", "."));
    if (value !== null) return set({ [name]: value });
    field.value = settings[name];
    message.textContent = `${rule(name)}, so it stays at ${settings[name]}.`
      + (doubtful ? " A comma before three digits could mark thousands: for decimals, type a point." : "");
  }

  for (const name of names) {
    const field = pick(`input[type=text][name=${name}]`);
    listen(pick(`input[type=range][name=${name}]`), "input", ({ target }) => set({ [name]: target.valueAsNumber }, name === "dx"));
    listen(field, "input", () => edited.add(field));
    listen(field, "blur", () => apply(field));
    listen(field, "keydown", ({ key }) => key === "Enter" && apply(field));
  }
  buttons.forEach((button, k) => {
    listen(button, "click", () => set(Object.fromEntries(names.map((name) => [name, presets[k][name]]))));
  });

  // A press takes the focus from a field, and so may change the text above what is being pressed.
  // If that moved before the release, the click would be lost.
  const above = [hint, pick(".cs-desk")];
  addEventListener("mousedown", () => above.forEach((part) => (part.style.cssText = `height:${getComputedStyle(part).height};overflow:hidden`)), true);
  listen(window, "mouseup dragend keydown", () => above.forEach((part) => (part.style.cssText = "")));

  const given = names.filter((name) => query.has(name)).map((name) => [name, read(name, query.get(name))]);
  const bad = given.find(([, value]) => value === null);
  if (bad) message.textContent = `${rule(bad[0])}, but the address says otherwise. These are the default settings.`;
  else settings = { ...defaults, ...Object.fromEntries(given) };
  if (unknown.length) {
    const words = unknown.map((word) => `“${word.slice(0, 30)}”`).join(", ");
    message.append(` The address has ${words}, which this page ignores. It knows ${names.slice(0, -1).join(", ")} and ${names.at(-1)}.`);
  }
  show();
  return { set, limits, get: () => settings };
}
