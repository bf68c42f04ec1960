{
  const byId = (id) => document.getElementById(id), form = byId("sign-up"), registered = byId("registered");

  // Classic Element adds its callback to this object, some time after the page has loaded.
  const app = window.matrixRegistration = window.matrixRegistration || {};
  const handOver = ({ server, user, access }) =>
    app.onRegistered ? app.onRegistered(server, user, access) : setTimeout(handOver, 100, registered.dataset);
  if (registered) handOver(registered.dataset);

  if (form) {
    const { username: name, display_name: ownName, suggestion: offer, password } = form;
    const note = byId("name-note"), yours = byId("yours"), address = form.querySelector(".address");
    const hint = note.className == "hint" ? note.textContent : "";
    // derived means that the username follows the person's own name, until she types one.
    let timer, turn = 0, refusedCode, derived = !name.value;

    const say = (kind, text, { suggestion, use, sign_in: signIn } = {}) => {
      note.className = kind;
      if (note.textContent != text) note.textContent = text;
      name.setAttribute("aria-invalid", kind == "error");
      offer.hidden = !use;
      if (use) Object.assign(offer, { value: suggestion, textContent: use });
      yours.hidden = !signIn;
      if (signIn) Object.assign(yours, { href: signIn.url, textContent: signIn.text });
      const preview = kind != "error" && !use && name.value.trim().replace(/İ/g, "i").toLowerCase().replace(/^@|[@:].*/g, "");
      const chosen = document.querySelector(".choice :checked + span");
      if (chosen) address.lastChild.replaceWith(chosen.cloneNode(true));
      for (const part of document.querySelectorAll("[data-name]")) part.textContent = preview || form.dataset.you;
      address.hidden = !preview;
    };
    const check = async (asked) => {
      const body = new URLSearchParams(new FormData(form)), code = body.get("token");
      if (derived) body.delete("username");
      // Asking again with a wrong code would count as another guess.
      if (!(derived ? ownName : name).value.trim() || code === "" || code === refusedCode) return;
      body.delete("password");
      body.set("check_name", "");
      const response = await fetch(form.action, { method: "POST", body }), verdict = await response.json();
      if (response.status == 403) refusedCode = code;
      if (asked != turn || !verdict.message) return;
      if (!derived) return say(verdict.available ? "free" : verdict.calm ? "hint" : "error", verdict.message, verdict);
      name.value = verdict.suggestion;
      say("free", verdict.message, { sign_in: verdict.sign_in });
    };
    // If the check fails, the server still checks when the form is sent.
    const checkSoon = (wait) => {
      say("hint", hint);
      clearTimeout(timer);
      timer = setTimeout((asked) => check(asked).catch(() => {}), wait, ++turn);
    };
    offer.addEventListener("click", () => {
      name.value = offer.value;
      checkSoon(0);
      password.focus();
    });

    document.addEventListener("input", ({ target }) => {
      if (target == name) {
        derived = false;
        checkSoon(400);
      } else if (target == ownName) {
        derived ||= !name.value;
        if (derived && !ownName.value.trim()) name.value = "";
        if (derived) checkSoon(300);
      } else if (target.name == "service") checkSoon(0);
    });

    // The invite may have brought her name.
    if (derived && ownName.value) checkSoon(0);
    form.onsubmit = () => clearTimeout(timer);
  }
}
