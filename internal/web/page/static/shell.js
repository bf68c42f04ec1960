"use strict";
for (const time of document.querySelectorAll("time[datetime*=T]")) {
  time.textContent = new Date(time.dateTime).toLocaleString(
    navigator.languages.find((tag) => tag.startsWith(document.documentElement.lang)) || document.documentElement.lang,
    { year: "numeric", month: "short", day: "numeric", hour: "numeric", minute: "2-digit", timeZoneName: "short" });
}
for (const button of document.querySelectorAll("[data-copy]")) {
  const label = button.firstChild, words = label.textContent, announcer = document.getElementById("announcer");
  button.hidden = false;
  button.addEventListener("click", async () => {
    const code = button.parentNode.querySelector("code");
    try {
      await navigator.clipboard.writeText(button.dataset.copy || code.textContent);
    } catch {
      // The clipboard API needs HTTPS. If this fails too, the text is left selected.
      if (!code) return;
      getSelection().selectAllChildren(code);
      if (!document.execCommand("copy")) return;
    }
    label.textContent = announcer.textContent = document.body.dataset.copied;
    setTimeout(() => { label.textContent = words; announcer.textContent = ""; }, 2000);
  });
}
