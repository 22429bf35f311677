//! The page as HTML that needs no other file.

use super::{Claim, Page, Section, TITLE, Table};

const STYLE: &str = "\
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; max-width: 66rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin: 2.5rem 0 0; }
svg { max-width: 100%; height: auto; }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .7rem; border-bottom: 1px solid #e5e7eb; text-align: right; }
.paper { margin-top: 0; color: #6b7280; }
.holds, .fails { padding: .4rem .8rem; margin: .4rem 0; border-left: 4px solid #009e73; background: #effaf5; }
.fails { border-color: #d55e00; background: #fff4ec; }";

impl Page {
    pub(in crate::experiments) fn to_html(&self) -> String {
        let mut blocks: Vec<String> = self.method.iter().map(|text| format!("<p>{}</p>", markup(text))).collect();
        for Section { title, paper, setup, tables, plots, claims } in &self.sections {
            blocks.push(format!("<h2>{title}</h2>\n<p class=\"paper\">{paper}</p>\n<p>{}</p>", markup(setup)));
            blocks.extend(plots.iter().map(|plot| plot.to_svg()));
            blocks.extend(tables.iter().map(table));
            blocks.extend(claims.iter().map(claim));
        }
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{TITLE}</title>\n<style>\n{STYLE}\n</style>\n<h1>{TITLE}</h1>\n{}\n</html>\n",
            blocks.join("\n")
        )
    }
}

fn table(table: &Table) -> String {
    let row = |tag: &str, cells: &[String]| {
        format!(
            "<tr>{}</tr>\n",
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", markup(cell))).collect::<String>()
        )
    };
    let rows: String = table.rows.iter().map(|cells| row("td", cells)).collect();
    format!("<table>\n{}{rows}</table>", row("th", &table.head))
}

fn claim(claim: &Claim) -> String {
    let (class, text) =
        (if claim.holds { "holds" } else { "fails" }, format!("{} {}", claim.statement, claim.evidence));
    format!("<p class=\"{class}\"><b>{}</b>: {}</p>", claim.verdict(), markup(&text))
}

fn markup(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let pieces = text.split('`').zip([false, true].into_iter().cycle());
    pieces.map(|(piece, is_code)| if is_code { format!("<code>{piece}</code>") } else { piece.to_owned() }).collect()
}
