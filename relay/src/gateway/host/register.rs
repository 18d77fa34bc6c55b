//! What a gateway stores of its network: its members' names, and what the presenter has arranged.
//!
//! Money never depends on it. A node that a crash kept out of the file still has its ticket, and
//! is listed again when it next connects.

use std::io;
use std::time::Duration;

use tacit_core::board::Arrangement;
use tacit_core::crypto::Key;
use tacit_core::encoding::{self, FileFormat};
use tacit_core::wire::Member;

use super::hub::{Config, Hub, StartError};
use super::keeper::{self, Kept};
use crate::files::write_private;

/// The name of the gateway's file in its data folder.
pub const REGISTER_FILE: &str = "members";

const FORMAT: FileFormat = FileFormat { name: "list of members", version: 1 };

pub const KEPT: Kept =
    Kept { what: "the members' names", every: Duration::from_millis(500), revision, write };

/// Each member's key, name and whether it is a bot; then the arrangement as JSON.
type Content = (Vec<(Key, String, bool)>, Vec<u8>);

#[derive(Default)]
pub struct Register {
    pub members: Vec<Member>,
    pub arrangement: Option<Arrangement>,
}

pub fn read(config: &Config) -> Result<Register, StartError> {
    let path = config.data.join(REGISTER_FILE);
    let Some(file) = keeper::read(&path)? else { return Ok(Register::default()) };
    let register = FORMAT.open(config.network.id(), &file).and_then(|content| {
        let (members, json): Content = encoding::decode(content).map_err(|e| FORMAT.damaged(e))?;
        let member = |(key, name, bot)| Member { key, name, bot, online: false };
        Ok(Register {
            members: members.into_iter().map(member).collect(),
            arrangement: Some(serde_json::from_slice(&json).map_err(|e| FORMAT.damaged(e))?),
        })
    });
    register.map_err(|error| StartError::Refused(path, error))
}

fn revision(hub: &Hub) -> (u64, u64) {
    let arrangement = hub.machine.board().arrangement().revision();
    (arrangement, hub.machine.router().directory.revision())
}

fn write(hub: &Hub) -> io::Result<()> {
    let arrangement = serde_json::to_vec(hub.machine.board().arrangement())?;
    let router = hub.machine.router();
    let directory = &router.directory;
    let members = directory.keys().map(|key| directory.member(key));
    let content: Content = (members.map(|m| (m.key, m.name, m.bot)).collect(), arrangement);
    drop(router);
    let file = FORMAT.seal(hub.config.network.id(), &encoding::encode(&content));
    write_private(&hub.config.data.join(REGISTER_FILE), &file)
}
