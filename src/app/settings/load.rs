//! Reads the config file and the variables, and says where a wrong value is.

use std::path::{Path, PathBuf};

use config::{ConfigError, Environment, File, FileFormat};

use super::{Config, config_folder};
use crate::base::error::{Error, Result};
use crate::base::{encoding, text};

const PREFIX: &str = "VOLTOP_";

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

    pub(crate) fn load(&self, variables: impl Iterator<Item = (String, String)>) -> Result<Config> {
        self.text.parse::<toml::Table>().map_err(|e| self.syntax_fault(&e))?;
        let in_file = self.layered(&[]).map_err(|e| self.blame(&describe(&e)))?;
        let mut settings: Vec<(String, String)> = Vec::new();
        for variable in
            variables.filter(|(name, value)| name.starts_with(PREFIX) && !value.is_empty())
        {
            match self.layered(std::slice::from_ref(&variable)).map_err(|e| describe(&e)) {
                Ok(_) => settings.push(variable),
                // Other variables share the prefix, such as those given to an alert's command.
                Err(problem)
                    if problem.starts_with("unknown key") && !variable.0.contains("__") => {}
                Err(problem) => {
                    return Err(Error::usage(format!("the variable {}: {problem}", variable.0)));
                }
            }
        }
        let mut config = self.layered(&settings).map_err(|e| Error::usage(describe(&e)))?;
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let paths = [
            (&mut config.rates, in_file.rates),
            (&mut config.history, in_file.history),
            (&mut config.calibration, in_file.calibration),
        ];
        for (path, _) in paths.into_iter().filter(|(path, written)| **path == *written) {
            *path = path.take().map(|path| folder.join(path));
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

    fn syntax_fault(&self, error: &toml::de::Error) -> Error {
        let offset = error.span().map_or(0, |span| span.start);
        let line: usize = 1 + self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count();
        let remedy = "write each setting as key = \"value\"; `voltop config` prints an example";
        Error::usage(format!(
            "{}, line {line}: {}; {remedy}",
            self.path.display(),
            error.message().trim()
        ))
    }

    /// A usage error, with the file and line in front if a word that `problem` quotes is there.
    pub(crate) fn blame(&self, problem: &str) -> Error {
        let table = problem.strip_prefix("in [").and_then(|rest| rest.split(']').next());
        let code: Vec<&str> =
            self.text.lines().map(|line| line.split('#').next().unwrap_or(line)).collect();
        let start = table.and_then(|table| code.iter().position(|line| line.contains(table)));
        let find = |word: &str| {
            let word = word.rsplit('.').next().unwrap_or(word).split('[').next().unwrap_or(word);
            let is_word = |line: &&str| {
                line.split(|c: char| " \t=\"',[]{}.".contains(c)).any(|token| token == word)
            };
            let from = start.unwrap_or(0);
            code[from..].iter().position(is_word).filter(|_| !word.is_empty()).map(|at| at + from)
        };
        match problem.split('`').skip(1).step_by(2).find_map(find).or(start) {
            Some(at) => {
                Error::usage(format!("{}, line {}: {problem}", self.path.display(), at + 1))
            }
            None if self.text.is_empty() => Error::usage(problem),
            None => Error::usage(format!("{}: {problem}", self.path.display())),
        }
    }
}

/// The library's message, reworded where it speaks of fields and structs.
fn describe(error: &ConfigError) -> String {
    let message = error.to_string();
    let (problem, key) = message
        .split_once(" for key `")
        .map_or((&*message, None), |(problem, rest)| (problem, rest.split('`').next()));
    if let Some(rest) = problem.strip_prefix("unknown field ") {
        let mut names = rest.split('`').skip(1).step_by(2);
        let given = names.next().unwrap_or_default();
        let table = key
            .map(|key| format!("in [{}]: ", key.split('[').next().unwrap_or(key)))
            .unwrap_or_default();
        return format!("{table}unknown key `{given}`: {}", text::choices(given, names));
    }
    match key.map(|key| key.rsplit_once('.').unwrap_or(("", key))) {
        Some(("", key)) => format!("`{key}`: {problem}; see `voltop config`"),
        Some((table, key)) => format!(
            "in [{}]: `{key}`: {problem}; see `voltop config`",
            table.split('[').next().unwrap_or(table)
        ),
        None => message.clone(),
    }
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
