//! Posts an alert to a webhook, in the form that its receiver wants.
//!
//! An alert's text may quote a server's error. Whatever it quotes, no receiver may take it for a
//! mention that pages a whole channel.

use reqwest::Url;
use serde::Deserialize;
use serde_json::{Value, json};

use super::message::Message;
use crate::base::error::Result;
use crate::base::text;
use crate::base::units::Span;
use crate::live::fault::{Fault, Secrets, with_retries};
use crate::live::http::{self, Body, Http};

/// Discord takes 2,000 characters, and escaping may double the text.
const LONGEST_TEXT: usize = 990;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum WebhookFormat {
    /// The format is chosen by the address.
    Auto,
    /// The whole alert, of which Slack and Mattermost show `text`.
    #[serde(alias = "slack", alias = "mattermost")]
    Json,
    Discord,
    Teams,
    GoogleChat,
    Ntfy,
}

pub(super) struct Webhook {
    http: Http,
    url: Url,
    format: WebhookFormat,
    secrets: Secrets,
}

impl Webhook {
    pub(super) fn new(url: &str, format: WebhookFormat, timeout: Span) -> Result<Self> {
        let url = http::parse_url(url, "`webhook` in [alerts]")?;
        let format = if format == WebhookFormat::Auto { format_for(&url) } else { format };
        // A webhook's path is its key, and a receiver may quote it when it refuses.
        let mut secrets = Secrets::of(None, Some(&url));
        secrets.add_path(&url);
        Ok(Self { http: Http::new(timeout, 1)?, url, format, secrets })
    }

    /// Tries again after a fault that may be temporary.
    pub(super) fn post(&self, message: &Message) -> Result<(), String> {
        let body = body(self.format, message);
        with_retries(Fault::is_temporary, || self.http.deliver(&self.url, &body))
            .map_err(|fault| fault.hiding(&self.secrets).message)
    }
}

/// A receiver is known by its host, or by its path if it is reached through a relay.
fn format_for(url: &Url) -> WebhookFormat {
    let host = url.host_str().unwrap_or_default();
    let is_at = |domain: &str| host == domain || host.ends_with(&format!(".{domain}"));
    let path: Vec<_> = url.path().split('/').filter(|part| !part.is_empty()).collect();
    match path[..] {
        // Discord takes Slack's format at an address that ends in this way.
        [.., "slack"] => WebhookFormat::Json,
        _ if is_at("discord.com") || is_at("discordapp.com") => WebhookFormat::Discord,
        ["api", "webhooks", id, _] if id.parse::<u64>().is_ok() => WebhookFormat::Discord,
        _ if is_at("chat.googleapis.com") => WebhookFormat::GoogleChat,
        ["v1", "spaces", _, "messages"] => WebhookFormat::GoogleChat,
        _ if is_at("logic.azure.com") || is_at("powerplatform.com") => WebhookFormat::Teams,
        [.., "workflows", _, "triggers", "manual", "paths", "invoke"] => WebhookFormat::Teams,
        [_topic] if host.starts_with("ntfy.") => WebhookFormat::Ntfy,
        _ => WebhookFormat::Json,
    }
}

fn body(format: WebhookFormat, message: &Message) -> Body {
    let text = without_mentions(&message.text);
    // Google Chat and Teams write a mention in angle brackets, and have no way to escape them.
    let plain = text::fit(&text.replace('<', "‹").replace('>', "›"), LONGEST_TEXT);
    let whole_alert = || {
        let mut fields = message.fields.clone();
        fields["text"] =
            text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").into();
        fields
    };
    let json = match format {
        WebhookFormat::Ntfy => {
            return Body { content_type: "text/plain; charset=utf-8", text: plain };
        }
        WebhookFormat::Auto | WebhookFormat::Json => whole_alert(),
        WebhookFormat::Discord => {
            json!({ "content": without_markdown(&plain), "allowed_mentions": { "parse": [] } })
        }
        WebhookFormat::GoogleChat => json!({ "text": plain }),
        // The alert's fields stay beside the card, for a workflow that reads them.
        WebhookFormat::Teams => {
            let mut fields = whole_alert();
            fields["type"] = "message".into();
            fields["attachments"] = json!([adaptive_card(&plain)]);
            fields
        }
    };
    Body { content_type: "application/json", text: json.to_string() }
}

fn adaptive_card(text: &str) -> Value {
    json!({
        "contentType": "application/vnd.microsoft.card.adaptive",
        "content": {
            "type": "AdaptiveCard",
            "version": "1.4",
            "body": [{ "type": "TextBlock", "text": text, "wrap": true }],
        },
    })
}

/// Puts a zero-width space after an `@` that a letter follows, since Mattermost acts on a bare
/// `@channel`. An index such as `vix@9d` is left as it is.
fn without_mentions(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars() {
        if safe.ends_with('@') && character.is_alphabetic() {
            safe.push('\u{200b}');
        }
        safe.push(character);
    }
    safe
}

fn without_markdown(text: &str) -> String {
    let escaped = |c: char| "\\*_~|`[".contains(c).then_some('\\').into_iter().chain([c]);
    text.chars().flat_map(escaped).collect()
}

#[cfg(test)]
mod tests {
    use super::WebhookFormat::*;
    use super::*;

    #[test]
    fn the_receiver_is_known_by_its_address() {
        for (address, format) in [
            ("hooks.slack.com/services/T0/B0/x", Json),
            ("discord.com/api/webhooks/1/x", Discord),
            ("canary.discordapp.com/api/v10/webhooks/1/x?wait=true", Discord),
            ("discord.com/api/webhooks/1/x/slack", Json),
            ("notdiscord.com/hook", Json),
            ("desk.example/api/webhooks/voltop/alerts", Json),
            ("chat.googleapis.com/v1/spaces/A/messages?key=x", GoogleChat),
            ("prod-1.westus.logic.azure.com/workflows/a/triggers/manual/paths/invoke", Teams),
            ("a.environment.api.powerplatform.com/powerautomate/x", Teams),
            ("ntfy.sh/desk", Ntfy),
            ("ntfy.desk.example/vol", Ntfy),
        ] {
            let url = format!("https://{address}").parse().unwrap();
            assert_eq!(format_for(&url), format, "{address}");
        }
    }

    #[test]
    fn only_what_could_be_a_mention_is_changed() {
        assert_eq!(without_mentions("vix@9d @all"), "vix@9d @\u{200b}all");
        assert_eq!(without_markdown("CX2* a_b"), "CX2\\* a\\_b");
    }
}
