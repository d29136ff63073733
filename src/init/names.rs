//! What the name of a label says about it, and names for sources and views.

use oem::Label;

/// Labels that mean the same, in folded form. The first is the best name for them.
const SYNONYMS: &[&[&str]] = &[
    &[
        "title",
        "name",
        "articletitle",
        "documenttitle",
        "booktitle",
        "productname",
        "fullname",
        "headline",
    ],
    &["author", "authors", "creator", "creators", "writer"],
    &["editor", "editors"],
    &["year", "publicationyear", "pubyear", "yearpublished"],
    &["journal", "venue", "sourcetitle", "publicationtitle", "containertitle"],
    &["description", "abstract", "summary", "abstractnote", "desc"],
    &["pages", "page"],
    &["volume", "vol"],
    &["keywords", "keyword", "tags", "tag"],
    &["url", "link", "website", "homepage"],
    &["email", "mail", "emailaddress"],
    &["phone", "telephone", "tel", "phonenumber"],
    &["address", "addr", "streetaddress"],
    &["city", "town"],
    &["zip", "zipcode", "postcode", "postalcode"],
    &["surname", "lastname", "familyname"],
    &["firstname", "givenname", "forename"],
    &["birthdate", "dateofbirth", "dob", "born"],
    &["brand", "manufacturer", "maker"],
    &["price", "unitprice"],
    &["quantity", "qty"],
];

/// The last words of labels that identify something.
const ID_WORDS: &[&str] =
    &["id", "key", "code", "no", "nr", "ref", "identifier", "citekey", "slug"];

/// Those of identifiers that mean the same in every source.
const UNIVERSAL_WORDS: &[&str] = &[
    "sku", "ean", "upc", "gtin", "asin", "issn", "isbn", "doi", "pmid", "orcid", "uuid", "guid",
    "email",
];

/// What many files call their own numbering.
const ROW_NAMES: &[&str] =
    &["id", "key", "no", "nr", "number", "row", "rowid", "index", "rank", "column1"];

/// What a source calls its records' own ids, whatever the records are.
const OWN_IDS: &[&str] =
    &["id", "key", "identifier", "citekey", "slug", "uuid", "guid", "entityid", "recordid"];

/// What happens to things and people, any number of times.
const EVENTS: &[&str] = &[
    "order",
    "sale",
    "purchase",
    "invoice",
    "payment",
    "transaction",
    "shipment",
    "booking",
    "loan",
    "rental",
    "visit",
    "review",
    "ticket",
];

/// Words that mean something else at the start of a line of MSL or in a query.
const RESERVED: &[&str] = &[
    "match",
    "resolve",
    "same",
    "not",
    "and",
    "generalize",
    "specialize",
    "select",
    "from",
    "where",
    "order",
    "group",
    "limit",
    "union",
];

/// The best name for what `label` means, if it is a well-known one.
pub fn meaning(label: Label) -> Option<&'static str> {
    SYNONYMS.iter().find(|row| row.contains(&label.folded())).map(|row| row[0])
}

pub fn is_id(label: Label) -> bool {
    let words = words(label.as_str());
    match &words[..] {
        [_, .., last] if last == "number" => true,
        [.., last] => ID_WORDS.contains(&last.as_str()) || is_universal(label),
        [] => false,
    }
}

/// Whether `label` is made to identify. Several people may share an email, a phone number or a zip code.
pub fn is_key(label: Label) -> bool {
    let is_shared = |word: &String| ["email", "phone", "zip", "postal"].contains(&word.as_str());
    is_id(label) && meaning(label).is_none() && !words(label.as_str()).iter().any(is_shared)
}

/// Whether `label` identifies the records of `source` themselves, as `order_no` does in `orders` and `customer_id` does not.
pub fn is_own_id(label: Label, source: &str) -> bool {
    let is_named_after =
        |stem: &String| words(source).last().is_some_and(|last| singular(last) == *stem);
    OWN_IDS.contains(&label.folded().trim_matches('_'))
        || is_key(label) && matches!(&words(label.as_str())[..], [stem, _] if is_named_after(stem))
}

pub fn is_event(word: &str) -> bool {
    EVENTS.contains(&singular(word).as_str())
}

pub fn is_universal(label: Label) -> bool {
    UNIVERSAL_WORDS.contains(&label.folded())
        || words(label.as_str()).last().is_some_and(|last| UNIVERSAL_WORDS.contains(&last.as_str()))
}

pub fn is_row_name(label: Label) -> bool {
    ROW_NAMES.contains(&label.folded().trim_matches('_'))
}

/// Whether a reader made `label` up, for a table without a header.
pub fn is_positional(label: Label) -> bool {
    label.as_str().starts_with("column_")
}

/// Whether `label` is the id of the records of `source`, as `customer_id` is for `customers`.
pub fn is_id_of(label: Label, source: &str) -> bool {
    label.folded().strip_suffix("id").is_some_and(|it| it == Label::fold(&singular(source)))
}

/// The words of a name, in lower case: `unitPrice` and `Unit price` both have two.
pub fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    let lower = spaced.to_lowercase();
    lower
        .split(|c: char| !c.is_alphanumeric())
        .filter(|it| !it.is_empty())
        .map(String::from)
        .collect()
}

/// A name for a source or a view that needs no quotes.
pub fn plain(text: &str) -> String {
    const MOST_WORDS: usize = 5;
    let mut words = words(text);
    words.truncate(MOST_WORDS);
    // A date at the front goes to the back.
    match words.iter().position(|word| word.starts_with(char::is_alphabetic)) {
        Some(first) => words.rotate_left(first),
        None => words.insert(0, "data".to_owned()),
    }
    let name = words.join("_");
    if RESERVED.contains(&name.as_str()) { name + "_record" } else { name }
}

pub fn singular(name: &str) -> String {
    let ends = |ends: &[&str]| ends.iter().any(|end| name.ends_with(end));
    match name {
        "people" => "person".to_owned(),
        _ if name.len() < 4 || ends(&["ss", "us", "is", "news", "series", "species"]) => {
            name.to_owned()
        }
        _ if ends(&["ies"]) && !ends(&["movies"]) => format!("{}y", &name[..name.len() - 3]),
        _ if ends(&["sses", "xes", "ches", "shes"]) => name[..name.len() - 2].to_owned(),
        _ => name.strip_suffix('s').unwrap_or(name).to_owned(),
    }
}

/// `name`, with a number if it is among the `taken`, which it then joins.
pub fn unused(name: &str, taken: &mut Vec<String>) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    let mut tries = std::iter::once(name.to_owned()).chain(numbered);
    let name = tries.find(|it| !taken.contains(&Label::fold(it))).expect("the numbers do not end");
    taken.push(Label::fold(&name));
    name
}
