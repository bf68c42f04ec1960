if (document.getElementById("auth-done")) {
  // Apps that show the page in a web view may add their callback only once it has loaded.
  const tell = (triesLeft) => {
    if (window.onAuthDone) {
      window.onAuthDone();
    } else if (window.opener && window.opener.postMessage) {
      window.opener.postMessage("authDone", "*");
    } else if (triesLeft > 0) {
      setTimeout(tell, 200, triesLeft - 1);
    }
  };
  tell(25);
}
