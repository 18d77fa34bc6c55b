//! The words of the guided lesson, in its two lengths.

use tacit_core::class::{Cheat, Pattern};
use tacit_core::wallet::Policy;

use super::messages::{Course, Picture, Task};
use super::step::{Question, Setup, Step};
use super::trial::Trial;

/// Each step, with the seconds that it should take.
pub fn steps(course: Course) -> &'static [(u32, Step)] {
    match course {
        Course::Short => &[
            (90, JOIN),
            (60, PAY),
            (45, RECEIVER_CHECKS),
            (75, SPEND_TWICE),
            (75, YOUR_TURN),
            (90, GROUPS),
            (45, HOLD_UP),
            (60, ACROSS),
            (30, STORAGE),
            (30, END),
        ],
        Course::Long => &[
            (180, JOIN),
            (120, COPIES),
            (120, PAY),
            (120, OWN_CHAIN),
            (120, RECEIVER_CHECKS),
            (150, FOLLOW),
            (120, COMMITTEE),
            (90, STOP_ONE),
            (120, STOP_TWO),
            (150, SPEND_TWICE),
            (120, FORK),
            (120, WITHHOLD),
            (210, YOUR_TURN),
            (150, GROUPS),
            (90, HOLD_UP),
            (120, ACROSS),
            (90, STORAGE),
            (150, RING),
            (150, RING_AGAIN),
            (120, EVERYONE),
            (90, END),
        ],
    }
}

/// The bots stand by, and students listen.
const QUIET: Setup = Setup {
    network: 0,
    nodes: 8,
    pattern: Pattern::Groups,
    policy: Policy::KeepApart,
    max_amount: 100,
    rate: 0,
    autopilot: false,
    by_hand: false,
};
const BY_HAND: Setup = Setup { by_hand: true, ..QUIET };
const BOTS_PAY: Setup = Setup { rate: 60, ..QUIET };
const IN_GROUPS: Setup = Setup { network: 1, nodes: 20, autopilot: true, ..QUIET };
const IN_A_RING: Setup =
    Setup { network: 2, nodes: 24, pattern: Pattern::Ring, max_amount: 400, ..IN_GROUPS };

const JOIN: Step = Step {
    title: "Your phone is a node",
    say: "Scan the code. Your phone gets 1,000 in play money, and a record book of its own: its chain.",
    picture: Picture::Join,
    instruction: "Give your node your name, so that others can find you.",
    task: Task::Name,
    notes: "Wait until most names are up. Phones must be on the same Wi-Fi as this laptop. \
        Latecomers can join at any step. Meanwhile ask: in Bitcoin, who stores your payment? \
        (Every full node, for ever.) Today's question is whether that is necessary.",
    setup: Setup { nodes: 0, ..BY_HAND },
    question: None,
};

const COPIES: Step = Step {
    title: "Who keeps a payment?",
    say: "Some bots have joined us. They are nodes like yours, and are about to pay each other in pairs.",
    picture: Picture::Map,
    instruction: "Look at the chains that you hold. Is any bot's among them?",
    task: Task::Holdings,
    notes: "Students who know Bitcoin expect everyone to get a copy. Press Next to show the \
        tally, ask someone for a reason, then press Next again to let the network answer. \
        Expected: only the two who take part.",
    setup: Setup { pattern: Pattern::Pairs, ..QUIET },
    question: Some(Question {
        text: "How many nodes will end up with a copy of a pair's payments?",
        trial: Trial::Copies,
        moral: "A payment is written into two chains: the payer's and the receiver's.",
    }),
};

const PAY: Step = Step {
    title: "Pay someone",
    say: "There is no bank and no shared ledger here. A payment goes from one node to another.",
    picture: Picture::Map,
    instruction: "Pay a neighbour or a bot any amount. Watch the payment turn to Validated.",
    task: Task::Pay,
    notes: "The squares are bots, for anyone without a neighbour. A line appears when one node \
        holds another's chain. Ask: your phone said Validated, so who checked it? Take two or \
        three guesses, and do not settle it yet.",
    setup: BY_HAND,
    question: None,
};

