//! Founding a network: its file, and the secrets of its registrar and its participants.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tacit_core::crypto::Keypair;
use tacit_core::encoding::{FileError, FileFormat};
use tacit_core::network::{Charter, Limits, MAX_PARTICIPANTS, Network, NetworkError};

use crate::files::write_whole;

/// The name of the network file in a founding's folder.
pub const NETWORK_FILE: &str = "network.json";
/// The name of the registrar's secret there.
pub const REGISTRAR_FILE: &str = "registrar.secret";

const SECRET: FileFormat = FileFormat { name: "secret", version: 1 };
/// Far more than any network file or secret. A mistaken path is not read to its end.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// Why a network could not be founded, or a file of it read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum FoundingError {
    #[error(transparent)]
    Terms(#[from] NetworkError),
    #[error("the system has no randomness to make keys from: {0}")]
    Randomness(String),
    #[error("{0} already exists, and a network is never overwritten")]
    Exists(PathBuf),
    #[error("cannot read {0}: {1}")]
    Read(PathBuf, io::Error),
    #[error("cannot write {0}: {1}")]
    Write(PathBuf, io::Error),
    #[error("{0}: {1}")]
    Network(PathBuf, NetworkError),
    #[error("{0}: {1}")]
    Secret(PathBuf, FileError),
    #[error("{0} holds another secret than its name says")]
    Misplaced(PathBuf),
}

/// A network with all its secrets.
#[derive(Clone, Debug)]
pub struct Founding {
    /// The public part.
    pub network: Network,
    /// Admits nodes, and lets a gateway in at the participants.
    pub registrar: Keypair,
    /// By seat.
    pub participants: Vec<Keypair>,
}

/// The name of a participant's secret in a founding's folder.
pub fn participant_file(seat: usize) -> String {
    format!("participant-{seat}.secret")
}

impl Founding {
    /// Draws fresh keys. The network has no addresses yet.
    pub fn new(participants: usize, opening_balance: u64) -> Result<Self, FoundingError> {
        if participants > MAX_PARTICIPANTS {
            return Err(NetworkError::CommitteeSize(participants).into());
        }
        let registrar = fresh_keypair()?;
        let participants: Vec<_> =
            (0..participants).map(|_| fresh_keypair()).collect::<Result<_, _>>()?;
        let network = Network::new(Charter {
            registrar: registrar.key(),
            participants: participants.iter().map(Keypair::key).collect(),
            opening_balance,
            limits: Limits::default(),
        })?;
        Ok(Self { network, registrar, participants })
    }

    /// Writes the secrets, then the network file: a folder that has one is complete.
    pub fn write(&self, folder: &Path) -> Result<(), FoundingError> {
        let network_file = folder.join(NETWORK_FILE);
        if network_file.exists() {
            return Err(FoundingError::Exists(network_file));
        }
        fs::create_dir_all(folder).map_err(|error| FoundingError::Write(folder.into(), error))?;
        let write = |path: PathBuf, bytes: &[u8], private| {
            write_whole(&path, bytes, private).map_err(|error| FoundingError::Write(path, error))
        };
        let names = (0..self.participants.len()).map(participant_file);
        let secrets = names.zip(&self.participants);
        for (name, keypair) in secrets.chain([(REGISTRAR_FILE.into(), &self.registrar)]) {
            write(folder.join(name), &SECRET.seal(self.network.id(), &keypair.seed()), true)?;
        }
        write(network_file, self.network.to_file().as_bytes(), false)
    }

    /// What [`write`](Self::write) left in `folder`, or none if it holds no network file.
    pub fn read(folder: &Path) -> Result<Option<Self>, FoundingError> {
        let network = match read_network(&folder.join(NETWORK_FILE)) {
            Err(FoundingError::Read(_, error)) if error.kind() == io::ErrorKind::NotFound => {
                return Ok(None);
            }
            other => other?,
        };
        let read = |name: &str, key| {
            let path = folder.join(name);
            let keypair = read_secret(&path, &network)?;
            if keypair.key() == key { Ok(keypair) } else { Err(FoundingError::Misplaced(path)) }
        };
        let registrar = read(REGISTRAR_FILE, network.charter().registrar)?;
        let keys = network.charter().participants.iter().enumerate();
        let participants = keys.map(|(seat, key)| read(&participant_file(seat), *key));
        let participants = participants.collect::<Result<_, _>>()?;
        Ok(Some(Self { network, registrar, participants }))
    }
}

/// Reads a network file.
pub fn read_network(path: &Path) -> Result<Network, FoundingError> {
    Network::from_file(&read_small(path)?)
        .map_err(|error| FoundingError::Network(path.into(), error))
}

/// Reads a secret of `network`, whoever's it is.
pub fn read_secret(path: &Path, network: &Network) -> Result<Keypair, FoundingError> {
    let file = read_small(path)?;
    let seed = SECRET.open(network.id(), &file).and_then(|seed| {
        seed.try_into().map_err(|_| SECRET.damaged("its key has the wrong length"))
    });
    seed.map(Keypair::from_seed).map_err(|error| FoundingError::Secret(path.into(), error))
}

fn fresh_keypair() -> Result<Keypair, FoundingError> {
    let mut seed = [0; 32];
    getrandom::fill(&mut seed).map_err(|error| FoundingError::Randomness(error.to_string()))?;
    Ok(Keypair::from_seed(seed))
}

fn read_small(path: &Path) -> Result<Vec<u8>, FoundingError> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| FoundingError::Read(path.into(), error))
}
