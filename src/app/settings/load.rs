//! Reads the config file and the variables, and says where a wrong value is.

use std::path::{Path, PathBuf};

use config::{ConfigError, Environment, File, FileFormat};
use toml::de::DeTable;

use super::{Config, config_folder};
use crate::base::error::{Error, Result};
use crate::base::{encoding, text};

const PREFIX: &str = "VOLTOP_";
/// How serde begins its message about a key that it does not know.
const UNKNOWN: &str = "unknown field ";

/// The config file, kept so that later faults can be traced to a line. It may be empty.
#[derive(Debug, Clone, Default)]
pub(crate) struct ConfigFile {
    path: PathBuf,
    text: String,
}

impl ConfigFile {
    /// The named file, which must exist, or else the usual one if it does.
    pub(crate) fn find(named: Option<&Path>) -> Result<Self> {
        let usual = || {
            config_folder().map(|folder| folder.join("config.toml")).filter(|path| path.exists())
        };
        let Some(path) = named.map(Path::to_owned).or_else(usual) else {
            return Ok(Self::default());
        };
        let bytes =
            std::fs::read(&path).map_err(|e| Error::usage(Error::file(&path, &e).to_string()))?;
        // Text pasted from a web page brings no-break spaces, which TOML does not take for spaces.
        let text = encoding::decode(&bytes)
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{a0}', " ");
        Ok(Self { text, path })
    }

    /// Where the file is, unless there is none.
    pub(crate) fn path(&self) -> Option<&Path> {
        Some(self.path.as_path()).filter(|path| !path.as_os_str().is_empty())
    }

    /// The settings of this file, with those of the `VOLTOP_*` variables laid over them.
    pub(crate) fn load(&self, variables: impl Iterator<Item = (String, String)>) -> Result<Config> {
        DeTable::parse(&self.text).map_err(|e| self.syntax_error(&e))?;
        let in_file = self.layered(&[]).map_err(|e| self.locate(&reword(&e)))?;
        let mut accepted = Vec::new();
        for variable in
            variables.filter(|(name, value)| name.starts_with(PREFIX) && !value.is_empty())
        {
            match self.layered(std::slice::from_ref(&variable)) {
                Ok(_) => accepted.push(variable),
                // Other variables share the prefix, such as those given to an alert's command.
                Err(e) if e.to_string().starts_with(UNKNOWN) && !variable.0.contains("__") => {}
                Err(e) => {
                    return Err(Error::usage(format!(
                        "the variable {}: {}",
                        variable.0,
                        reword(&e)
                    )));
                }
            }
        }
        let mut config = self.layered(&accepted).map_err(|e| reword(&e))?;
        // A path written in the file is relative to the file, and one in a variable is not.
        let folder = self.path.parent().unwrap_or(Path::new(""));
        for (path, written) in [
            (&mut config.rates, in_file.rates),
            (&mut config.history, in_file.history),
            (&mut config.calibration, in_file.calibration),
        ] {
            if *path == written {
                *path = written.map(|path| folder.join(path));
            }
        }
        Ok(config)
    }

    fn layered(&self, variables: &[(String, String)]) -> Result<Config, ConfigError> {
        let environment = Environment::with_prefix(PREFIX.trim_end_matches('_'))
            .prefix_separator("_")
            .separator("__");
        config::Config::builder()
            .add_source(File::from_str(&self.text, FileFormat::Toml))
            .add_source(environment.source(Some(variables.iter().cloned().collect())))
            .build()?
            .try_deserialize()
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let remedy = "write each setting as key = \"value\"; `voltop config` prints an example";
        let offset = error.span().map_or(0, |span| span.start);
        self.error_at(offset, &format!("{}; {remedy}", error.message().trim()))
    }

    /// Puts this file's name in front of an error in the settings, and the line if it has one.
    pub(crate) fn locate(&self, error: &Error) -> Error {
        match self.offset_of(error) {
            Some(offset) => self.error_at(offset, &error.to_string()),
            None if self.text.is_empty() => error.clone(),
            None => Error::usage(format!("{}: {error}", self.path.display())),
        }
    }

