use tokio::net::{TcpListener, TcpStream};
use tokio_tungstenite::tungstenite::handshake::server::{Request, Response};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::{WebSocketStream, accept_async_with_config, accept_hdr_async};

use super::*;

const FRAME_BYTES: usize = 64 * 1024;
const PING: ToNode = ToNode::Ping { round: 7 };

/// A link to two stand-ins for gateways.
async fn link() -> (Link, [TcpListener; 2]) {
    link_for(FRAME_BYTES).await
}

async fn link_for(frame_bytes: usize) -> (Link, [TcpListener; 2]) {
    let bind = || async { TcpListener::bind("127.0.0.1:0").await.unwrap() };
    let gateways = [bind().await, bind().await];
    let urls = gateways.iter().map(|g| g.local_addr().unwrap().to_string().parse().unwrap());
    let mut link = Link::new(Some(Relay::new(urls.collect(), None).unwrap()), frame_bytes);
    link.keep_open(true);
    (link, gateways)
}

/// Takes the next connection, and starts it with `frame`.
async fn greet(gateway: &TcpListener, frame: Vec<u8>) -> WebSocketStream<TcpStream> {
    let (stream, _) = gateway.accept().await.unwrap();
    let config = WebSocketConfig::default().max_frame_size(None);
    let mut socket = accept_async_with_config(stream, Some(config)).await.unwrap();
    // The link may hang up before it has read all of a frame that is too large.
    socket.send(Message::binary(frame)).await.ok();
    socket
}

#[tokio::test]
async fn a_malformed_or_oversized_frame_ends_the_socket_and_the_next_gateway_is_tried() {
    let oversized = ToNode::Envelope { from: Default::default(), payload: vec![0; FRAME_BYTES] };
    for bad in [vec![wire::VERSION, 0xff], oversized.encode()] {
        let (mut link, [first, second]) = link().await;
        let (input, _socket) = tokio::join!(link.next(), greet(&first, bad));
        assert!(matches!(input, Input::Disconnected));
        let (input, _socket) = tokio::join!(link.next(), greet(&second, PING.encode()));
        assert!(matches!(input, Input::Frame(PING)));
    }
}

#[tokio::test]
async fn a_frame_of_another_version_reaches_the_node_as_a_refusal() {
    let (mut link, [gateway, _]) = link().await;
    let (input, _socket) = tokio::join!(link.next(), greet(&gateway, vec![wire::VERSION + 1]));
    assert!(matches!(input, Input::Frame(ToNode::Refused(Refusal::Version))));
}

#[tokio::test]
#[allow(clippy::result_large_err, reason = "tungstenite's type for a refused handshake")]
async fn an_aside_goes_only_to_a_gateway_that_has_said_that_it_reads_it() {
    let aside = Aside::Memory(None);
    for (listed, first) in [
        (None, ToRelay::Pong.encode()),
        (Some("other"), ToRelay::Pong.encode()),
        (Some("other, memory"), aside.encode()),
    ] {
        let (mut link, [gateway, _]) = link().await;
        let answer = |_: &Request, mut response: Response| {
            if let Some(list) = listed {
                response.headers_mut().insert(Aside::HEADER, list.parse().unwrap());
            }
            Ok(response)
        };
        let greeting = async {
            let stream = gateway.accept().await.unwrap().0;
            let mut socket = accept_hdr_async(stream, answer).await.unwrap();
            socket.send(Message::binary(PING.encode())).await.unwrap();
            socket
        };
        let (_, mut socket) = tokio::join!(link.next(), greeting);
        link.send_aside(aside);
        link.send(&ToRelay::Pong);
        link.flush();
        assert_eq!(socket.next().await.unwrap().unwrap(), Message::binary(first));
    }
}

#[tokio::test]
async fn a_gateway_that_falls_silent_is_left() {
    let (mut link, [gateway, _]) = link().await;
    let (_, _socket) = tokio::join!(link.next(), greet(&gateway, PING.encode()));
    let State::Open(session) = &mut link.state else { panic!("no socket") };
    session.silence.as_mut().reset(Instant::now());
    assert!(matches!(link.next().await, Input::Disconnected));
}

#[tokio::test]
async fn a_gateway_that_stops_reading_is_left_before_the_backlog_grows_large() {
    let (mut link, [gateway, _]) = link().await;
    let (_, _socket) = tokio::join!(link.next(), greet(&gateway, PING.encode()));
    let frame = ToRelay::Broadcast { payload: vec![0; FRAME_BYTES] };
    let left = (0..1000).any(|_| {
        link.send(&frame);
        matches!(link.next().now_or_never(), Some(Input::Disconnected))
    });
    assert!(left);
}

#[tokio::test]
async fn frames_larger_than_the_socket_library_allows_by_default_go_both_ways() {
    const LARGE: usize = 20 << 20;
    let (mut link, [gateway, _]) = link_for(LARGE).await;
    let (key, payload) = (Default::default(), vec![7; LARGE - 38]);
    let down = ToNode::Envelope { from: key, payload: payload.clone() };
    let (input, mut socket) = tokio::join!(link.next(), greet(&gateway, down.encode()));
    assert!(matches!(input, Input::Frame(frame) if frame == down));

    let up = ToRelay::Send { to: key, payload };
    link.send(&up);
    tokio::select! {
        _ = link.next() => panic!("the link hung up"),
        message = socket.next() => assert!(message.unwrap().unwrap().into_data() == up.encode()),
    }
}
