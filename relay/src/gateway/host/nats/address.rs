//! What `--nats` says: servers, and the secret to show them.
//!
//! People paste a password into the address as it is, or with percent escapes as a URL wants it.
//! A URL parser understands only the second, so it is given only what follows the secret. That also
//! keeps the secret out of whatever the client library logs.

use async_nats::ServerAddr;
use percent_encoding::percent_decode_str;

#[derive(Clone, PartialEq, Eq)]
#[cfg_attr(test, derive(Debug))]
pub enum Secret {
    Password { user: String, password: String },
    Token(String),
}

pub struct Servers {
    pub addresses: Vec<ServerAddr>,
    /// What the first secret in the list may mean, the likeliest first. Only NATS can tell.
    pub readings: Vec<Secret>,
}

/// `given` has been split at every comma, also at those in a password. An error quotes none of it.
pub fn parse(given: &[String]) -> Result<Servers, String> {
    let mut servers = Servers { addresses: Vec::new(), readings: Vec::new() };
    for (entry, number) in entries(&given.join(",")).iter().zip(1..) {
        let (scheme, rest) = split_scheme(entry).unwrap_or(("nats", entry));
        let (secret, place) = rest.rsplit_once('@').unwrap_or(("", rest));
        let address = format!("{scheme}://{place}").parse::<ServerAddr>().ok();
        let address = address.filter(|it| !it.host().is_empty() && !it.is_websocket());
        servers.addresses.push(address.ok_or_else(|| {
            format!(
                "server {number} is not written as nats://HOST:PORT or tls://HOST:PORT, with \
                 USER:PASSWORD@ or TOKEN@ before the host if it needs one"
            )
        })?);
        if servers.readings.is_empty() && !secret.is_empty() {
            servers.readings = readings(secret);
        }
    }
    Ok(servers)
}

fn split_scheme(entry: &str) -> Option<(&str, &str)> {
    entry
        .trim_start()
        .split_once("://")
        .filter(|(scheme, _)| scheme.chars().all(char::is_alphabetic))
}

/// A comma is part of a secret if an `@` follows before the next scheme, and no port precedes it.
fn entries(list: &str) -> Vec<String> {
    let pieces: Vec<&str> = list.split(',').collect();
    let (mut entries, mut first) = (Vec::new(), 0);
    for last in 0..pieces.len() {
        let entry = pieces[first..=last].join(",");
        let later = pieces[last + 1..].iter().take_while(|it| split_scheme(it).is_none());
        let rest_of_secret = later.filter_map(|piece| piece.split_once('@')).next();
        let (has_secret, place) =
            entry.rsplit_once('@').map_or((false, &*entry), |it| (true, it.1));
        let port = place.rsplit_once(':').map(|(_, port)| port.trim().parse::<u16>());
        // In `a:1,u:p@b`, the second has a user of its own.
        let ends = |rest: &str| matches!(port, Some(Ok(_))) && (has_secret || rest.contains(':'));
        if rest_of_secret.is_none_or(|(rest, _)| ends(rest)) {
            entries.extend(Some(entry.trim().to_owned()).filter(|entry| !entry.is_empty()));
            first = last + 1;
        }
    }
    entries
}

fn readings(secret: &str) -> Vec<Secret> {
    let unescaped = |text: &str| percent_decode_str(text).decode_utf8().map(String::from).ok();
    let as_typed = |text: &str| Some(text.to_owned());
    let ways: [fn(&str) -> Option<String>; 2] = [unescaped, as_typed];
    let passwords = ways.iter().filter_map(|read| {
        let (user, password) = secret.split_once(':')?;
        Some(Secret::Password { user: read(user)?, password: read(password)? })
    });
    // A token may have a colon too.
    let tokens = ways.iter().filter_map(|read| read(secret).map(Secret::Token));
    let mut readings: Vec<Secret> = passwords.chain(tokens).collect();
    readings.dedup();
    readings
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(typed: &str) -> Result<Servers, String> {
        parse(&typed.split(',').map(String::from).collect::<Vec<_>>())
    }

    fn places(typed: &str) -> Vec<String> {
        parsed(typed).unwrap().addresses.iter().map(|it| it.as_url_str().to_owned()).collect()
    }

    fn password(password: &str) -> Secret {
        Secret::Password { user: "tacit".into(), password: password.into() }
    }

    #[test]
    fn a_secret_may_hold_any_character_and_stays_out_of_the_addresses() {
        for secret in
            ["c2VjcmV0cw==", "p@ss/w:rd#1%", "a,b", "1,@,x", "p@ss,word", "a://b ?é", "%ff"]
        {
            let typed = format!("nats://tacit:{secret}@a:1, tls://tacit:{secret}@[::1]");
            assert_eq!(places(&typed), ["nats://a:1", "tls://[::1]"], "{secret}");
            assert_eq!(parsed(&typed).unwrap().readings[0], password(secret));
            let readings = parsed(&format!("nats://{secret}@a")).unwrap().readings;
            assert!(readings.contains(&Secret::Token(secret.into())), "{secret}");
        }
    }

    #[test]
    fn what_looks_like_an_escape_is_tried_both_ways() {
        let readings = parsed("nats://tacit:p%40ss@a").unwrap().readings;
        assert_eq!(readings[..2], [password("p@ss"), password("p%40ss")]);
    }

    #[test]
    fn a_list_needs_no_schemes_and_may_be_empty() {
        assert_eq!(places("a:1,b,"), ["nats://a:1", "nats://b"]);
        assert_eq!(places("u:p@a:1,u:p@b:2"), ["nats://a:1", "nats://b:2"]);
        assert_eq!(places("nats://a:1,u:p@b:2"), ["nats://a:1", "nats://b:2"]);
        assert!(places(" ").is_empty());
    }

    #[test]
    fn a_wrong_address_is_refused_without_its_secret() {
        for typed in ["http://u:hush@a", "nats://u:hush", "nats://u:hush@", "ws://u:hush@a"] {
            let refusal = parsed(typed).err().expect(typed);
            assert!(refusal.starts_with("server 1 is not") && !refusal.contains("hush"));
        }
    }
}