    /// Where the error's setting is written. If the setting is a whole table, this prefers a key
    /// in it that the message names.
    fn offset_of(&self, error: &Error) -> Option<usize> {
        let document = DeTable::parse(&self.text).ok()?;
        let (mut table, mut offset) = (document.get_ref(), None);
        for name in error.setting()?.split(['.', '[']) {
            let Some((key, value)) = table.get_key_value(name) else { return offset };
            offset = Some(key.span().start);
            let Some(inner) = value.get_ref().as_table() else { return offset };
            table = inner;
        }
        let message = error.to_string();
        let named = table.keys().find(|key| message.contains(&format!("`{}", key.get_ref())));
        named.map(|key| key.span().start).or(offset)
    }

    fn error_at(&self, offset: usize, problem: &str) -> Error {
        let line = text::line_at(&self.text, offset);
        Error::usage(format!("{}, line {line}: {problem}", self.path.display()))
    }
}

/// Rewords an error of the `config` crate, which speaks of fields and structs, for a user.
fn reword(error: &ConfigError) -> Error {
    let message = error.to_string();
    let problem = message.split(" for key `").next().unwrap_or(&message);
    let path = match error {
        ConfigError::At { key, .. } | ConfigError::Type { key, .. } => key.as_deref(),
        _ => None,
    };
    let in_table = |table: Option<&str>| {
        let without_position = table.and_then(|table| table.split('[').next());
        without_position.map(|table| format!("in [{table}]: ")).unwrap_or_default()
    };
    if let Some(names) = problem.strip_prefix(UNKNOWN) {
        let mut names = names.split('`').skip(1).step_by(2);
        let given = names.next().unwrap_or_default();
        let advice = text::choices(given, names);
        let setting = path.map_or_else(|| given.into(), |table| format!("{table}.{given}"));
        return Error::usage(format!("{}unknown key `{given}`: {advice}", in_table(path)))
            .in_setting(setting);
    }
    let Some(path) = path else { return Error::usage(&message) };
    let (table, key) =
        path.rsplit_once('.').map_or((None, path), |(table, key)| (Some(table), key));
    Error::usage(format!("{}`{key}`: {problem}; see `voltop config`", in_table(table)))
        .in_setting(path)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::settings::SAMPLE;
    use crate::base::units::{Rate, Span};

    fn load(text: &str, variables: &[(&str, &str)]) -> Result<Config> {
        let file = ConfigFile { path: "desk/c.toml".into(), text: text.into() };
        file.load(variables.iter().map(|(name, value)| ((*name).into(), (*value).into())))
    }

    fn fault(text: &str) -> String {
        load(text, &[]).unwrap_err().to_string()
    }

    #[test]
    fn the_sample_equals_the_defaults() {
        assert_eq!(load(SAMPLE, &[]).unwrap(), Config::default());
    }

    #[test]
    fn variables_beat_the_file() {
        let variables =
            [("VOLTOP_HORIZON", "9d"), ("VOLTOP_INDEX", "vix,cx2"), ("VOLTOP_TOKEN", "x")];
        let config =
            load("horizon = '93d'\nrate = 0.043\nrates = 'curve.csv'", &variables).unwrap();
        assert_eq!((config.horizon, config.rate), (Span::days(9), Some(Rate(0.043))));
        assert_eq!(config.index, ["vix", "cx2"]);
        assert_eq!(config.rates.unwrap(), Path::new("desk/curve.csv"));
        let error = load("", &[("VOLTOP_RATE", "4.3")]).unwrap_err().to_string();
        assert!(error.starts_with("the variable VOLTOP_RATE"), "{error}");
    }

    #[test]
    fn a_fault_is_traced_to_its_line() {
        assert!(
            fault("# thme\nmouse = true\nthme = 'dark'")
                .starts_with("desk/c.toml, line 3: unknown key `thme`: did you mean `theme`?")
        );
        assert!(fault("\nhorizon = 30").starts_with("desk/c.toml, line 2: `horizon`"));
        assert!(
            fault("[markets.a]\nzone = 'UTC'\n[markets.b]\nzone = 'Mars'")
                .starts_with("desk/c.toml, line 4")
        );
        assert!(fault("theme = 'dark'\ntheme = dark").starts_with("desk/c.toml, line 2"));
    }
}
