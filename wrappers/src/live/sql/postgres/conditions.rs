//! Choices and filters in PostgreSQL's SQL, by the type of the column.

use oem::Number;
use oem::live::Key;
use tokio_postgres::types::{Kind, ToSql, Type};

use crate::live::sql::operand::{Comparison, Operator, Wildcard, integer, numbers};
use crate::live::sql::relation::{Column, Dialect};

/// How the numbers that are not finite are read: as text.
const NOT_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];
/// Text that surely converts to a real, and text that might spell a number in some other way.
const PLAIN_NUMERAL: &str = "'^[-+]?[0-9]{1,40}([.][0-9]{0,40})?$'";
const ANY_NUMERAL: &str = "'^[-+.0-9][-+.0-9eE]*$'";

pub struct Class {
    form: Form,
    /// Whether it is `numeric`, or holds that.
    pub has_decimals: bool,
}

/// How a column can be compared.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Integer {
        name: &'static str,
        max: i64,
    },
    /// A `numeric` whose every value is read as a number: a whole one, or a short one.
    Decimal,
    /// Any other `numeric`.
    LongDecimal,
    Float4,
    Float8,
    Text,
    /// As its cast to `text`.
    LikeText,
    /// As the text in its JSON, which never spells a number.
    Spelled,
    Uuid,
    Incomparable,
}

impl Class {
    pub fn of(column: &tokio_postgres::Column) -> Class {
        let form = match *column.type_() {
            Type::INT2 => Form::Integer { name: "int2", max: i16::MAX.into() },
            Type::INT4 => Form::Integer { name: "int4", max: i32::MAX.into() },
            Type::INT8 => Form::Integer { name: "int8", max: i64::MAX },
            // The modifier is four more than the precision and the scale side by side.
            Type::NUMERIC => match column.type_modifier() - 4 {
                ..0 => Form::LongDecimal,
                bits => match (bits >> 16, bits & 0xffff) {
                    (..=38, 0) | (..=15, ..=15) => Form::Decimal,
                    _ => Form::LongDecimal,
                },
            },
            Type::FLOAT4 => Form::Float4,
            Type::FLOAT8 => Form::Float8,
            Type::TEXT | Type::VARCHAR => Form::Text,
            Type::BPCHAR | Type::NAME => Form::LikeText,
            Type::BOOL | Type::DATE | Type::TIME | Type::TIMESTAMP | Type::TIMESTAMPTZ => {
                Form::Spelled
            }
            Type::UUID => Form::Uuid,
            ref other if matches!(other.kind(), Kind::Enum(_)) || other.name() == "citext" => {
                Form::LikeText
            }
            _ => Form::Incomparable,
        };
        Class { form, has_decimals: has_decimals(column.type_()) }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.form, Form::Integer { .. })
    }

    pub fn is_real(&self) -> bool {
        matches!(self.form, Form::Float4 | Form::Float8)
    }
}

fn has_decimals(of: &Type) -> bool {
    match of.kind() {
        Kind::Array(inner) | Kind::Domain(inner) => has_decimals(inner),
        Kind::Composite(fields) => fields.iter().any(|field| has_decimals(field.type_())),
        _ => *of == Type::NUMERIC,
    }
}

pub struct Conditions {
    parameters: Vec<(Box<dyn ToSql + Send + Sync>, Type)>,
    /// Whether the server can normalize text, and orders its bytes by code point.
    can_clean_text: bool,
    has_clean_text: bool,
}

impl Conditions {
    pub fn new(can_clean_text: bool, has_clean_text: bool) -> Conditions {
        Conditions { parameters: Vec::new(), can_clean_text, has_clean_text }
    }

    pub fn parameters(&self) -> Vec<(&(dyn ToSql + Sync), Type)> {
        self.parameters.iter().map(|(value, of)| (&**value as _, of.clone())).collect()
    }

    fn bind(&mut self, value: impl ToSql + Send + Sync + 'static, of: Type) -> String {
        self.parameters.push((Box::new(value), of));
        format!("${}", self.parameters.len())
    }

    /// No stored text has a NUL, and no parameter may.
    fn texts(&mut self, texts: impl Iterator<Item = String>) -> String {
        self.bind(texts.filter(|text| !text.contains('\0')).collect::<Vec<_>>(), Type::TEXT_ARRAY)
    }

    fn is_among_reals(&mut self, keys: &[Key]) -> String {
        let reals: Vec<f64> = numbers(keys).map(Number::as_f64).collect();
        format!("= ANY({})", self.bind(reals, Type::FLOAT8_ARRAY))
    }

    /// The column's value as medley spells it, if it is text that the server can spell so too.
    fn spelling(&mut self, column: &Column<Class>) -> Option<String> {
        let name = &column.name;
        let text = match column.class.form {
            _ if !self.can_clean_text => return None,
            Form::Spelled | Form::Uuid => format!("(to_json({name}) #>> '{{}}')"),
            Form::Text | Form::LikeText => {
                let spaces: String = ('\0'..='\u{3000}').filter(|c| c.is_whitespace()).collect();
                let trimmed = format!("btrim({name}::text, {})", self.bind(spaces, Type::TEXT));
                // Normalizing is slow, and leaves ASCII as it is.
                let is_ascii = format!("octet_length({name}::text) = length({name}::text)");
                format!("CASE WHEN {is_ascii} THEN {trimmed} ELSE normalize({trimmed}) END")
            }
            _ => return None,
        };
        Some(format!("({text} COLLATE \"C\")"))
    }

