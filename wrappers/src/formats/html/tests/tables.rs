//! Tables: layout, headers, and the choice of one.

use serde_json::json;

use super::{brief, only_warning, read, try_read};

fn rows(inside: &str) -> Vec<String> {
    brief(&read(&format!("<table>{inside}</table>"), json!({"record": "body > table"})))
}

#[test]
fn a_spanning_cell_is_repeated() {
    assert_eq!(
        rows(
            "<tr><th>a<th>b<th>c<tr><td rowspan=2>1<td>2<td rowspan=9>3<tr><td>4<tr><td colspan='2;'>5"
        ),
        ["a=1 b=2 c=3", "a=1 b=4 c=3", "a=5 b=5 c=3"]
    );
}

#[test]
fn spans_end_with_their_group_and_at_the_edge() {
    assert_eq!(
        rows(
            "<tr><th>a<th>b<tbody><tr><td rowspan=0>1<td>2<tr><td>3<tbody><tr><td colspan=99999999999999999999>4"
        ),
        ["a=1 b=2", "a=1 b=3", "a=4 b=4"]
    );
}

#[test]
fn overlapping_cells_give_a_column_one_value() {
    let table = "<tr><th>a<th>b<th>c<tr><td>1<td rowspan=2>2<td>3<tr><td colspan=2>4<td>5";
    assert_eq!(rows(table), ["a=1 b=2 c=3", "a=4 b=2 c=5"]);
}

#[test]
fn header_rows_are_joined_and_titles_skipped() {
    let table = "<tr><th colspan=3>Lakes<tr><th rowspan=2>Name<th colspan=2>Depth<tr><th>m<th>ft\
                 <tr><th scope=row>Tarn<td>3<td>10";
    assert_eq!(rows(table), ["Name=Tarn Depth m=3 Depth ft=10"]);
}

#[test]
fn rows_below_the_header_are_not_taken_into_it() {
    assert_eq!(rows("<tr><th>a<th>b<tr><th>x<td><tr><th>y<td>1"), ["a=x", "a=y b=1"]);
    assert_eq!(rows("<tr><th>a<th>b<tr><th colspan=2>x<tr><td>1<td>2"), ["a=x b=x", "a=1 b=2"]);
    assert_eq!(rows("<tr><th>a<th>b<tr><th>1<th>2"), ["a=1 b=2"]);
}

#[test]
fn every_column_gets_a_label_of_its_own() {
    let table = "<tr><td><th>a<th>a<tr><td>1<td>2<td>3<td>4<tr><td>5";
    assert_eq!(rows(table), ["column_1=1 a=2 a_2=3 column_4=4", "column_1=5"]);
}

#[test]
fn the_foot_comes_last_and_repeated_headers_and_empty_rows_are_skipped() {
    let table =
        "<thead><tr><td>a<td>b<tfoot><tr><td>sum<td>1<tr><th>a<th>b<tbody><tr><td> <tr><td>x<td>1";
    assert_eq!(rows(table), ["a=x b=1", "a=sum b=1"]);
}

#[test]
fn hidden_cells_and_rows_are_left_out() {
    let html = "<table><tr><th>a<th>b<tr><td hidden>0<td>1<td>2<tr hidden><td>3<td>4\
                <tr><td style='visibility:hidden'>5<td>6</table>";
    let collected = read(html, json!({}));
    assert_eq!(brief(&collected), ["a=1 b=2", "b=6"]);
    assert!(only_warning(&collected).contains("hidden rows"));
}

#[test]
fn an_unmarked_header_is_guessed() {
    assert_eq!(rows("<tr><td><b>a</b><td><b>b</b><tr><td>x<td>y"), ["a=x b=y"]);
    assert_eq!(rows("<tr><td>a<td>b<tr><td>x<td>$1.50"), ["a=x b=$1.50"]);
    assert_eq!(
        rows("<tr><th>a<td>x<tr><th>b<td>1"),
        ["column_1=a column_2=x", "column_1=b column_2=1"]
    );
    let plain = read("<table><tr><td>a<td>b<tr><td>x<td>y</table>", json!({"record": "table"}));
    assert_eq!(plain.guesses, [("header".to_owned(), "false".to_owned())]);
    assert_eq!(plain.lines.len(), 2);
}

#[test]
fn settings_override_the_header() {
    let html = "<table><tr><td>a<td>b<tr><td>c<td>d<tr><td>e<td>f</table>";
    assert_eq!(brief(&read(html, json!({"header": true}))), ["a=c b=d", "a=e b=f"]);
    assert_eq!(brief(&read(html, json!({"header": 2, "columns": ["x"]}))), ["x=e d=f"]);
    assert!(try_read(html, json!({"header": 4})).unwrap_err().message.contains("has 3 rows"));
}

#[test]
fn a_nested_table_is_the_text_of_its_cell() {
    assert_eq!(rows("<tr><th>a<th>b<tr><td><table><tr><td>1<td>2</table><td>3"), ["a=1 2 b=3"]);
}

#[test]
fn the_default_is_the_largest_data_table_and_the_guess_selects_it() {
    let small = "<table><tr><th>s<tr><td>0</table>";
    let data = "<tr><th>a<th>b<tr><td>1<td>2</table>";
    let large = "<tr><td>x<td>y".repeat(9);
    for (html, selector) in [
        (format!("{small}<table id=t>{data}"), "table#t"),
        (format!("{small}<table id=1 class='w x'>{data}"), "table.w"),
        (format!("<div id=m>{small}<table>{data}</div>"), "div#m > table:nth-of-type(2)"),
        (
            format!("<table role=presentation>{large}</table><o:p><table>{data}"),
            "body > :nth-child(2) > table",
        ),
        (format!("<table hidden>{large}</table><table>{data}"), "body > table:nth-of-type(2)"),
        (
            format!("<table><tr><td>menu<td><table>{data}</table>"),
            "body > table > tbody > tr > td:nth-of-type(2) > table",
        ),
    ] {
        let guessed = read(&html, json!({}));
        assert_eq!(guessed.to_text(), [r#"<row {<a "1"> <b "2">}>"#], "{html}");
        assert_eq!(guessed.guesses, [("record".to_owned(), selector.to_owned())]);
        assert_eq!(read(&html, json!({"record": selector})).to_text(), guessed.to_text());
    }
}

#[test]
fn a_page_without_a_table_says_what_to_set() {
    let html = "<li class=hit itemscope><b>a</b><i>b</i></li>".repeat(3);
    let hint = try_read(&html, json!({})).unwrap_err().hint.unwrap();
    assert!(hint.contains("`li.hit`") && hint.contains("`metadata`"), "{hint}");
}
