//! The `links` setting: which attributes are ids, and which refer to them.

use oem::{Label, SourceError};
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    Id,
    /// Holds ids, separated by white space.
    Reference,
}

/// The attributes that the setting names, beyond those that the DTD declares.
#[derive(Default)]
pub struct Links(Vec<Named>);

struct Named {
    element: Option<Label>,
    attribute: Label,
    role: Role,
}

pub const USAGE: &str = "write `links = true` to follow the ID and IDREF declarations in the file, \
    or name the attributes: `links = { id = \"id\", ref = \"cites|border@country\" }`";

impl Links {
    /// `None` if the source does not ask for links.
    pub fn from_setting(setting: Option<&Value>) -> Result<Option<Links>, SourceError> {
        let mistake = |message: String| SourceError::setting(message).hint(USAGE);
        let table = match setting {
            None | Some(Value::Bool(false)) => return Ok(None),
            Some(Value::Bool(true)) => return Ok(Some(Links::default())),
            Some(Value::Object(table)) => table,
            Some(other) => return Err(mistake(format!("`links` cannot be {other}"))),
        };
        let mut named = Vec::new();
        for (key, value) in table {
            let role = match key.as_str() {
                "id" => Role::Id,
                "ref" => Role::Reference,
                _ => return Err(mistake(format!("`links` takes `id` and `ref`, not `{key}`"))),
            };
            for names in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                let not_names = || mistake(format!("`links.{key}` takes names, not {names}"));
                let names = names.as_str().ok_or_else(not_names)?;
                named.extend(names.split('|').map(|name| Named::new(name, role)));
            }
        }
        Ok(Some(Links(named)))
    }

    pub fn names_ids(&self) -> bool {
        self.0.iter().any(|named| named.role == Role::Id)
    }

    /// The role that the setting gives. `element@attribute` outranks a bare `attribute`.
    pub fn role(&self, element: Label, attribute: Label) -> Option<Role> {
        let find =
            |element| self.0.iter().find(|n| n.attribute == attribute && n.element == element);
        find(Some(element)).or_else(|| find(None)).map(|named| named.role)
    }
}

impl Named {
    fn new(name: &str, role: Role) -> Named {
        let label = |name: &str| Label::new(super::tokens::local_name(name.trim()));
        let (element, attribute) = name.split_once('@').unwrap_or(("", name));
        let element = (!element.trim().is_empty()).then(|| label(element));
        Named { element, attribute: label(attribute), role }
    }
}