const OWN_CHAIN: Step = Step {
    title: "You write your own chain",
    say: "Each block holds a fingerprint of the one before it. Change an old payment, and every later block stops fitting.",
    picture: Picture::Map,
    instruction: "Find your payment in your chain: tap the squares. The circles are checkpoints.",
    task: Task::Chain,
    notes: "Squares are blocks of payments. A circle is a checkpoint: one fingerprint that \
        stands for the whole chain so far. Ask: it is your chain, so what stops you from \
        recomputing all the fingerprints? Leave it open; the committee comes soon.",
    setup: BY_HAND,
    question: None,
};

const RECEIVER_CHECKS: Step = Step {
    title: "The receiver checks",
    say: "Nobody voted on your payment. The receiver fetched the payer's chain, and checked that the money was there.",
    picture: Picture::Matrix,
    instruction: "Open one of your payments, to see what your own phone checked.",
    task: Task::Proof,
    notes: "Explain the picture once: each row is a node, and a filled square is a chain that it \
        holds. In Bitcoin every square would be filled. Click a square to see which payment \
        brought that chain. The chains that a receiver needs are the payment's proof.",
    setup: BY_HAND,
    question: None,
};

const FOLLOW: Step = Step {
    title: "Follow the money",
    say: "Money that you pass on brings its past along. The receiver needs the chain of everyone it came through.",
    picture: Picture::Matrix,
    instruction: "Pay someone new nearly all that you have. Then see which chains you hold, and why.",
    task: Task::Pay,
    notes: "A large payment must spend coins that came from others, so their chains join the \
        proof. Find a row that gained several squares and click one: the sentence names the \
        payment. Ask who now holds the chain of someone they never traded with.",
    setup: BY_HAND,
    question: None,
};

const COMMITTEE: Step = Step {
    title: "One history for each chain",
    say: "A small committee keeps a list of checkpoints, so nobody can show two versions of a chain. It never sees a payment.",
    picture: Picture::Committee,
    instruction: "Tap a circle in your chain. That fingerprint is all that the committee got from you.",
    task: Task::Chain,
    notes: "The bots are paying, so rounds are running. The committee's members are programs on \
        this laptop, not students. They agree on fingerprints only: a checkpoint costs the same \
        for one payment as for a thousand, so their agreeing sets no limit on payments.",
    setup: BOTS_PAY,
    question: None,
};

const STOP_ONE: Step = Step {
    title: "A crash in the committee",
    say: "The bots keep paying. We are about to switch off one member of the committee.",
    picture: Picture::Committee,
    instruction: "Watch the count of rounds on the projector.",
    task: Task::Listen,
    notes: "Expected: payments go on, since three of four are enough. Some rounds take longer, \
        when it is the missing member's turn to propose.",
    setup: BOTS_PAY,
    question: Some(Question {
        text: "With one member down, what happens to new payments?",
        trial: Trial::Stop(1),
        moral: "A round needs more than two thirds of the committee, and not all of it.",
    }),
};

const STOP_TWO: Step = Step {
    title: "Two crashes at once",
    say: "The committee is whole again. This time we switch off two of its members.",
    picture: Picture::Committee,
    instruction: "Watch the count of rounds on the projector.",
    task: Task::Listen,
    notes: "Expected: payments wait. Two of four cannot know that the other two are not deciding \
        something else. The next step brings both back, and every waiting payment goes through.",
    setup: BOTS_PAY,
    question: Some(Question {
        text: "With two members down, what happens to new payments?",
        trial: Trial::Stop(2),
        moral: "With too few members, the committee would rather wait than risk two histories.",
    }),
};

