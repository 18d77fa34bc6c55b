//! Tacit's simulator in a Web Worker.
