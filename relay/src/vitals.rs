//! The tasks that a gateway or a participant cannot do without.
//!
//! Such a task never ends by itself. If it does, what it left half done cannot be trusted, so the
//! process ends with the task's name, and a new start continues from the disk. A task that serves
//! one socket is not among them: its peer just connects again.

use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;
use tokio::sync::watch;

/// A task that the relay needs has ended.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0} has stopped, which is a fault in Tacit; starting again continues from what is stored")]
#[non_exhaustive]
pub struct Failure(String);

/// Keeps the first failure among some tasks.
#[derive(Clone, Debug, Default)]
pub struct Vitals(watch::Sender<Option<Failure>>);

impl Vitals {
    /// Runs `work`, and takes its end or its panic for a failure. Dropping it is none.
    pub fn guard<F: Future<Output = ()>>(
        &self,
        name: &str,
        work: F,
    ) -> impl Future<Output = ()> + use<F> {
        let (first, name) = (self.0.clone(), name.to_owned());
        async move {
            let work = async {
                // Nothing from outside is known to end such a task, so tests ask for it.
                #[cfg(debug_assertions)]
                assert!(std::env::var("TACIT_SABOTAGE").ok().as_ref() != Some(&name), "sabotaged");
                work.await;
            };
            let _ = AssertUnwindSafe(work).catch_unwind().await;
            first.send_modify(|first| _ = first.get_or_insert(Failure(name)));
        }
    }

    pub fn has_failed(&self) -> bool {
        self.0.borrow().is_some()
    }

    pub fn failure(&self) -> impl Future<Output = Failure> + use<> {
        let mut first = self.0.subscribe();
        async move {
            match first.wait_for(Option::is_some).await.ok().and_then(|first| first.clone()) {
                Some(failure) => failure,
                None => std::future::pending().await,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_first_task_that_ends_is_named_and_one_that_is_dropped_is_not() {
        let vitals = Vitals::default();
        assert!(vitals.guard("the dropped", std::future::pending()).now_or_never().is_none());
        assert!(!vitals.has_failed());

        vitals.guard("the first", async {}).await;
        vitals.guard("the second", async { panic!("it follows") }).await;
        assert!(vitals.failure().await.to_string().starts_with("the first has stopped"));
    }
}
