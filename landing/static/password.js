// The password field and the button of the sign-up form, and of a reset link's.
for (const password of document.querySelectorAll("#password")) {
  const { form } = password, { username, display_name, warned, reveal } = form;
  const advice = form.querySelector("#password-note"), submit = form.querySelector("[type=submit]"), label = submit.textContent;
  let timer;

  // This is passwordWarning of password.go.
  const letters = (text) => text.toLowerCase().replace(/ı/g, "i").replace(/\P{L}/gu, "");
  const warning = (text) => text != text.trim() ? "space"
    : letters(text) && [username, display_name].some((field) => field && letters(field.value) == letters(text)) ? "own"
    : RegExp(advice.dataset.pattern).test(text.toLowerCase()) ? "common" : "";
  const advise = (kind) => {
    warned.value = kind;
    advice.className = kind ? "caution" : "hint";
    if (advice.textContent != advice.dataset[kind || "hint"]) advice.textContent = advice.dataset[kind || "hint"];
  };
  password.oninput = () => {
    password.removeAttribute("aria-invalid");
    if (warning(password.value) != warned.value || !warned.value) advise("");
    clearTimeout(timer);
    timer = setTimeout(() => advise(warning(password.value)), 700);
  };

  const toggle = () => {
    password.type = password.type == "text" ? "password" : "text";
    [reveal.textContent, reveal.dataset.other] = [reveal.dataset.other, reveal.textContent];
  };
  reveal.hidden = false;
  reveal.onclick = toggle;

  const setBusy = (busy) => {
    submit.setAttribute("aria-disabled", busy);
    submit.textContent = busy ? form.dataset.busy : label;
  };
  form.addEventListener("submit", (event) => {
    if (submit.getAttribute("aria-disabled") == "true") return event.preventDefault();
    // Password managers look for a password field.
    if (password.type == "text") toggle();
    setBusy(true);
    // The visitor may have stopped the request. Sending it again is safe.
    setTimeout(setBusy, 15000, false);
  });
  addEventListener("pageshow", () => setBusy(false));
}
