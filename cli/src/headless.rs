//! A host for a node outside the browser.
