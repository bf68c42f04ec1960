{
  // The server needs the zone to read typed dates and to count sign-ups by day.
  const root = document.querySelector("meta[name=console]").content;
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  document.cookie = "usher_zone=" + zone + "; path=" + root + "; max-age=31536000; samesite=strict" +
    (location.protocol === "https:" ? "; secure" : "");

  // Only phones and a few computers have a share sheet.
  for (const button of document.querySelectorAll("[data-share]")) {
    button.hidden = !navigator.share;
    button.addEventListener("click", () => navigator.share({ text: button.dataset.share }).catch(() => {}));
  }

  // A double click must not make a batch twice.
  for (const form of document.querySelectorAll("form[method=post]")) {
    let sentAt = 0;
    form.addEventListener("submit", (event) => {
      if (Date.now() - sentAt < 1000) event.preventDefault();
      else sentAt = Date.now();
    });
  }
}
