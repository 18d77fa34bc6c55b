//! Without Unix sockets a running node takes no commands, and they find its folder locked.

use std::convert::Infallible;
use std::future::{Pending, pending};
use std::path::Path;

use super::action::{Hosted, Request};
use super::answer::Answer;

pub async fn ask(_: &Path, _: &Request) -> anyhow::Result<Option<Answer>> {
    Ok(None)
}

pub fn serve(_: &Path, _: Hosted) -> Pending<Infallible> {
    pending()
}
