if (document.getElementById("auth-done")) {
  // Apps that show the page in a web view may add their callback only once it has loaded.
  const tell = () => {
    if (window.onAuthDone) {
      window.onAuthDone();
    } else if (window.opener && window.opener.postMessage) {
      window.opener.postMessage("authDone", "*");
    } else {
      setTimeout(tell, 250);
    }
  };
  tell();
}
