//! From names to signed chains.
//!
//! A source is a place in a chain, not a digest. So every chain is laid out first and the payments
//! are signed afterwards, which lets a file describe even two payments that fund each other.

use foldhash::HashMap;

use super::file::{File, LedgerError, Word, Written, parse};
use super::{Ledger, NamedPayment, Party};
use crate::chain::{BLOCK_OVERHEAD, Block, Checkpoint, Closing, Genesis, Piece, Seen, Segment};
use crate::crypto::Keypair;
use crate::network::{Limits, Network};
use crate::payment::{Index, Payment, Terms};
use crate::round::{ConsensusMessage, Sequencer};
use crate::text::{comparable, parse_name};
use crate::validation::Outcome;

const GENESIS: &str = "genesis";
const CHECKPOINT: &str = "checkpoint";

/// A short file can ask for huge chains, by recording a payment with many sources many times.
const MAX_CHAIN_BYTES: usize = 512 << 20;

/// More than any checkpoint takes in a segment.
const CHECKPOINT_BYTES: usize = 256;

/// Payments by name, as their numbers in the file.
type Numbers<'a> = HashMap<&'a str, usize>;

/// Where a chain's messages go.
#[derive(Default)]
struct Layout {
    /// For each checkpoint after the genesis, the payments between it and the one before.
    pieces: Vec<Vec<usize>>,
    /// The places of each payment's copies, confirmed or not.
    copies: HashMap<usize, Vec<Index>>,
}

impl Ledger {
    /// Reads a ledger file, in any encoding that [`decode_text`](crate::text::decode_text) takes.
    /// Comments, trailing commas, curly quotes and a Markdown fence do no harm.
    pub fn read(file: &[u8]) -> Result<Self, LedgerError> {
        build(parse(file)?)
    }
}

fn build(file: File) -> Result<Ledger, LedgerError> {
    let numbers = number_payments(&file)?;
    let mut parties = parties(&file)?;
    let layouts: Vec<Layout> =
        parties.iter().map(|party| Layout::of(party, &numbers)).collect::<Result<_, _>>()?;
    let expected = expectations(&file, &numbers)?;
    let mut sequencer = Sequencer::new("ledger", file.opening_balance, limits(&file, &layouts)?);
    let network = sequencer.network().clone();

    let keypair = |party: &Party| Keypair::from_label(&format!("ledger: node {}", party.name));
    let keypairs: Vec<Keypair> = parties.iter().map(keypair).collect();
    let forger = Keypair::from_label("ledger: forger");
    let party_by_name: Numbers = parties.iter().map(|party| party.name.as_str()).zip(0..).collect();
    let mut payments: Vec<NamedPayment> = Vec::with_capacity(file.payments.len());
    let mut payment_numbers = HashMap::default();
    for ((name, written), expected) in file.payments.iter().zip(expected) {
        let wrong = |cause: String| LedgerError::new(format!("payment \"{name}\": {cause}"));
        let (from, to) = (party_by_name[written.from.as_str()], party_by_name[written.to.as_str()]);
        let find = |source: &String| layouts[from].find(source, &written.from, &numbers);
        let sources = written.sources.iter().map(find).collect::<Result<_, _>>().map_err(wrong)?;
        let Written { serial, value, change, forged, .. } = *written;
        let (sender, receiver) = (keypairs[from].key(), keypairs[to].key());
        let terms = Terms { sender, receiver, serial, sources, value, change };
        let payment = terms.sign(&network, if forged { &forger } else { &keypairs[from] });
        let id = payment.id(&network);
        if let Some(twin) = payment_numbers.insert(id, payments.len()) {
            let twin = &payments[twin].name;
            return Err(wrong(format!(
                "it is identical to \"{twin}\"; to record one payment twice, repeat its name"
            )));
        }
        let (name, written) = (name.clone(), written.clone());
        payments.push(NamedPayment { name, written, expected, id, payment });
    }

    run_rounds(&mut sequencer, &mut parties, &keypairs, &layouts, &payments)?;
    let party_numbers = keypairs.iter().map(Keypair::key).zip(0..).collect();
    Ok(Ledger { about: file.about, network, payments, parties, payment_numbers, party_numbers })
}

