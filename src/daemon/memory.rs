//! Gives memory back to the system after a burst of work. The allocator would keep it for as long as the daemon lives.

use std::time::Duration;

use tokio::sync::Notify;

const DELAY: Duration = Duration::from_secs(2);

static WORK: Notify = Notify::const_new();

pub fn note_work() {
    WORK.notify_one();
}

pub async fn give_back() {
    loop {
        WORK.notified().await;
        tokio::time::sleep(DELAY).await;
        deckhand_spool::Store::collect_garbage();
        crate::linux::give_back_free_memory();
    }
}
