//! A relay's address as people copy it: from any of its pages, as a socket's, or as `host:port`.

use tacit_core::text::{find_link, trim_link};
use url::Url;

/// The address of the node page, ending in a slash, and the join code if it came with one.
pub fn read(pasted: &str) -> Result<(Url, Option<String>), String> {
    let link = find_link(pasted);
    // A link in a sentence ends at a space. One that was typed alone may have one in its code.
    let is_alone = pasted.trim_start().starts_with(link.split(' ').next().unwrap_or_default());
    let link = if is_alone { &link[..] } else { link.split(' ').next().unwrap_or_default() };
    let (scheme, rest) = link.split_once("://").unwrap_or(("http", link));
    let (scheme, routes): (_, &[&str]) = match scheme.to_ascii_lowercase().as_str() {
        "http" => ("http", &PAGES),
        "https" => ("https", &PAGES),
        "ws" => ("http", &["/ws"]),
        "wss" => ("https", &["/ws"]),
        _ => return Err("a relay's address starts with http, https, ws or wss".into()),
    };
    let rest = ENCODED.iter().fold(rest.to_owned(), |rest, (encoded, plain)| {
        // After a real ? they are part of the join code.
        if rest.contains('?') { rest } else { rest.replacen(encoded, plain, 1) }
    });
    // Punctuation may be part of a join code, so only the gateway can take it off that.
    let (address, rest) = rest.split_at(rest.find(['?', '#']).unwrap_or(rest.len()));
    let mut page = Url::parse(&format!("{scheme}://{}{rest}", trim_link(address)))
        .map_err(|_| "this is not an address such as http://192.168.1.20:8080")?;
    let code = page.query_pairs().find(|(name, _)| name.eq_ignore_ascii_case("code"));
    let join_code = code.map(|(_, code)| code.into_owned());
    // A proxy may have the relay under /class, so the name alone does not say that it is a page.
    let fragment = page.fragment().unwrap_or_default();
    let is_page = fragment.starts_with("secret=") || fragment.starts_with('/');
    let mut routes = routes.iter().chain(["/class", "/lab"].iter().filter(|_| is_page));
    let prefix = routes.find_map(|route| page.path().strip_suffix(route)).unwrap_or(page.path());
    page.set_path(&format!("{}/", prefix.trim_end_matches('/')));
    page.set_query(None);
    page.set_fragment(None);
    Ok((page, join_code))
}

const PAGES: [&str; 4] = ["/index.html", "/class.html", "/lab.html", "/network.json"];

const ENCODED: [(&str, &str); 4] =
    [("%3Fcode%3D", "?code="), ("%3Fcode=", "?code="), ("%3Fme", "?me"), ("%23", "#")];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_that_was_passed_on_still_names_its_relay_and_its_code() {
        for (pasted, code) in [
            ("room:80/tacit?me", None),
            ("<http://room/tacit/>.", None),
            ("\"room/tacit\"", None),
            ("http://room/ta\u{ad}cit/).", None),
            ("http://room/tacit/class#secret=0f", None),
            ("http://room/tacit/lab%23/run", None),
            ("http://room/tacit/network.json", None),
            ("[join](http://room/tacit/?me&amp;CODE=otter)", Some("otter")),
            ("Join at http://room/tacit/\r\n?utm_source=x&code=otter!&me", Some("otter!")),
            ("Join at http://room/tacit/?code=otter and say hi", Some("otter")),
            ("http://room/tacit/?code=blue otter", Some("blue otter")),
            ("http://room/tacit/%3Fcode%3Dotter", Some("otter")),
            ("http://room/tacit/?code=a%26b%23", Some("a&b#")),
            (
                "https://l.example/?url=http%3A%2F%2Froom%2Ftacit%2F%3Fcode%3Da%2526b&x=1",
                Some("a&b"),
            ),
        ] {
            let (page, found) = read(pasted).unwrap();
            assert_eq!((page.as_str(), found.as_deref()), ("http://room/tacit/", code), "{pasted}");
        }
        assert_eq!(read("[::1]:9000").unwrap().0.as_str(), "http://[::1]:9000/");
        assert_eq!(read("http://[::1]").unwrap().0.as_str(), "http://[::1]/");
        assert_eq!(read("http://room/class").unwrap().0.as_str(), "http://room/class/");
    }
}
