//! Readdressing an envelope without decoding it.
//!
//! Nearly every byte that crosses the relay is a [`ToRelay::Send`] on its way to becoming a
//! [`ToNode::Envelope`]. Both are two bytes of heading, a key and the payload, so one copy does it.

use std::sync::LazyLock;

use bytes::Bytes;
use tacit_core::crypto::Key;
use tacit_core::wire::{Frame, ToNode, ToRelay};

/// The version and the variant, with which each of the two frames begins.
static HEADINGS: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let send = ToRelay::Send { to: Key::default(), payload: Vec::new() }.encode();
    let envelope = ToNode::Envelope { from: Key::default(), payload: Vec::new() }.encode();
    [send[..2].to_vec(), envelope[..2].to_vec()]
});

/// If `frame` is a well-formed `Send`: its receiver, and the frame that the receiver gets.
pub fn readdress(frame: &[u8], sender: &Key) -> Option<(Key, Bytes)> {
    let [send, envelope] = &*HEADINGS;
    let (receiver, rest) = frame.strip_prefix(send.as_slice())?.split_first_chunk::<32>()?;
    let (length, payload) = rest.split_first_chunk::<4>()?;
    (u32::from_le_bytes(*length) as usize == payload.len())
        .then(|| (Key(*receiver), [envelope, &sender.0[..], rest].concat().into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn readdressing_agrees_with_decoding_and_encoding() {
        let (from, to) = (Key([1; 32]), Key([2; 32]));
        for payload in [vec![], vec![7; 300]] {
            let frame = ToRelay::Send { to, payload: payload.clone() }.encode();
            let expected = ToNode::Envelope { from, payload }.encode();
            assert_eq!(readdress(&frame, &from), Some((to, expected.into())));
            assert!((0..frame.len()).all(|cut| readdress(&frame[..cut], &from).is_none()));
            assert_eq!(readdress(&[frame, vec![0]].concat(), &from), None);
        }
        assert_eq!(readdress(&ToRelay::AskLatest(to).encode(), &from), None);
    }
}
