//! Styles by role, read from TOML and fitted to the terminal's colours.

use std::collections::BTreeMap;
use std::path::Path;

use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use crate::analytics::distortion::GapCause;
use crate::analytics::jump::Verdict;
use crate::base::error::{Error, Result};
use crate::base::{encoding, text};

const BUILT_IN: [(&str, &str); 5] = [
    ("dark", include_str!("../../../themes/dark.toml")),
    ("light", include_str!("../../../themes/light.toml")),
    ("amber", include_str!("../../../themes/amber.toml")),
    ("colorblind", include_str!("../../../themes/colorblind.toml")),
    ("mono", include_str!("../../../themes/mono.toml")),
];

/// How many colours the terminal has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) enum Colours {
    #[default]
    Auto,
    True,
    Indexed,
    Sixteen,
    None,
}

impl TryFrom<String> for Colours {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let known = [
            ("auto", Self::Auto),
            ("truecolor", Self::True),
            ("256", Self::Indexed),
            ("16", Self::Sixteen),
            ("none", Self::None),
        ];
        let found = known.iter().find(|(known, _)| known.eq_ignore_ascii_case(&name));
        found.map(|(_, colours)| *colours).ok_or_else(|| text::choices(&name, known.map(|k| k.0)))
    }
}

impl Colours {
    pub(crate) fn detected(self) -> Self {
        let variable = |name: &str| std::env::var(name).unwrap_or_default();
        let has_true_colour =
            cfg!(windows) || matches!(&*variable("COLORTERM"), "truecolor" | "24bit");
        match self {
            Self::Auto if !variable("NO_COLOR").is_empty() => Self::None,
            Self::Auto if has_true_colour => Self::True,
            Self::Auto if variable("TERM").contains("256") => Self::Indexed,
            Self::Auto => Self::Sixteen,
            chosen => chosen,
        }
    }
}

