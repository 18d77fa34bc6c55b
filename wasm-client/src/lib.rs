//! A Tacit node in a Web Worker.
//!
//! The protocol is all in `tacit-core`. This crate gives one of its nodes what a browser has:
//! IndexedDB as its [`store`], a WebSocket as its [`link`], and a page that sends it
//! [`messages`]. Everything that happens lands in one [`inbox`], and the [`host`] empties it.

#![cfg(target_arch = "wasm32")]

mod ceiling;
mod floor;
mod host;
mod inbox;
mod link;
mod messages;
mod platform;
mod running;
mod store;

use std::rc::Rc;

use tacit_core::encoding::browser_json;
use wasm_bindgen::prelude::*;

use crate::ceiling::{CEILING_BYTES, Ceiling};
use crate::inbox::{Arrival, Inbox};

/// The worker script's handle on the node.
#[wasm_bindgen]
pub struct Client(Rc<Inbox>);

#[wasm_bindgen]
impl Client {
    /// `answer(number, json, file)` is called once for each request. Only tests give a `ceiling`.
    #[wasm_bindgen(constructor)]
    pub fn new(answer: js_sys::Function, ceiling: Option<u32>) -> Result<Client, JsValue> {
        let inbox = Inbox::new()?;
        let ceiling = Ceiling(ceiling.unwrap_or(CEILING_BYTES).into());
        wasm_bindgen_futures::spawn_local(host::serve(inbox.clone(), answer, ceiling));
        Ok(Self(inbox))
    }

    /// Queues a request, given as JSON.
    pub fn request(&self, number: u32, json: &str, file: Option<Vec<u8>>) -> Result<(), JsError> {
        let request = browser_json::read(json)?;
        self.0.push(Arrival::Request { number, request, file: file.unwrap_or_default() });
        Ok(())
    }
}