fn number_payments(file: &File) -> Result<Numbers<'_>, LedgerError> {
    for (name, _) in &file.payments {
        let cause = if name.trim().is_empty() {
            "a payment needs a name"
        } else if [GENESIS, CHECKPOINT].contains(&name.as_str()) {
            "this name is reserved; choose another"
        } else if split_copy(name).is_some() {
            "a name that ends in # and a number is reserved for copies; choose another"
        } else {
            continue;
        };
        return Err(LedgerError::new(format!("payment \"{name}\": {cause}")));
    }
    Ok(file.payments.iter().map(|(name, _)| name.as_str()).zip(0..).collect())
}

/// Splits `t1#2` into the payment's name and the copy's number.
fn split_copy(source: &str) -> Option<(&str, usize)> {
    let (name, digits) = source.rsplit_once('#')?;
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| (name, digits.parse().unwrap_or(usize::MAX)))
}

fn parties(file: &File) -> Result<Vec<Party>, LedgerError> {
    let listed = file.chains.iter().map(|(name, entries)| (name, Some(entries), None));
    let mentioned = file.payments.iter().flat_map(|(payment, written)| {
        [&written.from, &written.to].map(|name| (name, None, Some(payment)))
    });
    // Taking "Bob" for a new node beside "bob" would quietly change verdicts.
    let plain = |name: &str| comparable(name).trim_end_matches(['.', ',']).to_owned();
    let lookalikes: HashMap<_, _> =
        file.chains.iter().map(|(name, _)| (plain(name), name)).collect();
    let mut seen = foldhash::HashSet::default();
    let mut parties = Vec::new();
    for (name, entries, payment) in listed.chain(mentioned).filter(|(name, ..)| seen.insert(*name))
    {
        let wrong = |cause: &str| {
            let place = payment.map_or("chains".into(), |payment| format!("payment \"{payment}\""));
            Err(LedgerError::new(format!("{place}: {cause}")))
        };
        if name.trim().is_empty() {
            return wrong("a node needs a name");
        }
        if entries.is_none()
            && let Some(meant) = lookalikes.get(&plain(name))
        {
            return wrong(&format!("{name:?} is not in chains; is it a slip for {meant:?}?"));
        }
        parties.push(Party { name: name.clone(), entries: entries.cloned(), segments: Vec::new() });
    }
    Ok(parties)
}

fn expectations(file: &File, numbers: &Numbers) -> Result<Vec<Option<Outcome>>, LedgerError> {
    let mut expected = vec![None; file.payments.len()];
    for (name, Word(outcome)) in &file.expect {
        let unknown = || LedgerError::new(format!("expect \"{name}\": no payment has this name"));
        expected[*numbers.get(name.as_str()).ok_or_else(unknown)?] = Some(*outcome);
    }
    Ok(expected)
}

impl Layout {
    /// The messages between two checkpoints share one block.
    fn of(party: &Party, numbers: &Numbers) -> Result<Self, LedgerError> {
        let mut layout = Self::default();
        let mut open = Vec::new();
        let mut next = Index { block: 1, message: 0 };
        for (entry, place) in party.entries.iter().flatten().zip(1_usize..) {
            if entry == CHECKPOINT {
                next = Index { block: next.block + 1 + u32::from(!open.is_empty()), message: 0 };
                layout.pieces.push(std::mem::take(&mut open));
                continue;
            }
            let Some(&number) = numbers.get(entry.as_str()) else {
                let cause = match split_copy(entry) {
                    _ if entry == GENESIS => "is not listed: every chain starts with it".into(),
                    Some((name, _)) if numbers.contains_key(name) => {
                        format!("is for sources; to record a second copy, repeat \"{name}\"")
                    }
                    _ => "is neither a payment nor \"checkpoint\"".to_owned(),
                };
                let chain = format!("chain \"{}\", entry {place}", party.name);
                return Err(LedgerError::new(format!("{chain}: \"{entry}\" {cause}")));
            };
            layout.copies.entry(number).or_default().push(next);
            open.push(number);
            next.message += 1;
        }
        Ok(layout)
    }

    fn find(&self, source: &str, owner: &str, numbers: &Numbers) -> Result<Index, String> {
        if source == GENESIS {
            return Ok(Index::GENESIS);
        }
        let (name, copy) = split_copy(source).unwrap_or((source, 1));
        let wrong = |cause: String| format!("source \"{source}\" {cause}");
        let number = numbers
            .get(name)
            .ok_or_else(|| wrong("is neither a payment nor \"genesis\"".into()))?;
        let copies = (self.copies.get(number))
            .ok_or_else(|| wrong(format!("is not in the chain of its sender \"{owner}\"")))?;
        copy.checked_sub(1).and_then(|nth| copies.get(nth).copied()).ok_or_else(|| {
            let last = copies.len();
            wrong(format!("does not exist: the copies in chain \"{owner}\" are #1 to #{last}"))
        })
    }
}

