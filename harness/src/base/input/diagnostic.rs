//! A mistake in a file, and how it is shown.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::base::text::printable;

/// A position in a file's text. Lines and columns count from 1, in characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    /// The index of the file among those that make up a scenario. The scenario's own file is 0.
    pub file: u16,
    pub line: u32,
    pub column: u32,
    pub width: u32,
}

impl Position {
    pub const START: Self = Self {
        file: 0,
        line: 1,
        column: 1,
        width: 1,
    };

    pub fn error(self, message: impl Into<String>) -> SpannedError {
        SpannedError {
            at: self,
            message: message.into(),
        }
    }
}

/// An error with its position, in a file that the caller knows.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SpannedError {
    pub at: Position,
    pub message: String,
}

/// An error or a warning, ready to be shown.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    /// The file's name. It is empty for a mistake on the command line.
    pub file: String,
    /// The position, and the text of its line.
    pub snippet: Option<(Position, String)>,
    pub message: String,
    /// The warning's name, or `None` for an error.
    pub warning: Option<&'static str>,
}

impl Diagnostic {
    /// Returns an error about a file as a whole.
    pub fn for_file(file: impl fmt::Display, message: impl fmt::Display) -> Self {
        Self {
            file: file.to_string(),
            snippet: None,
            message: message.to_string(),
            warning: None,
        }
    }

    pub fn into_warning(mut self, name: &'static str) -> Self {
        if !self.message.contains(name) {
            self.message += &format!(" ({name})");
        }
        self.warning = Some(name);
        self
    }

    pub fn into_error(self) -> Self {
        Self {
            warning: None,
            ..self
        }
    }

    pub fn is_warning(&self) -> bool {
        self.warning.is_some()
    }

    /// Returns `file:line:column`, or as much of that as is known.
    pub fn location(&self) -> Option<String> {
        match &self.snippet {
            Some((at, _)) => Some(format!("{}:{}:{}", self.file, at.line, at.column)),
            None => (!self.file.is_empty()).then(|| self.file.clone()),
        }
    }

    /// Returns the message above a snippet of the source, in colour.
    pub fn render(&self) -> String {
        let level = if self.is_warning() {
            Level::WARNING
        } else {
            Level::ERROR
        };
        let title = Group::with_title(level.primary_title(printable(&self.message)));
        let file = printable(&self.file);
        let group = match &self.snippet {
            None if file.is_empty() => title,
            None => title.element(Origin::path(file)),
            Some((at, line)) => {
                let offset = |column: u32| {
                    let found = line.char_indices().nth(column.saturating_sub(1) as usize);
                    found.map_or(line.len(), |(offset, _)| offset)
                };
                let span = offset(at.column)..offset(at.column + at.width.max(1));
                let snippet = Snippet::source(line)
                    .line_start(at.line as usize)
                    .path(file);
                title.element(snippet.annotation(AnnotationKind::Primary.span(span)))
            }
        };
        Renderer::styled().render(&[group])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.location() {
            write!(f, "{}: ", printable(&place))?;
        }
        write!(f, "{}", printable(&self.message))
    }
}
