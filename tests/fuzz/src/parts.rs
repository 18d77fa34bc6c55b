//! Several byte strings in one input.
//!
//! A marker stands between them. Length prefixes would make every insertion garble all that follows.

const MARKER: &[u8] = b"\n--\n";

pub fn join(parts: &[impl AsRef<[u8]>]) -> Vec<u8> {
    parts.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(MARKER)
}

/// Never empty.
pub fn split(mut input: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while let Some(at) = input.windows(MARKER.len()).position(|window| window == MARKER) {
        parts.push(&input[..at]);
        input = &input[at + MARKER.len()..];
    }
    parts.push(input);
    parts
}
