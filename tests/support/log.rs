//! What all the in-process apps have logged. Look for a line by an id that only one test knows.

use std::sync::{Mutex, Once};

static LOG: Mutex<Vec<u8>> = Mutex::new(Vec::new());

struct Writer;

impl std::io::Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        LOG.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub fn capture() {
    static START: Once = Once::new();
    START.call_once(|| tracing_subscriber::fmt().with_writer(|| Writer).init());
}

pub fn lines_with(part: &str) -> Vec<String> {
    let log = String::from_utf8_lossy(&LOG.lock().unwrap()).into_owned();
    log.lines()
        .filter(|line| line.contains(part))
        .map(str::to_owned)
        .collect()
}

/// The row of this id has failed its integrity check.
#[track_caller]
pub fn assert_logged(id: &str) {
    let is_alarm = |line: &String| line.contains("ERROR") && line.contains("integrity check");
    assert!(lines_with(id).iter().any(is_alarm), "{id}");
}
