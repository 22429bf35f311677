//! The page as Markdown, for the manual.

use super::{COMMAND, Page, Section, TITLE, Table};

const COLUMNS: usize = 120;

impl Page {
    pub(in crate::experiments) fn to_markdown(&self) -> String {
        let mut blocks = vec![
            format!("# {TITLE}"),
            "This command writes this file, and `experiments.html`, which has the plots as well:".to_owned(),
            format!("```sh\n{COMMAND}\n```"),
        ];
        blocks.extend(self.method.iter().map(|text| wrap(text, "")));
        for Section { title, paper, setup, tables, claims, .. } in &self.sections {
            blocks.extend([format!("## {title}"), wrap(&format!("{paper}."), ""), wrap(setup, "")]);
            blocks.extend(tables.iter().map(table));
            let claims = claims.iter().map(|it| format!("- **{}**: {} {}", it.verdict(), it.statement, it.evidence));
            blocks.push(claims.map(|item| wrap(&item, "  ")).collect::<Vec<_>>().join("\n"));
        }
        blocks.join("\n\n") + "\n"
    }
}

fn table(table: &Table) -> String {
    let line = |cells: &Vec<String>| format!("| {} |", cells.join(" | "));
    let rule = "|--:".repeat(table.head.len()) + "|";
    [line(&table.head), rule].into_iter().chain(table.rows.iter().map(line)).collect::<Vec<_>>().join("\n")
}

fn wrap(text: &str, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < COLUMNS => *line += &format!(" {word}"),
            Some(_) => lines.push(format!("{indent}{word}")),
            None => lines.push(word.to_owned()),
        }
    }
    lines.join("\n")
}