const SPEND_TWICE: Step = Step {
    title: "One coin, spent twice",
    say: "A bot is about to pay with a coin, and then pay again with the very same coin.",
    picture: Picture::Cheats,
    instruction: "Your phone has checked the evidence too. Find the cheater under “Who is here”.",
    task: Task::Peers,
    notes: "Press Next to show the tally, and again to let the bot try. Expected: the receiver. \
        Many vote for the committee, which never sees payments. A coin can only be spent in its \
        owner's chain, and the receiver reads all of that chain.",
    setup: QUIET,
    question: Some(Question {
        text: "Who notices a coin being spent twice?",
        trial: Trial::Catch(Cheat::SpendTwice),
        moral: "Both payments are in the cheater's own chain, with its signature. Anyone can check that.",
    }),
};

const FORK: Step = Step {
    title: "Two versions of one chain",
    say: "A cleverer bot makes a second version of its chain, which leaves its last payments out.",
    picture: Picture::Cheats,
    instruction: "Find this cheater under “Who is here” as well.",
    task: Task::Peers,
    notes: "Expected: the committee. This answers the open question of why you cannot recompute \
        your own fingerprints. A chain counts only with the committee's receipt, and it accepts \
        just one successor to each checkpoint.",
    setup: QUIET,
    question: Some(Question {
        text: "Who notices a second version of a chain?",
        trial: Trial::Catch(Cheat::ForkChain),
        moral: "This is all that the committee is for: everyone who reads a chain reads the same one.",
    }),
};

const WITHHOLD: Step = Step {
    title: "A payer that goes quiet",
    say: "A bot pays, and then refuses to send the chain that would prove its payment.",
    picture: Picture::Cheats,
    instruction: "Would you hand over the goods yet? Tell your neighbour why.",
    task: Task::Listen,
    notes: "Expected: undecided. Ask why there is no deadline. With one, two honest nodes could \
        disagree: one gave up, and the other got the proof in time. Silence is no evidence either, \
        since a flat battery looks the same.",
    setup: QUIET,
    question: Some(Question {
        text: "What is the receiver's verdict on a payment without its proof?",
        trial: Trial::Withhold,
        moral: "A verdict is never a guess. Without the proof the receiver waits, and the payer is out of pocket.",
    }),
};

const YOUR_TURN: Step = Step {
    title: "Your turn to cheat",
    say: "Every cheat on your phone is real: it sends the bad bytes. Can anyone get away with one?",
    picture: Picture::Cheats,
    instruction: "Pick a cheat and a victim. If you are caught, you can start again.",
    task: Task::Cheat,
    notes: "Read out two or three scenes. Point to the difference between evidence, which anyone \
        can check, and one node's word, which convicts nobody. Ask whether anyone's balance grew \
        by cheating. Whoever is caught presses “Start again”.",
    setup: BY_HAND,
    question: None,
};

const GROUPS: Step = Step {
    title: "Trade among friends",
    say: "Everyone starts afresh. Your phone will now pay by itself, always within one group of about four.",
    picture: Picture::Matrix,
    instruction: "See whose chains your phone has collected.",
    task: Task::Shard,
    notes: "This step starts a new network, so that earlier payments do not blur the picture. \
        Phones come back by themselves within seconds, under the same names; keep them awake. \
        Expected: only the group's. Stress that no node was told what to store.",
    setup: IN_GROUPS,
    question: Some(Question {
        text: "Trading in groups, whose chains will your phone hold?",
        trial: Trial::Groups,
        moral: "Each coloured square is a shard. Nobody planned them: nodes fetched only what their proofs needed.",
    }),
};

const HOLD_UP: Step = Step {
    title: "Find your shard",
    say: "A shard is a set of nodes that hold each other's chains. Your phone shows which one you are in.",
    picture: Picture::Matrix,
    instruction: "Press “Hold it up”, and look around for the same colour and shape.",
    task: Task::Shard,
    notes: "Have everyone hold their phone up. Some partners are bots. A latecomer needs about \
        ten seconds to get a shard. Other blockchains assign shards from above; ask what decided \
        these. (Who pays whom, and nothing else.)",
    setup: Setup { rate: 60, ..IN_GROUPS },
    question: None,
};

