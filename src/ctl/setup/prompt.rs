//! Questions at a terminal.

use std::io::{self, IsTerminal, Write};

use anyhow::{Result, ensure};

pub struct Prompt {
    is_open: bool,
}

impl Prompt {
    pub fn new(may_ask: bool) -> Self {
        Self { is_open: may_ask && io::stdin().is_terminal() }
    }

    /// Whether there is anyone to ask.
    pub fn is_open(&self) -> bool {
        self.is_open
    }

    /// Asks a question. An empty answer takes the `usual` one, or else asks again.
    pub fn ask(&self, question: &str, usual: Option<&str>) -> Result<String> {
        loop {
            write!(
                io::stdout(),
                "{question}{}: ",
                usual.map(|usual| format!(" [{usual}]")).unwrap_or_default()
            )?;
            io::stdout().flush()?;
            let mut answer = String::new();
            ensure!(io::stdin().read_line(&mut answer)? > 0, "there was no answer");
            if let Some(answer) = Some(answer.trim()).filter(|answer| !answer.is_empty()).or(usual)
            {
                return Ok(answer.into());
            }
        }
    }

    pub fn confirm(&self, question: &str) -> Result<bool> {
        Ok(self.is_open && self.ask(question, Some("yes"))?.starts_with(['y', 'Y']))
    }
}

pub fn say(text: impl std::fmt::Display) -> Result<()> {
    Ok(writeln!(io::stdout(), "{text}")?)
}
