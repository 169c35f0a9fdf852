// A value that the browser keeps between visits, and shares between tabs.
/** @param {string} key */
function shelf(key) {
  "use strict";
  let known = null;

  function stored() {
    try {
      return localStorage.getItem(key);
    } catch {
      return null;
    }
  }

  function read() {
    known = stored();
    try {
      return JSON.parse(known);
    } catch {
      return null;
    }
  }

  // Returns whether the browser took it.
  function write(value) {
    try {
      localStorage.setItem(key, JSON.stringify(value));
      known = stored();
      return true;
    } catch {
      return false;
    }
  }

  return { read, write, wasChangedElsewhere: () => stored() !== known };
}
