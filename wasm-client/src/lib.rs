//! A Tacit node in a Web Worker.
