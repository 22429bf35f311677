//! A comparison as one HTML page that needs no other file.

use plotters::style::RGBColor;

use super::{
    comparison::{Comparison, Metered},
    plots::{self, Plot},
    table::{self, Line, Table, WORD_COLUMNS},
};

const COLUMNS: &str = "Spread is the slowest run less the fastest, over the median. Speedup is over sequential. \
    Efficiency is the share of the events run that committed. Anti and null count those messages, GVT its rounds, and \
    memory is the peak of one run.";
const SPEEDUP: &str = "Over sequential, on logarithmic axes. A dashed line is a prediction.";
const TIME: &str = "The shares of the LPs' time, with the time of the whole run beside each bar.";
const LOAD: &str = "These count committed transitions, so they are exact, and the same under every protocol. \
    Parallelism is 1 when all LPs make equally many in each cycle. The theoretical speedup is a cycle's imminent models \
    over those of its busiest LP, and the optimum is what an even split of every cycle would give.";

pub(super) fn render(comparison: &Comparison) -> String {
    let title = escape(&format!("Protocols compared on {}", comparison.model));
    let mut body = vec![format!("<h1>{title}</h1>"), paragraph("", &table::caption(comparison))];
    body.push(paragraph("", &format!("The model is {}.", comparison.identity)));
    body.extend(comparison.faults().iter().map(|fault| paragraph("fault", fault)));
    body.extend(table::disclaimer(comparison).map(|text| paragraph("notice", &text)));
    body.extend([tabulate(&Table::of(comparison)), paragraph("", COLUMNS)]);
    body.push(section("Speedup", SPEEDUP, &plots::speedup(comparison)));
    body.push(section("Where the time went", TIME, &plots::time_shares(comparison)));
    if !comparison.metrics.is_empty() {
        body.push(section("How the partition shares the work", LOAD, &plots::metrics(&comparison.metrics)));
        body.push(tabulate_metrics(&comparison.metrics));
    }
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}\n</body>\n</html>\n",
        include_str!("page.css"),
        body.join("\n")
    )
}

fn paragraph(class: &str, text: &str) -> String {
    format!("<p class=\"{class}\">{}</p>", escape(text))
}

fn tabulate(table: &Table) -> String {
    let row = |tag: &str, line: &Line| {
        let cells = line.cells.iter().enumerate().map(|(column, cell)| {
            let class = if column < WORD_COLUMNS { " class=\"word\"" } else { "" };
            format!("<{tag}{class}>{}</{tag}>", escape(cell))
        });
        let rest = table.head.cells.len() - line.cells.len();
        let remark =
            line.remark.iter().map(|text| format!("<td class=\"remark\" colspan=\"{rest}\">{}</td>", escape(text)));
        format!("<tr>{}</tr>\n", cells.chain(remark).collect::<String>())
    };
    let lines: String = table.lines.iter().map(|line| row("td", line)).collect();
    format!("<div class=\"wide\"><table>\n{}{lines}</table></div>", row("th", &table.head))
}

fn tabulate_metrics(metrics: &[Metered]) -> String {
    let row = |Metered { lps, metrics }: &Metered| {
        let means = [metrics.parallelism, metrics.theoretical_speedup, metrics.optimal_speedup];
        format!("<tr><td>{lps}</td>{}</tr>\n", means.map(|mean| format!("<td>{mean:.2}</td>")).concat())
    };
    let head =
        ["LPs", "mean parallelism", "mean theoretical speedup", "optimum"].map(|name| format!("<th>{name}</th>"));
    format!("<table>\n<tr>{}</tr>\n{}</table>", head.concat(), metrics.iter().map(row).collect::<String>())
}

fn section(heading: &str, explanation: &str, plot: &Plot) -> String {
    let key = |(name, RGBColor(red, green, blue)): &(String, RGBColor)| {
        format!("<span><i style=\"background: rgb({red}, {green}, {blue})\"></i>{}</span> ", escape(name))
    };
    let legend: String = plot.legend.iter().map(key).collect();
    format!("<h2>{heading}</h2>\n{}\n<p class=\"legend\">{legend}</p>\n{}", paragraph("", explanation), plot.svg)
}

/// Names come from models and from files, and must stay text.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
