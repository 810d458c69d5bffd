//! A thread for a parser that could panic, hang or recurse deeply.

use std::io;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread::Builder;
use std::time::Duration;

use crate::trouble::{self, shield};

/// How long one result may take. It is waited for in steps, so a suspended process loses none.
const PATIENCE: (u32, Duration) = (300, Duration::from_millis(100));

const STACK_BYTES: usize = 32 << 20;

pub struct Worker<T>(Receiver<io::Result<T>>);

impl<T: Send + 'static> Worker<T> {
    /// `work` gives its results to a function, which says whether more are wanted.
    pub fn start(
        work: impl FnOnce(&dyn Fn(T) -> bool) -> bool + Send + 'static,
    ) -> io::Result<Self> {
        let (sender, results) = sync_channel(2);
        let run = move || {
            if let Err(error) =
                shield("PDF", || Ok(work(&|result| sender.send(Ok(result)).is_ok())))
            {
                let _ = sender.send(Err(error));
            }
        };
        let started = Builder::new().stack_size(STACK_BYTES).spawn(run);
        let cause = "no thread could be started to read the PDF";
        started
            .map(|_| Self(results))
            .map_err(|_| trouble::unread(cause, "raise the limits of the process"))
    }

    pub fn next(&self) -> io::Result<Option<T>> {
        self.next_within(PATIENCE)
    }

    fn next_within(&self, (steps, step): (u32, Duration)) -> io::Result<Option<T>> {
        for _ in 0..steps {
            match self.0.recv_timeout(step) {
                Err(RecvTimeoutError::Timeout) => {}
                result => return result.ok().transpose(),
            }
        }
        let cause = "a part of the PDF took over 30 seconds, so the rest was not read";
        Err(trouble::unread(cause, "export its text first"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_or_a_hang_comes_as_an_error_after_the_results_before_it() {
        let failing = Worker::start(|give| give(1) && panic!("in the parser")).unwrap();
        assert_eq!(failing.next().unwrap(), Some(1));
        assert!(failing.next().unwrap_err().to_string().contains("its parser failed"));

        let (_release, released) = sync_channel::<()>(0);
        let hanging = Worker::start(move |give| give(1) && released.recv().is_ok()).unwrap();
        assert_eq!(hanging.next().unwrap(), Some(1));
        let error = hanging.next_within((2, Duration::from_millis(1))).unwrap_err();
        assert!(error.to_string().contains("the rest was not read"));
    }
}