const ACROSS: Step = Step {
    title: "A payment to a stranger",
    say: "The traffic has paused. One bot is about to make a large payment into another shard.",
    picture: Picture::Matrix,
    instruction: "Did your own row change? Only the payer's and the receiver's had to.",
    task: Task::Shard,
    notes: "Expected: a few. The marked row gains squares outside its shard. Click one to read \
        why. A payment between shards needs no special protocol; it only has a longer proof.",
    setup: IN_GROUPS,
    question: Some(Question {
        text: "Paid by a stranger, how many chains must a node fetch?",
        trial: Trial::Across,
        moral: "Anyone can pay anyone. The receiver just follows that money back to where it began.",
    }),
};

const STORAGE: Step = Step {
    title: "Nobody stores everything",
    say: "The upper line is what a node would store if it kept every chain. The lower one is what our nodes do store.",
    picture: Picture::Storage,
    instruction: "Count the chains that you hold. Would ten more groups change that?",
    task: Task::Holdings,
    notes: "With ten times the people the upper line would be ten times as steep, and the lower \
        one the same. That is the paper's unbounded throughput. It holds only while most trade \
        stays local.",
    setup: Setup { rate: 60, ..IN_GROUPS },
    question: None,
};

const RING: Step = Step {
    title: "Trade along a ring",
    say: "Everyone starts afresh, in a ring. Each node pays only its four nearest neighbours, with its oldest coins first.",
    picture: Picture::Matrix,
    instruction: "See which strangers' chains have reached your phone, and with which payment.",
    task: Task::Holdings,
    notes: "A new network again. Expected: more than five, and soon nearly all. A coin that is passed on brings \
        its whole past, and a payment from two coins merges two pasts. The width of the band is \
        how far histories have travelled.",
    setup: Setup { policy: Policy::Oldest, ..IN_A_RING },
    question: Some(Question {
        text: "Trading in a ring, how many chains will a node hold?",
        trial: Trial::Ring,
        moral: "Coins travel further than their owners trade, and each brings its past along.",
    }),
};

const RING_AGAIN: Step = Step {
    title: "The same ring, other coins",
    say: "Afresh once more, with the same traffic. Now each payer picks coins whose past the receiver already holds.",
    picture: Picture::Matrix,
    instruction: "Count your chains, and compare with the last time.",
    task: Task::Holdings,
    notes: "Expected: fewer. Only the choice of coins changed, to the policy “Keep apart”. Each \
        payer decides that alone, and gains by it: a shorter proof is validated sooner.",
    setup: Setup { network: 3, ..IN_A_RING },
    question: Some(Question {
        text: "With coins chosen carefully, how many chains will a node hold?",
        trial: Trial::RingAgain,
        moral: "Which coin you spend decides how much the others must store.",
    }),
};

const EVERYONE: Step = Step {
    title: "Anyone pays anyone",
    say: "We keep the careful choice of coins, but now each payment goes to anyone in the room.",
    picture: Picture::Matrix,
    instruction: "Look at your own row. How much of it is still empty?",
    task: Task::Shard,
    notes: "Expected: many more. This is the worst case, and it is what an ordinary blockchain \
        always does. Ask which is closer to real life: do you pay strangers at random, or the \
        same few shops?",
    setup: Setup { network: 3, pattern: Pattern::Everyone, max_amount: 100, ..IN_A_RING },
    question: Some(Question {
        text: "Paying anyone, how many chains will a node hold?",
        trial: Trial::Everyone,
        moral: "Shards come from local trade. Without it, everyone needs everything.",
    }),
};

const END: Step = Step {
    title: "What the room found",
    say: "Nobody stores everything, and cheating still fails: whoever is paid checks the money's past.",
    picture: Picture::Results,
    instruction: "Tell your neighbour in one sentence why a coin cannot be spent twice.",
    task: Task::Listen,
    notes: "Press “Record” to save the class, the answers and the payments. For homework, hand \
        out the payments: the lab replays them under each way of choosing coins. “End lesson” \
        leaves the room running for free play.",
    setup: BY_HAND,
    question: None,
};