/// A style's colour without its bold or reverse, for bars and other solid shapes.
pub(crate) fn colour_of(style: Style) -> Style {
    Style { fg: style.fg, ..Style::new() }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Theme {
    pub(crate) name: String,
    pub(crate) text: Style,
    pub(crate) faint: Style,
    pub(crate) border: Style,
    pub(crate) focus: Style,
    pub(crate) index: Style,
    pub(crate) firm: Style,
    pub(crate) band: Style,
    pub(crate) corridor: Style,
    pub(crate) forward: Style,
    pub(crate) reference: Style,
    pub(crate) up: Style,
    pub(crate) down: Style,
    pub(crate) genuine: Style,
    pub(crate) artificial: Style,
    pub(crate) mixed: Style,
    pub(crate) warning: Style,
    pub(crate) simulated: Style,
    pub(crate) put: Style,
    pub(crate) call: Style,
}

impl Theme {
    pub(crate) fn strong(&self) -> Style {
        self.text.add_modifier(Modifier::BOLD)
    }

    /// A verdict's mark and style. The mark tells verdicts apart where there is no colour.
    pub(crate) fn verdict(&self, verdict: Verdict) -> (&'static str, Style) {
        match verdict {
            Verdict::Genuine => ("✓", self.genuine),
            Verdict::Artificial => ("✗", self.artificial),
            Verdict::Mixed => ("~", self.mixed),
            Verdict::Unknown => ("?", self.strong()),
        }
    }

    /// The word and the style for a distortion. Wide quotes may hide a true move, so a gap from
    /// spreads is only unconfirmed.
    pub(crate) fn distortion(&self, cause: GapCause) -> (&'static str, Style) {
        match cause {
            GapCause::Spreads => ("unconfirmed", self.mixed),
            _ => ("distorted", self.artificial),
        }
    }

    fn roles(&mut self) -> [(&'static str, &mut Style); 19] {
        [
            ("text", &mut self.text),
            ("faint", &mut self.faint),
            ("border", &mut self.border),
            ("focus", &mut self.focus),
            ("index", &mut self.index),
            ("firm", &mut self.firm),
            ("band", &mut self.band),
            ("corridor", &mut self.corridor),
            ("forward", &mut self.forward),
            ("reference", &mut self.reference),
            ("up", &mut self.up),
            ("down", &mut self.down),
            ("genuine", &mut self.genuine),
            ("artificial", &mut self.artificial),
            ("mixed", &mut self.mixed),
            ("warning", &mut self.warning),
            ("simulated", &mut self.simulated),
            ("put", &mut self.put),
            ("call", &mut self.call),
        ]
    }

    /// Sets the roles that `source` names, and leaves the others.
    fn apply(&mut self, place: &str, source: &str, colours: Colours) -> Result<()> {
        let fault = |offset: usize, problem: &str| {
            let line = text::line_at(source, offset);
            Error::usage(format!("{place}, line {line}: {problem}"))
        };
        let malformed = |error: toml::de::Error| {
            let remedy = "write each line like up = \"bold #6fd08c green\"";
            fault(
                error.span().map_or(0, |span| span.start),
                &format!("{}; {remedy}", error.message()),
            )
        };
        let styles: BTreeMap<String, toml::Spanned<String>> =
            toml::from_str(source).map_err(malformed)?;
        let mut roles = self.roles();
        let names = roles.each_ref().map(|(name, _)| *name);
        for (name, written) in styles {
            let at = written.span().start;
            let unknown =
                || fault(at, &format!("unknown role `{name}`: {}", text::choices(&name, names)));
            let (_, style) =
                roles.iter_mut().find(|(role, _)| *role == name).ok_or_else(unknown)?;
            **style =
                parse_style(written.get_ref(), colours).map_err(|problem| fault(at, &problem))?;
        }
        Ok(())
    }
}

/// The chosen theme first, then the other built-in ones, to cycle through.
#[derive(Debug, Clone)]
pub(crate) struct Themes(Vec<Theme>);

impl Themes {
    /// `chosen` is a built-in name, the name of a file in `folder`, or a path.
    pub(crate) fn load(chosen: &str, folder: Option<&Path>, colours: Colours) -> Result<Self> {
        let in_folder = folder.map(|folder| folder.join(format!("{chosen}.toml")));
        let name = chosen.to_lowercase().replace("colour", "color").replace("color-", "color");
        let built_in = BUILT_IN.iter().position(|(known, _)| *known == name);
        let as_path = built_in.is_none().then(|| chosen.into());
        let file = [as_path, in_folder].into_iter().flatten().find(|path| path.is_file());
        if built_in.is_none() && file.is_none() {
            let advice = text::choices(chosen, BUILT_IN.map(|theme| theme.0));
            return Err(Error::usage(format!(
                "unknown theme `{chosen}`: {advice}; or name a theme file"
            )));
        }
        let mut themes = Self::built_in(colours)?;
        themes.0.rotate_left(built_in.unwrap_or(0));
        if let Some(path) = file {
            let bytes = std::fs::read(&path).map_err(|e| Error::file(&path, &e))?;
            themes.0[0].apply(&path.display().to_string(), &encoding::decode(&bytes), colours)?;
        }
        if colours == Colours::None {
            themes.0.retain(|theme| theme.name == "mono");
        }
        Ok(themes)
    }

    pub(crate) fn built_in(colours: Colours) -> Result<Self> {
        let theme = |(name, source): (&str, &str)| {
            let mut theme = Theme { name: name.into(), ..Theme::default() };
            theme.apply(name, source, colours).map(|()| theme)
        };
        BUILT_IN.into_iter().map(theme).collect::<Result<_>>().map(Self)
    }

    pub(crate) fn current(&self) -> &Theme {
        &self.0[0]
    }

    pub(crate) fn cycle(&mut self) {
        self.0.rotate_left(1);
    }
}

fn parse_style(written: &str, colours: Colours) -> Result<Style, String> {
    let (mut style, mut exact, mut named) = (Style::new(), None::<Color>, None::<Color>);
    for word in written.split_whitespace() {
        match (Modifier::from_name(&word.to_uppercase()), word.parse::<Color>()) {
            (Some(modifier), _) => style = style.add_modifier(modifier),
            (_, Ok(colour @ (Color::Rgb(..) | Color::Indexed(_)))) => exact = Some(colour),
            (_, Ok(colour)) => named = Some(colour),
            _ => {
                return Err(format!(
                    "`{word}` is not a style; use bold, dim, reversed, #rrggbb or a name like light-red"
                ));
            }
        }
    }
    style.fg = match (colours, exact) {
        (Colours::None, _) => None,
        (Colours::Sixteen, _) | (_, None) => named,
        (Colours::Indexed, Some(Color::Rgb(r, g, b))) => Some(nearest_indexed([r, g, b])),
        _ => exact,
    };
    Ok(style)
}

/// The nearest of xterm's 6×6×6 colours and 24 greys.
fn nearest_indexed(wanted: [u8; 3]) -> Color {
    let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
    let rgb = |index: u8| match index.checked_sub(232) {
        Some(grey) => [8 + 10 * grey; 3],
        None => [(index - 16) / 36, (index - 16) / 6 % 6, (index - 16) % 6].map(level),
    };
    let distance = |index: &u8| {
        rgb(*index).iter().zip(wanted).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>()
    };
    Color::Indexed((16..=255).min_by_key(distance).unwrap_or(16))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_style_is_fitted_to_the_terminal() {
        let colour = |colours| parse_style("bold #ff5f5f light-red", colours).unwrap().fg;
        assert_eq!(colour(Colours::True), Some(Color::Rgb(255, 95, 95)));
        assert_eq!(colour(Colours::Indexed), Some(Color::Indexed(203)));
        assert_eq!(colour(Colours::Sixteen), Some(Color::LightRed));
        assert_eq!(colour(Colours::None), None);
    }

    #[test]
    fn every_built_in_theme_sets_every_role() {
        for (name, source) in BUILT_IN {
            let named = source.parse::<toml::Table>().unwrap().len();
            assert_eq!(named, Theme::default().roles().len(), "{name}");
        }
        assert!(Themes::built_in(Colours::True).is_ok());
    }

    #[test]
    fn a_wrong_role_is_traced_to_its_line() {
        let error = Theme::default().apply("t.toml", "up = 'red'\ndwon = 'red'", Colours::True);
        let expected = "t.toml, line 2: unknown role `dwon`: did you mean `down`?";
        assert!(error.unwrap_err().to_string().starts_with(expected));
    }
}
