//! What a browser meets: pages, headers and the check of its origin.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use tacit_core::network::Network;
use tacit_relay::gateway::Asset;

use crate::harness::{AS_PRESENTER, Gateway};

/// Each file's content is its own path.
async fn with_pages() -> Gateway {
    let asset = |path: &'static str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(path.as_bytes()).unwrap();
        Asset { path, gzip: encoder.finish().unwrap().leak() }
    };
    let pages = ["assets/node-1f2e.wasm", "index.html", "class.html", "lab.html"].map(asset);
    Gateway::with(|config| config.pages = pages.to_vec().leak()).await
}

#[tokio::test]
async fn pages_are_fetched_anew_and_hashed_assets_never_again() {
    let gateway = with_pages().await;
    for (path, file) in [("/?code=x", "index.html"), ("/class", "class.html"), ("/lab", "lab.html")]
    {
        let page = gateway.get(path, &[]).await;
        assert_eq!(page.text(), file);
        assert_eq!(page.header("content-type"), Some("text/html; charset=utf-8"));
        assert_eq!(page.header("cache-control"), Some("no-cache"));
    }
    let wasm = gateway.get("/assets/node-1f2e.wasm", &[]).await;
    assert_eq!(wasm.header("content-type"), Some("application/wasm"));
    assert!(wasm.header("cache-control").unwrap().contains("immutable"));

    let outdated = gateway.get("/assets/node-0000.wasm", &[]).await;
    assert_eq!((outdated.status, outdated.header("cache-control")), (404, Some("no-store")));
    assert_eq!(gateway.get("/class/", &[]).await.header("location"), Some("../class"));
}

#[tokio::test]
async fn an_address_that_was_retyped_or_passed_on_leads_to_its_page_with_its_settings() {
    let gateway = with_pages().await;
    for (path, meant) in [
        ("/lab/?seed=7", Some("../lab?seed=7")),
        ("/Lab", Some("./lab")),
        ("/class).", Some("./class")),
        ("/cl%C2%ADass", Some("./class")),
        ("/lab%23/run?seed=7", Some("../lab#/run?seed=7")),
        ("/lab%2523%252Frun%253Fseed=7?fbclid=x", Some("./lab#/run?seed=7&fbclid=x")),
        ("/class%23secret=0f%0D%0Aa", Some("./class#secret=0f%0D%0Aa")),
        ("/%3Fcode=a%2526b", Some("./?code=a%26b")),
        ("/%3E", Some("./")),
        ("/laboratory", None),
        ("//other.test", None),
    ] {
        assert_eq!(gateway.get(path, &[]).await.header("location"), meant, "{path}");
    }
}

#[tokio::test]
async fn only_a_client_that_accepts_gzip_gets_it() {
    let gateway = with_pages().await;
    let asset = gateway.config.pages[0];
    for (accepted, zipped) in
        [("br, gzip", true), ("gzip;q=0.5", true), ("gzip; q=0", false), ("br", false)]
    {
        let header = format!("Accept-Encoding: {accepted}");
        let response = gateway.get(&format!("/{}", asset.path), &[&header]).await;
        assert_eq!(response.header("content-encoding"), zipped.then_some("gzip"));
        assert_eq!(response.body, if zipped { asset.gzip } else { asset.path.as_bytes() });
    }
}

#[tokio::test]
async fn the_content_security_policy_allows_wasm_and_no_foreign_script() {
    let gateway = with_pages().await;
    let page = gateway.get("/", &["Host: x; script-src *"]).await;
    let policy: Vec<&str> = page.header("content-security-policy").unwrap().split("; ").collect();
    for directive in
        ["script-src 'self' 'wasm-unsafe-eval'", "connect-src 'self'", "frame-ancestors 'none'"]
    {
        assert!(policy.contains(&directive), "{policy:?}");
    }
}

#[tokio::test]
async fn a_page_of_another_site_gets_no_socket_and_no_control() {
    let public = Some("https://tacit.test/demo/".to_owned());
    let gateway = Gateway::with(|config| config.public_url = public).await;
    let own = format!("http://{}", gateway.address);
    for path in ["/ws", "/class/ws"] {
        for origin in [own.as_str(), "https://tacit.test"] {
            assert!(gateway.socket(path, Some(origin)).await.is_ok(), "{origin}");
        }
        for origin in
            ["https://other.test", "https://tacit.test.other.test", "http://127.0.0.1", "null"]
        {
            assert_eq!(gateway.socket(path, Some(origin)).await.err(), Some(403), "{origin}");
        }
    }
    let headers = [AS_PRESENTER, "Origin: https://other.test"];
    let response = gateway.http("POST /class/control", &headers, r#"{"type":"check"}"#).await;
    assert_eq!(response.status, 403);
}

#[tokio::test]
async fn the_network_file_is_served_without_the_participants_addresses() {
    let gateway = Gateway::start().await;
    let served = Network::from_file(&gateway.get("/network.json", &[]).await.body).unwrap();
    assert_eq!((served.id(), served.address(0)), (gateway.network().id(), None));
}