    fn text_among(&mut self, column: &Column<Class>, keys: &[Key]) -> Option<String> {
        let has_numbers = keys.iter().any(|key| key.value().is_number());
        let text = match column.class.form {
            Form::Text if self.has_clean_text && !has_numbers => column.name.clone(),
            _ => self.spelling(column)?,
        };
        let by_spelling =
            format!("{text} = ANY({})", self.texts(keys.iter().map(|key| key.text.clone())));
        if !has_numbers {
            return Some(by_spelling);
        }
        let as_number =
            as_real(&text, &self.is_among_reals(keys), &format!("{text} ~ {ANY_NUMERAL}"));
        Some(format!("({by_spelling} OR {as_number})"))
    }

    /// Text that spells no number, such as `NaN`, comes after all numbers.
    fn compare_number(
        &mut self,
        column: &Column<Class>,
        operator: Operator,
        bound: f64,
    ) -> Option<String> {
        let (name, sign) = (&column.name, operator.sql());
        let is_above = matches!(operator, Operator::Above { .. });
        let mut with_real = || format!("{sign} {}", self.bind(bound, Type::FLOAT8));
        let or_lowest = if is_above { format!(" OR {name} = '-Infinity'") } else { String::new() };
        Some(match (column.class.form, integer(Number::Real(bound))) {
            (Form::Integer { .. }, Some(whole)) => {
                format!("{name} {sign} {}", self.bind(whole, Type::INT8))
            }
            (Form::Integer { .. } | Form::Decimal, _) => {
                format!("{name} {sign} {}::numeric", self.bind(numeral(bound), Type::TEXT))
            }
            (Form::LongDecimal, _) => as_real(&format!("{name}::text"), &with_real(), "true"),
            (Form::Float4, _) => format!("({name}::text::float8 {}{or_lowest})", with_real()),
            (Form::Float8, _) => format!("({name} {}{or_lowest})", with_real()),
            _ => {
                let text = self.spelling(column)?;
                let test = format!("{sign} {}", self.bind(bound, Type::FLOAT8));
                let otherwise =
                    if is_above { "true".into() } else { format!("{text} ~ {ANY_NUMERAL}") };
                as_real(&text, &test, &otherwise)
            }
        })
    }
}

impl Dialect for Conditions {
    type Class = Class;

    /// JSON has a form for every type, and nests what nests.
    fn cell(&self, column: &Column<Class>) -> String {
        format!("to_json({})::text", column.name)
    }

    fn one_of(&mut self, column: &Column<Class>, keys: &[Key]) -> Option<String> {
        let name = &column.name;
        let has_non_finite = keys.iter().any(|key| NOT_FINITE.contains(&key.text.as_str()));
        // With keys of the column's own type, the server can hash them.
        Some(match column.class.form {
            Form::Integer { name: of, max } => {
                let fitting =
                    numbers(keys).filter_map(integer).filter(|key| (-max - 1..=max).contains(key));
                let keys = self.bind(fitting.collect::<Vec<_>>(), Type::INT8_ARRAY);
                format!("{name} = ANY({keys}::{of}[])")
            }
            Form::Decimal | Form::Float4 | Form::Float8 if has_non_finite => return None,
            Form::Decimal => {
                let spell = |number| match number {
                    Number::Integer(exact) => exact.to_string(),
                    Number::Real(real) => numeral(real),
                };
                format!("{name} = ANY({}::numeric[])", self.texts(numbers(keys).map(spell)))
            }
            Form::LongDecimal => {
                as_real(&format!("{name}::text"), &self.is_among_reals(keys), "true")
            }
            Form::Float4 => format!("{name}::text::float8 {}", self.is_among_reals(keys)),
            Form::Float8 => format!("{name} {}", self.is_among_reals(keys)),
            Form::Uuid => {
                let uuids = keys.iter().map(|key| key.text.clone()).filter(|key| is_uuid(key));
                format!("{name} = ANY({}::uuid[])", self.texts(uuids))
            }
            _ => return self.text_among(column, keys),
        })
    }

    fn compare(&mut self, column: &Column<Class>, with: Comparison<'_>) -> Option<String> {
        let (sign, operand) = match with {
            Comparison::Number(operator, bound) => {
                return self.compare_number(column, operator, bound);
            }
            Comparison::Text(operator, text) => (operator.sql(), text.to_owned()),
            Comparison::Like(ref pattern) => ("LIKE", like_pattern(pattern)),
        };
        if operand.contains('\0') {
            return None;
        }
        let text = self.spelling(column)?;
        let test = format!("{text} {sign} {}", self.bind(operand, Type::TEXT));
        Some(match with {
            Comparison::Text(Operator::Below { .. }, _) if column.class.form != Form::Spelled => {
                format!("({test} OR {text} ~ {ANY_NUMERAL})")
            }
            _ => test,
        })
    }

    fn count(&mut self, rows: i64) -> String {
        self.bind(rows, Type::INT8)
    }
}

/// Applies `test` to `text` as a real, where that cannot fail.
fn as_real(text: &str, test: &str, otherwise: &str) -> String {
    format!("CASE WHEN {text} ~ {PLAIN_NUMERAL} THEN {text}::float8 {test} ELSE {otherwise} END")
}

/// A whole real in all its digits, and any other in its shortest form, as a short decimal is read.
fn numeral(real: f64) -> String {
    if real.fract() == 0.0 { format!("{real:.0}") } else { real.to_string() }
}

fn is_uuid(text: &str) -> bool {
    text.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && text.bytes().all(|byte| byte == b'-' || byte.is_ascii_hexdigit())
}

fn like_pattern(pattern: &[Wildcard]) -> String {
    let step = |wildcard: &Wildcard| match wildcard {
        Wildcard::AnyText => "%".to_owned(),
        Wildcard::AnyCharacter => "_".to_owned(),
        Wildcard::Literal(special @ ('%' | '_' | '\\')) => format!("\\{special}"),
        Wildcard::Literal(plain) => plain.to_string(),
    };
    pattern.iter().map(step).collect()
}
