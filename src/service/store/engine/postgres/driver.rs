//! The driver's settings that are the same for every host, apart from TLS.

use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::ChannelBinding;

use super::parameters::Parameters;

/// Far below the system's defaults, so that a server which vanishes is noticed within a minute.
const KEEPALIVE_IDLE_SECONDS: u32 = 30;
const UNACKNOWLEDGED_MILLISECONDS: u32 = 15_000;

pub fn config(parameters: &Parameters) -> anyhow::Result<Config> {
    refuse_what_the_driver_lacks(parameters)?;
    let mut config = Config::new();
    if let Some(user) = parameters.text("user")? {
        config.user(user);
    }
    if let Some(dbname) = parameters.text("dbname")? {
        config.dbname(dbname);
    }
    if let Some(options) = parameters.text("options")? {
        config.options(options);
    }
    let name = parameters.text("application_name")?;
    let fallback_name = parameters.text("fallback_application_name")?;
    config.application_name(name.or(fallback_name).unwrap_or("ttscm"));

    let bindings = [
        ("disable", ChannelBinding::Disable),
        ("prefer", ChannelBinding::Prefer),
        ("require", ChannelBinding::Require),
    ];
    if let Some(binding) = parameters.strict_choice("channel_binding", &bindings)? {
        config.channel_binding(binding);
    }
    set_tcp_timers(&mut config, parameters)?;
    Ok(config)
}

fn refuse_what_the_driver_lacks(parameters: &Parameters) -> anyhow::Result<()> {
    if let Some(mode) = parameters.get("gssencmode")
        && !matches!(mode.text()?, "disable" | "prefer")
    {
        return Err(
            mode.error("must be disable or prefer, since GSSAPI is not supported: use sslmode=verify-full")
        );
    }
    if let Some(methods) = parameters.get("require_auth") {
        return Err(methods.error("is not supported: channel_binding=require insists on SCRAM"));
    }
    if let Some(replication) = parameters.get("replication")
        && !matches!(replication.text()?, "0" | "false" | "off" | "no")
    {
        return Err(replication.error("is not supported: it needs an ordinary connection"));
    }
    if let Some(version) = parameters.get("min_protocol_version")
        && version.text()? != "3.0"
    {
        return Err(version.error("must be 3.0, the only version that is supported"));
    }
    Ok(())
}

fn set_tcp_timers(config: &mut Config, parameters: &Parameters) -> anyhow::Result<()> {
    config.keepalives(parameters.number("keepalives")? != Some(0));
    let idle = parameters.positive_number("keepalives_idle")?;
    config.keepalives_idle(Duration::from_secs(idle.unwrap_or(KEEPALIVE_IDLE_SECONDS).into()));
    if let Some(interval) = parameters.positive_number("keepalives_interval")? {
        config.keepalives_interval(Duration::from_secs(interval.into()));
    }
    for name in ["keepalives_retries", "keepalives_count"] {
        if let Some(count) = parameters.positive_number(name)? {
            config.keepalives_retries(count);
        }
    }
    let given = parameters.positive_number("tcp_user_timeout")?;
    let milliseconds = given.unwrap_or(UNACKNOWLEDGED_MILLISECONDS);
    config.tcp_user_timeout(Duration::from_millis(milliseconds.into()));
    Ok(())
}
