//! export_lab