/// Limits under which every chain of the file fits one segment. A ledger is about validity, so a
/// size must never decide a verdict.
fn limits(file: &File, layouts: &[Layout]) -> Result<Limits, LedgerError> {
    let sources = |number: &usize| file.payments[*number].1.sources.len();
    let pieces = || layouts.iter().flat_map(|layout| &layout.pieces);
    let messages = pieces().flatten().map(|number| Payment::size_with(sources(number)));
    let bytes = messages
        .chain(pieces().map(|_| BLOCK_OVERHEAD + CHECKPOINT_BYTES))
        .fold(0, usize::saturating_add);
    if bytes > MAX_CHAIN_BYTES {
        let limit = MAX_CHAIN_BYTES >> 20;
        return Err(LedgerError::new(format!("chains: signed, they would take over {limit} MiB")));
    }
    let most_sources = file.payments.iter().map(|(_, written)| written.sources.len()).max();
    let at_least = |floor: u32, needed: Option<usize>| {
        u32::try_from(needed.unwrap_or(0)).unwrap_or(u32::MAX).max(floor)
    };
    let usual = Limits::default();
    Ok(Limits {
        sources_per_payment: at_least(usual.sources_per_payment, most_sources),
        messages_per_block: at_least(usual.messages_per_block, pieces().map(Vec::len).max()),
        piece_bytes: at_least(usual.piece_bytes, Some(bytes)),
        ..usual
    })
}

/// Round 1 includes every genesis, and each later round the next checkpoint of every chain.
fn run_rounds(
    sequencer: &mut Sequencer,
    parties: &mut [Party],
    keypairs: &[Keypair],
    layouts: &[Layout],
    payments: &[NamedPayment],
) -> Result<(), LedgerError> {
    let network = sequencer.network().clone();
    let genesis = |(number, party): (usize, &Party)| {
        let owner = keypairs[number].key();
        let name = parse_name(&party.name).unwrap_or_default();
        let genesis = Genesis { owner, name, ticket: sequencer.ticket(&owner) };
        (number, Piece { blocks: Vec::new(), checkpoint: Checkpoint::Genesis(genesis) })
    };
    let mut waiting: Vec<(usize, Piece)> = parties.iter().enumerate().map(genesis).collect();
    while !waiting.is_empty() {
        let round = sequencer.decided() + 1;
        for (owner, piece) in &waiting {
            let checkpoint = piece.checkpoint.clone();
            let message = ConsensusMessage::sign(&network, &keypairs[*owner], checkpoint, round);
            sequencer.submit(message).map_err(|cause| {
                let name = &parties[*owner].name;
                LedgerError::new(format!("chain \"{name}\": a checkpoint was excluded: {cause}"))
            })?;
        }
        let header = sequencer.decide().map(|round| round.certified.header.digest(&network));
        let seen = Seen { round, header: header.unwrap_or_default() };
        for (owner, piece) in std::mem::take(&mut waiting) {
            let Some(inclusion) = sequencer.latest(piece.checkpoint.owner()) else { continue };
            let segments = &mut parties[owner].segments;
            if let Some(numbers) = layouts[owner].pieces.get(segments.len()) {
                let messages = numbers.iter().map(|n| payments[*n].payment.clone()).collect();
                waiting.push((owner, piece_after(&network, &piece.checkpoint, messages, seen)));
            }
            segments.push(Segment { pieces: vec![piece], receipt: inclusion.receipt.clone() });
        }
    }
    Ok(())
}

fn piece_after(network: &Network, last: &Checkpoint, messages: Vec<Payment>, seen: Seen) -> Piece {
    let previous_checkpoint = last.link(network);
    let mut position = previous_checkpoint.position + 1;
    let mut previous_block = previous_checkpoint.digest;
    let mut blocks = Vec::new();
    if !messages.is_empty() {
        let block = Block { position, previous: previous_block, messages };
        (position, previous_block) = (position + 1, block.digest(network));
        blocks.push(block);
    }
    let owner = *last.owner();
    let closing = Closing { owner, position, previous_block, previous_checkpoint, seen };
    Piece { blocks, checkpoint: Checkpoint::Closing(closing) }
}
