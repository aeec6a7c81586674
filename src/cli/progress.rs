//! The progress bar of long commands.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Shows on standard error if that is a terminal, and goes away when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(activity: &'static str) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {human_pos}/{human_len}, {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(
            ProgressBar::new(0)
                .with_style(style)
                .with_message(activity)
                .with_finish(ProgressFinish::AndClear),
        )
    }

    pub fn show(&self, done: u64, total: u64) {
        self.0.set_length(total);
        self.0.set_position(done);
        // Another bar may follow on the same line, or this one may start over for its next table.
        if done == total {
            self.0.finish_and_clear();
        } else if self.0.is_finished() {
            self.0.reset();
            self.0.set_position(done);
        }
    }
}
