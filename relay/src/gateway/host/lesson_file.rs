//! Where the guided lesson stands, and the answers so far, so that a restart resumes it.

use std::io;
use std::time::Duration;

use tacit_core::crypto::Digest;
use tacit_core::encoding::FileFormat;

use super::hub::{Config, Hub, StartError};
use super::keeper::{self, Kept};
use crate::classroom::Classroom;
use crate::files::write_private;

const NAME: &str = "lesson";

const FORMAT: FileFormat = FileFormat { name: "lesson", version: 1 };

/// A lesson founds new networks on its way, so its file belongs to none.
const ANY_NETWORK: Digest = Digest([0; 32]);

pub const KEPT: Kept = Kept {
    what: "the lesson",
    every: Duration::from_millis(250),
    revision: |hub| hub.classroom(|classroom| classroom.revision()),
    write,
};

/// `gateway` is 0 for a network's only one.
pub fn read(config: &Config, gateway: u64) -> Result<Classroom, StartError> {
    let path = config.data.join(NAME);
    let file = keeper::read(&path)?;
    let stored = file.as_ref().map(|file| FORMAT.open(&ANY_NETWORK, file)).transpose();
    let open = |stored| {
        Classroom::open(gateway, *config.network.id(), stored).map_err(|e| FORMAT.damaged(e))
    };
    stored.and_then(open).map_err(|error| StartError::Refused(path, error))
}

fn write(hub: &Hub) -> io::Result<()> {
    let stored = hub.classroom(|classroom| classroom.store())?;
    write_private(&hub.config.data.join(NAME), &FORMAT.seal(&ANY_NETWORK, &stored))
}
