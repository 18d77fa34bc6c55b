// Picks the paragraph of `unstarted.html`. It is a plain ES5 script, so that any browser runs it.
(function () {
  function say(id) {
    var loading = document.getElementById("loading");
    if (!loading || loading.hidden) return;
    loading.hidden = true;
    document.getElementById(id).hidden = false;
  }
  document.getElementById("address").textContent = location.href;
  // A link to the same address with a # in it would only scroll.
  document.getElementById("unstarted").onclick = function (event) {
    if (event.target.tagName !== "A") return;
    event.preventDefault();
    location.reload();
  };
  if (location.protocol === "file:") say("from-file");
  // Safari got dialogs and findLast in 15.4, and Firefox module workers in 114.
  var hasModuleWorkers = !/Firefox\/(\d\d|10\d|11[0-3])\./.test(navigator.userAgent);
  if (!hasModuleWorkers || !window.HTMLDialogElement || ![].findLast) say("too-old");
  if (window.origin === "null") say("sandboxed");
  addEventListener("error", function (event) {
    if (event.target === window || event.target.tagName === "SCRIPT") say("script-lost");
  }, true);
})();
