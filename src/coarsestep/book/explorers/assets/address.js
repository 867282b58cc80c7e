// Unlike a handler such as `onkeydown`, a listener cannot cancel its event by returning false.
var listen = (target, events, listener) => events.split(" ").forEach((event) => target.addEventListener(event, listener));

// Keeps the page's address in step with its controls. `write` puts their values into a query.
// Returns the function to call when they change.
var followControls = (write) => {
  // Safari allows 100 changes of address in 30 seconds. After a burst the rest are spaced out, for 80 at most.
  const PAUSE = 500, BURST = 20;
  let spent = -Infinity, timer, touched = false, atHeading = true;

  function update() {
    clearTimeout(timer);
    const address = new URL(location.href);
    write(address.searchParams);
    address.search = address.search.replaceAll("%2C", ",");
    if (!atHeading) address.hash = ""; // or a copied link would open there, and not at the picture
    if (address.href === location.href) return;
    spent = Math.max(spent, performance.now() - BURST * PAUSE);
    if (spent + PAUSE > performance.now()) return void (timer = setTimeout(update, PAUSE));
    spent += PAUSE;
    try {
      history.replaceState(history.state, "", address);
    } catch {} // a sandboxed frame has no address of its own
  }

  // Back and Forward within the page bring up an older address, but leave the controls as they are.
  addEventListener("popstate", () => ((atHeading = true), touched && update()));
  return () => (([touched, atHeading] = [true, false]), update());
};
