//! Spreads queries over threads.

use std::sync::Mutex;
use std::thread;

/// `work` for each item, in order. Each thread gets a state of its own from `begin`, and gives it to `end`.
pub fn in_parallel<Item: Sync, State, Answer: Send>(
    items: &[Item],
    threads: usize,
    begin: impl Fn() -> State + Sync,
    work: impl Fn(&Item, &mut State) -> Answer + Sync,
    end: impl Fn(State) + Sync,
) -> Vec<Answer> {
    let mut answers: Vec<Option<Answer>> = items.iter().map(|_| None).collect();
    let waiting = Mutex::new(items.iter().zip(&mut answers));
    let next = || waiting.lock().ok()?.next();
    let serve = || {
        let mut state = begin();
        while let Some((item, answer)) = next() {
            *answer = Some(work(item, &mut state));
        }
        end(state);
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(items.len()) {
            // If the system refuses a thread, the others do its share.
            let _ = thread::Builder::new().spawn_scoped(scope, serve);
        }
        serve();
    });
    answers.into_iter().flatten().collect()
}
