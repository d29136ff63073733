//! What RIS types and tags are called in BibTeX.

/// The BibTeX or BibLaTeX type that a `TY` stands for.
pub fn entry_type(code: &str) -> Option<&'static str> {
    Some(match code {
        "jour" | "ejour" | "mgzn" | "news" | "inpr" | "abst" => "article",
        "book" | "ebook" | "edbook" => "book",
        "chap" | "echap" | "encyc" => "incollection",
        "conf" | "cpaper" => "inproceedings",
        "thes" => "phdthesis",
        "rprt" => "techreport",
        "unpb" | "manscpt" => "unpublished",
        "pamp" => "booklet",
        "jfull" => "periodical",
        "elec" | "web" | "blog" => "online",
        "pat" => "patent",
        "data" => "dataset",
        "comp" => "software",
        "gen" => "misc",
        _ => return None,
    })
}

/// What becomes of a tag.
#[derive(Clone, Copy)]
pub enum Role {
    /// An edge with this label.
    Text(&'static str),
    /// An edge with this label, unless a tag of lower rank claims it.
    Ranked(&'static str, u8),
    People(&'static str),
    /// An edge for each line.
    List(&'static str),
    Type,
    /// `year` and `month`, unless a tag of lower rank gives them.
    Date(u8),
    FirstPage,
    LastPage,
    /// `isbn` or `issn`.
    StandardNumber,
    /// An edge labelled with the tag.
    Other,
}

/// The role of `tag`, with this `text`, in a record of this BibTeX type.
pub fn role(tag: &str, text: &str, entry_type: &str) -> Role {
    let is_part = matches!(entry_type, "incollection" | "inproceedings");
    let is_book = entry_type == "book";
    let container = match entry_type {
        _ if is_part => "booktitle",
        "book" | "techreport" | "phdthesis" => "series",
        _ => "journal",
    };
    match tag {
        "TY" => Role::Type,
        "ID" => Role::Text("citekey"),
        "TI" => Role::Ranked("title", 0),
        "T1" => Role::Ranked("title", 1),
        "BT" if is_book || entry_type == "unpublished" => Role::Ranked("title", 2),
        "BT" => Role::Ranked("booktitle", 0),
        "JF" => Role::Ranked(container, 1),
        "T2" => Role::Ranked(container, 2),
        "JO" => Role::Ranked(container, 3),
        "JA" => Role::Ranked(container, 4),
        "J2" | "J1" if container == "journal" => Role::Ranked(container, 5),
        // Scopus names the proceedings in `C3`.
        "C3" if entry_type == "inproceedings" => Role::Ranked(container, 5),
        "T3" => Role::Ranked("series", 0),
        "ST" => Role::Text("shorttitle"),
        "AU" | "A1" => Role::People("author"),
        "ED" => Role::People("editor"),
        // In an article, Ovid lists the cited authors here.
        "A2" if entry_type != "article" => Role::People("editor"),
        "A3" if is_book => Role::People("editor"),
        "PY" => Role::Date(0),
        "Y1" => Role::Date(1),
        "DA" => Role::Date(2),
        "VL" => Role::Text("volume"),
        "IS" => Role::Text("number"),
        "SP" => Role::FirstPage,
        "EP" => Role::LastPage,
        "DO" => Role::Ranked("doi", 0),
        "DOI" | "DI" => Role::Ranked("doi", 1),
        // EBSCO and RefWorks have put the DOI under these.
        "L3" | "M3" if text.starts_with("10.") && text.contains('/') => Role::Ranked("doi", 2),
        "SN" if !matches!(entry_type, "techreport" | "patent") => Role::StandardNumber,
        "UR" => Role::List("url"),
        "L1" => Role::List("file"),
        "KW" => Role::List("keywords"),
        "AB" => Role::Ranked("abstract", 0),
        "N2" => Role::Ranked("abstract", 1),
        "N1" => Role::Text("note"),
        "PB" if entry_type == "phdthesis" => Role::Text("school"),
        "PB" if entry_type == "techreport" => Role::Text("institution"),
        "PB" => Role::Text("publisher"),
        "CY" => Role::Ranked("address", 0),
        "PP" => Role::Ranked("address", 1),
        "ET" if entry_type != "article" => Role::Text("edition"),
        "LA" => Role::Text("language"),
        _ => Role::Other,
    }
}
