//! Logs go to standard error, so that standard output holds only a command's result.

use clap::ValueEnum;
use tracing::level_filters::LevelFilter;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

/// There is no `debug`: at that level, libraries log the values that they are given.
#[derive(Clone, Copy, ValueEnum)]
enum Level {
    Error,
    Warn,
    Info,
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Logging")]
pub struct Options {
    /// How to write the log
    #[arg(long, global = true, env = "TTSCM_LOG_FORMAT", default_value = "text")]
    log_format: Format,
    /// The least severe lines to log. `info` has a line for each request
    #[arg(long, global = true, env = "TTSCM_LOG_LEVEL", default_value = "info")]
    log_level: Level,
}

impl Options {
    pub fn start(&self) {
        let level = match self.log_level {
            Level::Error => LevelFilter::ERROR,
            Level::Warn => LevelFilter::WARN,
            Level::Info => LevelFilter::INFO,
        };
        let builder = tracing_subscriber::fmt()
            .with_writer(std::io::stderr)
            .with_max_level(level)
            .with_target(false);
        // A log that cannot be written, as on a full disk, must not fail a request.
        let builder = builder.log_internal_errors(false);
        match self.log_format {
            Format::Text => builder.init(),
            Format::Json => builder.json().flatten_event(true).with_span_list(false).init(),
        }
    }
}
