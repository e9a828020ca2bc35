//! Builds the hooks that the config asks for, and runs the command.

use std::process::Stdio;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::Command;

use super::config::AlertsConfig;
use super::message::{Message, VARIABLE_PREFIX};
use super::webhook::Webhook;
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::live::{feeds, http};

/// How long to wait for a failed command's error output, since its children may hold the pipe open.
const STDERR_WAIT: Duration = Duration::from_millis(200);
/// How much of that output is shown.
const STDERR_BYTES: u64 = 200;

/// Sends one message, or says why it could not.
type Deliver = Box<dyn Fn(&Message) -> Result<(), String> + Send>;

/// A place that alerts are sent to.
pub(super) struct Hook {
    pub(super) name: &'static str,
    pub(super) deliver: Deliver,
}

/// The hooks that the config asks for.
pub(super) fn hooks(config: &AlertsConfig) -> Result<Vec<Hook>> {
    if config.timeout == Span::seconds(0) {
        return Err(Error::usage("in [alerts], `timeout` must be above 0"));
    }
    let mut hooks = Vec::new();
    if let Some(url) = config.webhook.as_deref().filter(|url| !url.is_empty()) {
        let webhook = Webhook::new(url, config.webhook_format, config.timeout)?;
        hooks.push(Hook { name: "webhook", deliver: Box::new(move |alert| webhook.post(alert)) });
    }
    if let Some((program, arguments)) = config.command.split_first() {
        let (program, arguments) = (program.clone(), arguments.to_vec());
        let (runtime, timeout) = (http::runtime()?, config.timeout);
        let deliver = move |message: &Message| {
            let outcome = runtime.block_on(run(&program, &arguments, message, timeout));
            outcome.map_err(|problem| format!("{program}: {problem}"))
        };
        hooks.push(Hook { name: "command", deliver: Box::new(deliver) });
    }
    Ok(hooks)
}

/// No shell is involved, so nothing that a feed says can become part of a command line.
async fn run(
    program: &str,
    arguments: &[String],
    message: &Message,
    timeout: Span,
) -> Result<(), String> {
    let mut command = Command::new(program);
    let inherited = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    for name in inherited.filter(|name| feeds::holds_key(name) || name.starts_with(VARIABLE_PREFIX))
    {
        command.env_remove(name);
    }
    command.args(arguments).envs(message.variables()).kill_on_drop(true);
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => {
            "no such program; give it and its arguments as a list, like [\"page\", \"-u\"]".into()
        }
        _ => error.to_string(),
    })?;
    let first_error_line = child.stderr.take().map(|mut stderr| {
        tokio::spawn(async move {
            let mut start = Vec::new();
            let _ = (&mut stderr).take(STDERR_BYTES).read_to_end(&mut start).await;
            let _ = tokio::io::copy(&mut stderr, &mut tokio::io::sink()).await;
            String::from_utf8_lossy(&start).lines().next().map(|line| format!(": {line}"))
        })
    });
    let finished = tokio::time::timeout(timeout.duration(), async {
        if let Some(mut stdin) = child.stdin.take() {
            // A command that needs only the variables may close its input unread.
            let _ = stdin.write_all(format!("{}\n", message.fields).as_bytes()).await;
        }
        child.wait().await
    });
    let Ok(status) = finished.await else {
        let _ = child.kill().await;
        return Err(format!(
            "stopped after {timeout}; raise `timeout` in [alerts] if it needs more"
        ));
    };
    let status = status.map_err(|error| error.to_string())?;
    match first_error_line.filter(|_| !status.success()) {
        Some(task) => {
            let line = tokio::time::timeout(STDERR_WAIT, task).await.ok().and_then(Result::ok);
            Err(format!("{status}{}", line.flatten().unwrap_or_default()))
        }
        None => Ok(()),
    }
}
