//! What one request may ask for. Each is a setting.

use clap::builder::RangedU64ValueParser;

use crate::{Error, Result};

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Limits of a query")]
pub struct Limits {
    /// How deeply selections may nest
    #[arg(long, env = "TTSCM_MAX_DEPTH", default_value_t = 24, value_parser = nesting())]
    pub max_depth: u64,
    /// How deeply lists and objects may nest in arguments and variables
    #[arg(long, env = "TTSCM_MAX_INPUT_DEPTH", default_value_t = 16, value_parser = nesting())]
    pub max_input_depth: u64,
    /// How many fields an operation may have once its fragments are expanded
    #[arg(long, env = "TTSCM_MAX_FIELDS", default_value_t = 2000, value_parser = positive())]
    pub max_fields: u64,
    /// How many values an operation may return, with page sizes multiplied
    #[arg(long, env = "TTSCM_MAX_COST", default_value_t = 500_000, value_parser = positive())]
    pub max_cost: u64,
    /// How many directives a document may have
    #[arg(long, env = "TTSCM_MAX_DIRECTIVES", default_value_t = 200)]
    pub max_directives: u64,
    /// How many names, values and brackets a document may have
    #[arg(long, env = "TTSCM_MAX_TOKENS", default_value_t = 20_000, value_parser = positive())]
    pub max_tokens: u64,
}

/// Parsing and running recurse, so this bounds the stack that they need.
fn nesting() -> RangedU64ValueParser {
    (1..=60).into()
}

fn positive() -> RangedU64ValueParser {
    (1..).into()
}

pub fn check(value: u64, max: u64, what: &'static str, limit: &'static str) -> Result<()> {
    if value > max {
        Err(Error::LimitExceeded { what, limit, max })
    } else {
        Ok(())
    }
}

impl Limits {
    pub(super) fn check_depth(&self, depth: u64) -> Result<()> {
        check(depth, self.max_depth, "the nesting of selections", "max-depth")
    }

    pub(super) fn check_input_depth(&self, depth: u64) -> Result<()> {
        let what = "the nesting of input values";
        check(depth, self.max_input_depth, what, "max-input-depth")
    }
}
