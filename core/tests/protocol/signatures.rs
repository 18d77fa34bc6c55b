use curve25519_dalek::constants::EIGHT_TORSION;
use curve25519_dalek::edwards::CompressedEdwardsY;
use curve25519_dalek::{EdwardsPoint, Scalar};
use sha2::{Digest as _, Sha512};
use tacit_core::crypto::{Claim, Digest, Key, Keypair, Signature, check_all, check_each};
use tacit_core::network::Limits;
use tacit_core::round::Sequencer;

fn good(number: u8) -> Claim {
    let (signer, digest) = (Keypair::from_seed([number % 3; 32]), Digest([number; 32]));
    Claim { key: signer.key(), digest, signature: signer.sign(&digest) }
}

fn signature(r: &EdwardsPoint, s: &Scalar) -> Signature {
    Signature([r.compress().to_bytes(), s.to_bytes()].concat().try_into().unwrap())
}

#[test]
fn a_batch_finds_exactly_the_bad_signatures() {
    let mut claims: Vec<Claim> = (0..20).map(good).collect();
    assert!(check_all(&claims));
    claims[3].digest = Digest([99; 32]);
    claims[17].signature = Signature([255; 64]);
    let bad: Vec<_> = check_each(&claims).iter().zip(0..).filter(|c| !c.0).map(|c| c.1).collect();
    assert_eq!(bad, [3, 17]);
    assert!(!check_all(&claims));
}

/// Checkers that ignore the cofactor refuse such a signature alone, and accept it in some batches.
#[test]
fn a_signature_with_a_torsion_component_is_good_alone_and_in_every_batch() {
    let (secret, nonce, digest) = (Scalar::from(7u8), Scalar::from(11u8), Digest([5; 32]));
    let key = Key(EdwardsPoint::mul_base(&secret).compress().to_bytes());
    let r = EdwardsPoint::mul_base(&nonce) + EIGHT_TORSION[1];
    let hash = Sha512::digest([r.compress().to_bytes(), key.0, digest.0].concat());
    let s = nonce + Scalar::from_bytes_mod_order_wide(&hash.into()) * secret;
    let crafted = Claim { key, digest, signature: signature(&r, &s) };
    assert!(crafted.holds());
    assert!((0..40).all(|other| check_all(&[good(other), crafted])));
}

#[test]
fn a_key_of_small_order_signs_nothing_alone_or_in_a_batch() {
    for point in EIGHT_TORSION {
        let signature = signature(&EIGHT_TORSION[0], &Scalar::ZERO);
        let anyones = Claim { key: Key(point.compress().to_bytes()), signature, ..good(0) };
        assert!(!anyones.holds());
        assert_eq!(check_each(&[good(1), anyones]), [true, false]);
    }
}

/// Otherwise anyone could give an honest payment a twin with another id, and frame its sender.
#[test]
fn a_signature_cannot_be_rewritten_by_adding_the_group_order() {
    let mut twin = good(0);
    let order_less_one = (Scalar::ZERO - Scalar::ONE).to_bytes();
    let mut carry = 1;
    for (byte, add) in twin.signature.0[32..].iter_mut().zip(order_less_one) {
        let sum = u16::from(*byte) + u16::from(add) + carry;
        (*byte, carry) = (sum as u8, sum >> 8);
    }
    assert!(!twin.holds());
    assert_eq!(check_each(&[good(1), twin]), [true, false]);
}

/// Signatures by `secret`, whose R is each point of small order in each encoding, and then no point.
fn odd_claims(secret: Scalar, key: Key) -> Vec<Claim> {
    let mut encodings = EIGHT_TORSION.map(|point| point.compress().to_bytes()).to_vec();
    for low in 0xec..=0xff {
        encodings.push(std::array::from_fn(|at| if at == 0 { low } else { 0xff }));
    }
    let signs = |r: [u8; 32]| [0, 0x80].map(|sign| [&r[..31], &[r[31] ^ sign]].concat());
    let claim = |r: Vec<u8>| {
        let digest = Digest([5; 32]);
        let hash = Sha512::digest([&r[..], &key.0, &digest.0].concat());
        let s = Scalar::from_bytes_mod_order_wide(&hash.into()) * secret;
        Claim {
            key,
            digest,
            signature: Signature([&r[..], s.as_bytes()].concat().try_into().unwrap()),
        }
    };
    encodings.into_iter().flat_map(signs).map(claim).collect()
}

/// Alone, a claim is checked by `ed25519-zebra`.
#[test]
fn every_way_of_checking_agrees_with_the_single_one_on_odd_and_altered_signatures() {
    let sequencer = Sequencer::new("signatures", 1, Limits::default());
    let (network, signers) = (sequencer.network(), sequencer.participants());
    let by = |seat: usize| {
        let (key, digest) = (signers[seat].key(), Digest([9; 32]));
        Claim { key, digest, signature: signers[seat].sign(&digest) }
    };
    let secret = ed25519_dalek::SigningKey::from_bytes(&signers[3].seed()).to_scalar();
    let mut claims = odd_claims(secret, signers[3].key());
    assert!(claims.iter().filter(|claim| claim.holds()).count() > 16);
    for at in 0..64 {
        claims.push(by(3));
        claims.last_mut().unwrap().signature.0[at] ^= 1 << (at % 8);
    }
    for claim in claims {
        for batch in [&[claim][..], &[claim, by(0)], &[by(0), by(3), claim]] {
            assert_eq!([check_all(batch), network.committee_signed(batch)], [claim.holds(); 2]);
        }
    }
    assert!(!network.committee_signed(&[by(0), good(1)]), "a stranger's is no participant's");
}

#[test]
fn two_wrong_signatures_cannot_cancel_out() {
    let shifted = |mut claim: Claim, by: Scalar| {
        let s = Scalar::from_bytes_mod_order(claim.signature.0[32..].try_into().unwrap()) + by;
        claim.signature.0[32..].copy_from_slice(s.as_bytes());
        claim
    };
    let pair = [shifted(good(1), Scalar::ONE), shifted(good(2), -Scalar::ONE)];
    assert!(!check_all(&pair) && !check_all(&[good(0), pair[0], pair[1]]));
}

/// The points of a long batch are found a few hundred at a time.
#[test]
fn a_long_batch_fails_wherever_its_one_bad_signature_stands() {
    let claims = Vec::from_iter((0..=255).map(good).cycle().take(600));
    assert!(check_all(&claims));
    let mut bytes = (0..=255).map(|byte| [byte; 32]);
    let no_point = bytes.find(|it| CompressedEdwardsY(*it).decompress().is_none()).unwrap();
    for at in [0, 255, 256, 511, 512, 599] {
        for (half, wrong) in [(0, no_point), (0, claims[at].key.0), (1, [1; 32])] {
            let mut claims = claims.clone();
            claims[at].signature.0.as_chunks_mut().0[half] = wrong;
            assert!(!check_all(&claims), "half {half} of signature {at}");
        }
    }
}
