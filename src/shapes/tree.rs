//! A shape as an indented tree, with a line for each path.

use console::{Alignment, measure_text_width, pad_str, truncate_str};
use indicatif::HumanCount;
use oem::shape::{Form, Node, Type, step};

use super::{Shown, harmless, percent};

const HEADER: [&str; 6] = ["label", "count", "present", "repeated", "type", "samples"];
const SAMPLE_COLUMNS: usize = 32;
/// One long cell does not push all the others aside.
const WIDEST_COLUMN: usize = 44;

/// Lines that are longer than `width` lose the end of their samples.
pub fn tree(shown: Shown<'_>, width: Option<usize>) -> String {
    let mut rows = vec![HEADER.map(str::to_owned)];
    // For each label above the current one, whether its parent has more to come.
    let mut goes_on: Vec<bool> = Vec::new();
    for (number, length) in shown.walk() {
        let node = shown.shape.node(number);
        let parent = shown.shape.node(node.parent);
        let mut label = String::new();
        if length > 1 {
            goes_on.truncate(length - 2);
            label.extend(goes_on.iter().map(|more| if *more { "│ " } else { "  " }));
            let is_last = parent.children.last() == Some(&number);
            label += if is_last { "└ " } else { "├ " };
            goes_on.push(!is_last);
        }
        label += &step(node.label);
        if length > shown.depth && !node.children.is_empty() {
            label += " …";
        }
        let repeated = (node.repeated > 0).then(|| {
            format!("{}, up to {}", percent(node.repeated, parent.objects), HumanCount(node.most))
        });
        let row = [
            label,
            HumanCount(node.count()).to_string(),
            percent(node.present, parent.objects),
            repeated.unwrap_or_default(),
            shown.type_of(number) + &mixture(node),
            samples(node),
        ];
        rows.push(row.map(|cell| harmless(&cell)));
    }
    in_columns(&rows, width)
}

/// What the common type hides: `: 98% integer, 2% text`, or `, 2 dangling`.
fn mixture(node: &Node) -> String {
    let (common, mut remark) = (node.types.common(), String::new());
    let mut families: Vec<(Form, u64)> = node.types.map(Form::family).iter().collect();
    families.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let name = |family: Form| {
        let members = node.types.iter().map(|(form, _)| form).filter(|it| it.family() == family);
        let form = members.reduce(Form::common).unwrap_or(family);
        if common.held == Type::Text { form.spelled.name().to_owned() } else { form.to_string() }
    };
    let share = |(family, count): &(Form, u64)| {
        format!("{} {}", percent(*count, node.count()), name(*family))
    };
    // That a few titles spell numbers is not worth saying.
    let is_plain_text = common.held == Type::Text && families[0].0 == common;
    if families.len() > 1 && !is_plain_text {
        remark += &format!(": {}", families.iter().map(share).collect::<Vec<String>>().join(", "));
    }
    if node.dangling > 0 {
        remark += &format!(", {} dangling", HumanCount(node.dangling));
    }
    remark
}

fn samples(node: &Node) -> String {
    let common = node.types.common();
    let sample = |text: &String| {
        let (text, mut shown) = (shortened(text), String::new());
        match common.held {
            Type::Text | Type::Value => oem::text::write_quoted(&mut shown, &text),
            Type::Link | Type::Object => shown = format!("&{text}"),
            _ => shown = text,
        }
        shown
    };
    node.samples.iter().map(sample).collect::<Vec<String>>().join(", ")
}

/// Addresses and codes tend to differ at their ends, so they lose their middles.
fn shortened(text: &str) -> String {
    let half = SAMPLE_COLUMNS / 2;
    match text.len() > SAMPLE_COLUMNS && text.bytes().all(|byte| byte.is_ascii_graphic()) {
        true => format!("{}…{}", &text[..half - 1], &text[text.len() - half..]),
        false => truncate_str(text, SAMPLE_COLUMNS, "…").into_owned(),
    }
}

fn in_columns(rows: &[[String; 6]], width: Option<usize>) -> String {
    let has_cells = |column: &usize| rows[1..].iter().any(|row| !row[*column].is_empty());
    let widest = |column: usize| {
        let widths = rows.iter().map(|row| measure_text_width(&row[column]));
        (column, widths.max().unwrap_or(0).min(WIDEST_COLUMN))
    };
    let columns: Vec<(usize, usize)> = (0..HEADER.len()).filter(has_cells).map(widest).collect();
    let mut text = String::new();
    for row in rows.iter().filter(|_| !columns.is_empty()) {
        let mut line = String::new();
        for &(column, columns) in &columns {
            line += &match HEADER[column] {
                "count" | "present" => pad_str(&row[column], columns, Alignment::Right, None),
                "samples" => {
                    let room = width.map(|width| width.saturating_sub(measure_text_width(&line)));
                    truncate_str(&row[column], room.unwrap_or(usize::MAX).max(12), "…")
                }
                _ => pad_str(&row[column], columns, Alignment::Left, None),
            };
            line += "  ";
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}
