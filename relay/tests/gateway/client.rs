//! The other end of a gateway's sockets, frame by frame.

use futures_util::{SinkExt, StreamExt};
use serde_json::Value;
use tacit_core::chain::Ticket;
use tacit_core::crypto::{Key, Keypair};
use tacit_core::wire::{Frame, Hello, Member, Refusal, ToNode, ToRelay};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::{Error, Message};
use tokio_tungstenite::{WebSocketStream, client_async};

use crate::harness::{Gateway, patiently};

pub type Socket = WebSocketStream<TcpStream>;

/// The key of the node with this name.
pub fn key(name: &str) -> Key {
    Keypair::from_label(name).key()
}

impl Gateway {
    /// Opens a WebSocket, or returns the HTTP status that refused it.
    pub async fn socket(&self, path: &str, origin: Option<&str>) -> Result<Socket, u16> {
        let mut request = format!("ws://{}{path}", self.address).into_client_request().unwrap();
        if let Some(origin) = origin {
            request.headers_mut().insert("origin", origin.parse().unwrap());
        }
        let stream = TcpStream::connect(self.address).await.unwrap();
        stream.set_nodelay(true).unwrap();
        match client_async(request, stream).await {
            Ok((socket, _)) => Ok(socket),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(error) => panic!("{error}"),
        }
    }

    /// Connects and reads the challenge. Returns the hello that would answer it, unsent.
    pub async fn knock(&self, name: &str) -> (Client, Hello) {
        self.knock_at("/ws", name).await
    }

    pub async fn knock_at(&self, path: &str, name: &str) -> (Client, Hello) {
        let keypair = Keypair::from_label(name);
        let socket = self.socket(path, None).await.unwrap();
        let mut client = Client { socket, key: keypair.key(), ticket: None };
        let Some(ToNode::Challenge { network, nonce }) = client.next().await else { panic!() };
        assert_eq!(network, *self.network().id());
        let hello = Hello {
            key: keypair.key(),
            proof: Hello::prove(self.network(), &keypair, &nonce),
            name: name.to_owned(),
            bot: false,
            wants_roster: false,
            ticket: None,
            join_code: None,
        };
        (client, hello)
    }

    pub async fn try_join(
        &self,
        name: &str,
        adjust: impl FnOnce(&mut Hello),
    ) -> Result<Client, Refusal> {
        let (client, mut hello) = self.knock(name).await;
        adjust(&mut hello);
        client.greet(hello).await
    }

    pub async fn join(&self, name: &str) -> Client {
        self.try_join(name, |_| {}).await.ok().unwrap()
    }

    pub async fn join_with_roster(&self, name: &str) -> Client {
        self.try_join(name, |hello| hello.wants_roster = true).await.ok().unwrap()
    }

    /// Opens a class page's socket.
    pub async fn watch(&self) -> Viewer {
        Viewer(self.socket("/class/ws", None).await.unwrap())
    }
}

pub struct Client {
    pub socket: Socket,
    pub key: Key,
    pub ticket: Option<Ticket>,
}

impl Client {
    pub async fn greet(mut self, hello: Hello) -> Result<Self, Refusal> {
        self.send(ToRelay::Hello(hello)).await;
        match self.next().await {
            Some(ToNode::Welcome { ticket, .. }) => Ok(Self { ticket: Some(ticket), ..self }),
            Some(ToNode::Refused(refusal)) => Err(refusal),
            other => panic!("a hello was answered with {other:?}"),
        }
    }

    pub async fn send(&mut self, message: impl Frame) {
        self.socket.send(Message::binary(message.encode())).await.unwrap();
    }

    pub async fn post(&mut self, to: Key, payload: &[u8]) {
        self.send(ToRelay::Send { to, payload: payload.to_vec() }).await;
    }

    /// The next frame; none once the socket is closed.
    pub async fn next(&mut self) -> Option<ToNode> {
        match patiently("a frame", self.socket.next()).await? {
            Ok(Message::Binary(frame)) => Some(ToNode::decode(&frame).unwrap()),
            _ => None,
        }
    }

    /// Skips frames until `pick` takes one.
    pub async fn until<T>(&mut self, mut pick: impl FnMut(ToNode) -> Option<T>) -> T {
        loop {
            if let Some(picked) = pick(self.next().await.expect("the socket closed")) {
                return picked;
            }
        }
    }

    pub async fn expect(&mut self, wanted: ToNode) {
        self.until(|frame| (frame == wanted).then_some(())).await;
    }

    pub async fn envelope(&mut self) -> (Key, Vec<u8>) {
        self.until(|frame| match frame {
            ToNode::Envelope { from, payload } => Some((from, payload)),
            _ => None,
        })
        .await
    }

    /// Waits until a member is listed that `is_wanted`.
    pub async fn sees(&mut self, is_wanted: impl Fn(&Member) -> bool) -> Member {
        self.until(|frame| match frame {
            ToNode::Presence(members) => members.into_iter().find(&is_wanted),
            _ => None,
        })
        .await
    }

    /// Waits for the socket to close, and returns the last refusal before that.
    pub async fn dismissal(&mut self) -> Option<Refusal> {
        let mut last = None;
        while let Some(frame) = self.next().await {
            if let ToNode::Refused(refusal) = frame {
                last = Some(refusal);
            }
        }
        last
    }

    /// Sends itself an envelope, which shows that its session is open and that the gateway has
    /// dealt with all that it sent before. Returns the frames that arrived meanwhile.
    pub async fn echo(&mut self) -> Vec<ToNode> {
        self.post(self.key, b"echo").await;
        let echo = ToNode::Envelope { from: self.key, payload: b"echo".to_vec() };
        let mut frames = Vec::new();
        self.until(|frame| {
            if frame == echo {
                Some(())
            } else {
                frames.push(frame);
                None
            }
        })
        .await;
        frames
    }
}

pub struct Viewer(Socket);

impl Viewer {
    /// Waits for a view that `is_wanted`.
    pub async fn until(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        patiently("a view", async {
            loop {
                let message = self.0.next().await.unwrap().unwrap();
                let view = serde_json::from_str(message.to_text().unwrap()).unwrap();
                if is_wanted(&view) {
                    return view;
                }
            }
        })
        .await
    }
}
