// The frame: signing in, the menu, and showing the view that the address names.

import { here, to } from "./address.js";
import { Problem, credential } from "./api.js";
import { fill, h } from "./dom.js";
import { field, form } from "./forms.js";
import { button, empty, heading, linkButton, problemBox } from "./parts.js";
import { menu, viewAt } from "./routes.js";
import { leaveForProvider, open, returnFromProvider, session, settings } from "./session.js";
import { LANGUAGES, chooseLanguage, language, t, term } from "./words.js";

const brand = () => [h("img", { src: "console/icon.svg", alt: "", width: 28, height: 28 }), "Gridledger"];
const toasts = () => h("div.toasts", { role: "status" });
let showing = { address: null, timer: null };

function languageField() {
  const onchange = ({ target }) => chooseLanguage(target.value);
  return field({ label: t("Language"), options: Object.entries(LANGUAGES), value: language, onchange });
}

function showSignIn(error) {
  async function signIn({ key }) {
    if (!/^[!-~]+$/.test(key)) throw new Problem(t("This key is unknown, revoked or expired."));
    credential.set(key);
    await enter();
  }
  session.caller = null;
  clearTimeout(showing.timer);
  document.title = `${t("Sign in")} · Gridledger`;
  const keyField = {
    name: "key",
    label: t("Personal key"),
    type: "password",
    required: true,
    autofocus: true,
    hint: t("Your market's operator issues it. It is kept only in this tab."),
  };
  const panel = h(
    "div.card",
    h("div.brand", brand()),
    h("h1", t("Sign in")),
    error && problemBox(error),
    settings.oidc && button(t("Sign in with your organisation"), leaveForProvider),
    form([keyField], t("Sign in"), signIn),
    languageField(),
  );
  fill(document.body, h("main.sign-in", panel, toasts()));
}

function signOut() {
  credential.forget();
  showSignIn();
}

async function enter() {
  try {
    await open();
  } catch (error) {
    session.caller = null;
    if (error.status !== 401) throw error;
    credential.forget();
    throw new Problem(t("This key is unknown, revoked or expired."));
  }
  const item = ([view, label]) => h("li", h("a", { href: to(view), "data-view": view }, label));
  const section = ([title, items]) => [title && h("p", title), h("ul", items.map(item))];
  const { name, role, parties } = session.caller;
  const skip = h(
    "button.skip",
    { onclick: () => document.querySelector("h1")?.focus() },
    t("Skip to the content"),
  );
  const side = h(
    "aside",
    h("a.brand", { href: to("") }, brand()),
    h("nav", menu().map(section)),
    h(
      "div.account",
      h("strong", name),
      h("small", [term(role), ...parties].join(" · ")),
      h("div", languageField(), button(t("Sign out"), signOut, "small")),
    ),
  );
  fill(document.body, h("div.frame", skip, side, h("main")), toasts());
  await show();
}

async function show() {
  if (!session.caller) return;
  clearTimeout(showing.timer);
  const [main, { view, query }, before] = [document.querySelector("main"), here(), showing];
  const mine = (showing = { address: location.hash, view, timer: null });
  let again;
  let content;
  main.setAttribute("aria-busy", "true");
  const route = viewAt(view);
  try {
    const context = {
      ...route?.values,
      query,
      refreshIn: (seconds, work = show) => (again = { seconds, work }),
    };
    content = route
      ? await route.show(context)
      : [
          heading(t("No such page")),
          empty(t("The address names no view."), null, linkButton(to(""), t("Today"))),
        ];
  } catch (error) {
    content = [heading(t("This page cannot be shown")), problemBox(error), button(t("Try again"), show)];
  }
  if (showing !== mine || !session.caller) return;
  const focused = document.activeElement?.name;
  fill(main, content).setAttribute("aria-busy", "false");
  document.title = `${main.querySelector("h1").textContent} · Gridledger`;
  for (const item of document.querySelectorAll("nav a")) {
    item.ariaCurrent = item.dataset.view === route?.menu ? "page" : null;
  }
  if (before.view === view) {
    [...main.querySelectorAll(".filters [name]")].find((each) => each.name === focused)?.focus();
  } else {
    main.querySelector("h1").focus();
    scrollTo(0, 0);
  }
  if (again) mine.timer = setTimeout(again.work, again.seconds * 1000);
}

document.documentElement.lang = language;
addEventListener("hashchange", () => {
  if (location.hash !== showing.address) document.querySelector("dialog")?.close();
  show();
});
addEventListener("unauthenticated", () => {
  credential.forget();
  if (session.caller) showSignIn(new Problem(t("Your session has ended. Sign in again.")));
});
try {
  await returnFromProvider();
  await (credential.get() ? enter() : showSignIn());
} catch (error) {
  showSignIn(error);
}
