//! The class as a whole: who holds what, and what the presenter asks of whom.
