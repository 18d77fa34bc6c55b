//! Many Tacit nodes on virtual time: the real node, real signatures, and the same run for the same
//! seed on every machine.
//!
//! A [`World`] hosts the nodes, a [`Workload`] or the [`Replay`] of a trace makes them pay, and
//! [`Measures`] says what they ended up holding.
//!
//! ```
//! use tacit_core::class::Pattern;
//! use tacit_sim::{Measures, Workload, World, WorldConfig};
//!
//! let mut world = World::joined(WorldConfig::new(8, 1));
//! let mut workload = Workload::new(Pattern::Pairs, 100, 1);
//! for _ in 0..3 {
//!     workload.pay_round(&mut world);
//!     world.settle();
//! }
//! assert_eq!(Measures::of(&world).chains_held_mean, 2.0);
//! ```

#![warn(missing_docs)]

pub mod lab;
mod measures;
mod replay;
mod workload;
mod world;

pub use measures::Measures;
pub use replay::Replay;
pub use workload::Workload;
pub use world::{Flight, Frame, Happening, World, WorldConfig};
