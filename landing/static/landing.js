{
  const byId = (id) => document.getElementById(id), form = byId("sign-up"), registered = byId("registered");

  // Classic Element adds its callback to this object, some time after the page has loaded.
  const app = window.matrixRegistration = window.matrixRegistration || {};
  const handOver = ({ server, user, access }) =>
    app.onRegistered ? app.onRegistered(server, user, access) : setTimeout(handOver, 100, registered.dataset);
  if (registered) handOver(registered.dataset);

  if (form) {
    const name = byId("username"), note = byId("name-note"), password = byId("password"), reveal = byId("reveal");
    const submit = form.querySelector("[type=submit]"), label = submit.textContent;
    const hint = note.className == "hint" ? note.textContent : "";
    let timer, turn = 0, refusedCode;

    const say = (kind, text) => {
      note.className = kind;
      if (note.textContent != text) note.textContent = text;
      name.setAttribute("aria-invalid", kind == "error");
      const preview = kind != "error" && name.value.trim().toLowerCase().replace(/^@|[@:].*/g, "");
      for (const part of form.querySelectorAll("[data-name]")) part.textContent = preview || part.dataset.name;
    };
    const check = async (asked) => {
      const body = new URLSearchParams(new FormData(form)), code = body.get("token");
      // Asking again with a wrong code would count as another guess.
      if (!name.value.trim() || code === "" || code === refusedCode) return;
      body.delete("password");
      body.set("check_name", "");
      const response = await fetch(form.action, { method: "POST", body }), verdict = await response.json();
      if (response.status == 403) refusedCode = code;
      if (asked == turn && verdict.message) say(verdict.available ? "free" : "error", verdict.message);
    };
    form.addEventListener("input", ({ target }) => {
      if (target != name && target.name != "service") return;
      say("hint", hint);
      clearTimeout(timer);
      // If the check fails, the server still checks when the form is sent.
      timer = setTimeout((asked) => check(asked).catch(() => {}), 400, ++turn);
    });

    const toggle = () => {
      password.type = password.type == "text" ? "password" : "text";
      [reveal.textContent, reveal.dataset.other] = [reveal.dataset.other, reveal.textContent];
    };
    reveal.hidden = false;
    reveal.addEventListener("click", toggle);

    const setBusy = (busy) => {
      submit.setAttribute("aria-disabled", busy);
      submit.textContent = busy ? form.dataset.busy : label;
    };
    form.addEventListener("submit", (event) => {
      if (submit.getAttribute("aria-disabled") == "true") return event.preventDefault();
      // Password managers look for a password field.
      if (password.type == "text") toggle();
      clearTimeout(timer);
      setBusy(true);
      // The visitor may have stopped the request. Sending it again is safe.
      setTimeout(setBusy, 15000, false);
    });
    addEventListener("pageshow", () => setBusy(false));
  }
}
