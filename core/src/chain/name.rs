//! Names. A genesis holds one, but it is only a label, and whoever chose it may be hostile.

use crate::crypto::Key;
use crate::encoding::comparable::{is_blank, is_filler, is_ignorable};
use crate::encoding::text::printable;

/// The longest name, in bytes of UTF-8.
pub const MAX_NAME_BYTES: usize = 64;

/// Why typed text is not a name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum NameError {
    #[error("Enter a name.")]
    Empty,
    #[error("That name is too long: the limit is {MAX_NAME_BYTES} bytes, or about 16 emoji.")]
    TooLong,
}

/// A typed name, made [`printable`]. Something in it must be visible.
pub fn parse_name(typed: &str) -> Result<String, NameError> {
    let name = printable(typed);
    if name.len() > MAX_NAME_BYTES {
        Err(NameError::TooLong)
    } else if name.chars().all(|c| is_blank(c) || is_ignorable(c)) {
        Err(NameError::Empty)
    } else {
        // A filler would look like a space, and be compared as nothing.
        Ok(printable(&name.replace(is_filler, "")))
    }
}

/// The name that a key has until its owner picks one, such as "Brisk Otter".
pub fn friendly_name(key: &Key) -> String {
    const TRAITS: &str = "Agile Airy Bold Brave Breezy Bright Brisk Calm Candid Cheery Clever \
        Cosmic Cosy Curious Dapper Daring Deft Eager Early Fair Fancy Fleet Fond Gentle Glad Grand \
        Happy Hardy Humble Jolly Keen Kind Lively Loyal Lucky Lunar Mellow Merry Mighty Misty \
        Modest Neat Nimble Noble Patient Plucky Polite Proud Quick Quiet Rapid Ready Serene Sleek \
        Snug Solar Spry Steady Sunny Swift Tidy Vivid Wise Witty";
    const ANIMALS: &str = "Alpaca Badger Beaver Bison Camel Condor Crane Cricket Dingo Dolphin \
        Dove Eagle Egret Elk Falcon Ferret Finch Fox Gazelle Gecko Hare Hawk Heron Ibex Ibis \
        Impala Jaguar Kestrel Kiwi Koala Lark Lemur Llama Lynx Magpie Manta Marmot Marten Moose \
        Newt Ocelot Orca Oriole Osprey Otter Owl Panda Pelican Penguin Puffin Puma Quail Raven \
        Robin Salmon Seal Stork Swan Tapir Tiger Toucan Walrus Wren Zebra";
    let pick = |words: &'static str, byte: u8| words.split(' ').cycle().nth(byte.into());
    [pick(TRAITS, key.0[0]), pick(ANIMALS, key.0[1])].map(Option::unwrap_or_default).join(" ")
}
