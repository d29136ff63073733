//! A schema's text to its graph.
//!
//! ```text
//! schema  = (edge | NAME "=" choice)*
//! edge    = (names | names? "not" names) ":" choice
//! names   = name ("|" name)*
//! choice  = node ("|" node)*
//! node    = NAME | "any" | type | type? "{" edge* "}"
//! ```

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use oem::Label;
use oem::shape::{Form, Type};

use super::tokens::{Token, Tokens};
use super::{Edge, Name, Node, Predicate, ROOT, Schema};
use crate::problem::{Error, Problem, Text};

const MAX_DEPTH: usize = 100;
const ANY: &str = "any";
const ROOT_NAME: &str = "root";
const SPELLED: [Type; 5] = [Type::Integer, Type::Real, Type::Number, Type::Boolean, Type::Date];
const OTHERS: [Type; 4] = [Type::Text, Type::Value, Type::Object, Type::Link];

/// One of the things that an edge may lead to.
enum Target {
    Node(usize),
    Named(String, Range<usize>),
}

struct Definition {
    name: String,
    span: Range<usize>,
    choice: Vec<Target>,
}

struct Parser<'t> {
    text: &'t Text,
    tokens: Tokens<'t>,
    line_ends: Vec<usize>,
    nodes: Vec<Node>,
    /// Each with the node that it leaves. They join it once all names are known.
    edges: Vec<(usize, Predicate, Vec<Target>)>,
    definitions: Vec<Definition>,
    /// The place of each name among the definitions.
    defined: HashMap<String, usize>,
}

fn types() -> impl Iterator<Item = Type> {
    OTHERS.into_iter().chain(SPELLED)
}

fn built_in<'n>() -> impl Iterator<Item = &'n str> {
    types().map(|it| it.name()).chain([ANY, ROOT_NAME])
}

impl Schema {
    /// The schema, and warnings about it.
    pub fn parse(text: &Text) -> Result<(Schema, Vec<Problem>), Error> {
        let mut parser = Parser {
            text,
            tokens: Tokens::of(text).map_err(Error::mistake)?,
            line_ends: text.content.match_indices('\n').map(|(at, _)| at).collect(),
            nodes: Vec::new(),
            edges: Vec::new(),
            definitions: Vec::new(),
            defined: HashMap::default(),
        };
        parser.statements().map_err(Error::mistake)?;
        parser.check_names()?;
        parser.link().map_err(Error::mistake)
    }
}

impl Parser<'_> {
    fn add_node(&mut self, form: Form, edges: Option<Vec<Edge>>, start: usize) -> usize {
        let line = self.line_ends.partition_point(|end| *end < start) + 1;
        self.nodes.push(Node { form, edges, line });
        self.nodes.len() - 1
    }

    fn statements(&mut self) -> Result<(), Problem> {
        let start = self.tokens.span();
        self.add_node(Form::plain(Type::Value), Some(Vec::new()), start.start);
        loop {
            match (self.tokens.peek(0).clone(), self.tokens.peek(1)) {
                (Token::End, _) => break,
                (Token::Word(name), Token::Mark('=')) => self.definition(name)?,
                (Token::Mark('{'), _) => {
                    let mistake = self.tokens.mistake("expected the label of the records");
                    return Err(mistake.hint("write `row: { … }`, or `*: { … }` for any label"));
                }
                _ => self.edge(ROOT, 0)?,
            }
            self.tokens.eat(',');
        }
        if self.edges.iter().all(|(from, ..)| *from != ROOT) {
            let node = self.definitions.first().map_or("{ … }", |first| &first.name);
            return Err(Problem::error("the schema allows no records").at(self.text, start).hint(
                format!("outside any braces, write their label and what they are: `*: {node}`"),
            ));
        }
        Ok(())
    }

    fn definition(&mut self, name: String) -> Result<(), Problem> {
        if built_in().any(|own| own == name) {
            let hint = match name.as_str() {
                ROOT_NAME => "write the root's edges outside any braces, as in `row: { … }`",
                _ => "choose another name",
            };
            return Err(self.tokens.mistake(format!("`{name}` is built in")).hint(hint));
        }
        if self.defined.insert(name.clone(), self.definitions.len()).is_some() {
            let mistake = self.tokens.mistake(format!("`{name}` is defined twice"));
            return Err(mistake.hint("to allow either, join the two with `|`"));
        }
        let span = self.tokens.span();
        self.tokens.advance();
        self.tokens.advance();
        let choice = self.choice(0)?;
        self.definitions.push(Definition { name, span, choice });
        Ok(())
    }

    fn edge(&mut self, from: usize, depth: usize) -> Result<(), Problem> {
        let any_of = if self.is_at_not() { vec![Name::prefix("")] } else { self.names()? };
        let mut except = Vec::new();
        if self.is_at_not() {
            self.tokens.advance();
            except = self.names()?;
        }
        if !self.tokens.eat(':') {
            let hint = "write an edge as `title: text`, and a label with spaces in quotes";
            return Err(self.tokens.mistake("expected `:` after the label").hint(hint));
        }
        let choice = self.choice(depth)?;
        self.edges.push((from, Predicate { any_of, except }, choice));
        Ok(())
    }

    fn is_at_not(&self) -> bool {
        matches!(self.tokens.peek(0), Token::Word(word) if word == "not")
            && !matches!(self.tokens.peek(1), Token::Mark(':' | '|'))
    }

    fn names(&mut self) -> Result<Vec<Name>, Problem> {
        let mut names = Vec::new();
        while names.is_empty() || self.tokens.eat('|') {
            names.push(match self.tokens.peek(0) {
                Token::Word(name) | Token::Quoted(name) => Name::Exactly(Label::new(name)),
                Token::Prefix(start) => Name::prefix(start),
                _ => {
                    let hint =
                        "labels are written as in `title`, `a | b`, `dc_*`, `*` or `not a | b`";
                    return Err(self.tokens.mistake("expected a label").hint(hint));
                }
            });
            self.tokens.advance();
        }
        Ok(names)
    }

    fn choice(&mut self, depth: usize) -> Result<Vec<Target>, Problem> {
        let mut targets = vec![self.node(depth)?];
        while self.tokens.eat('|') {
            targets.push(self.node(depth)?);
        }
        Ok(targets)
    }

    fn node(&mut self, depth: usize) -> Result<Target, Problem> {
        let span = self.tokens.span();
        let form = match (self.tokens.peek(0).clone(), self.tokens.peek(1)) {
            (Token::Mark('{'), _) => Form::plain(Type::Value),
            // Such a word starts the next statement.
            (Token::Word(word), next) if !matches!(next, Token::Mark(':' | '=')) => {
                self.tokens.advance();
                match types().find(|own| own.name() == word) {
                    Some(held) => self.form(held)?,
                    None => return self.named(word, span),
                }
            }
            _ => {
                let hint = "write a type such as `text`, `any`, a node's name, or edges in braces";
                return Err(self.tokens.mistake("expected what the edge leads to").hint(hint));
            }
        };
        let brace = self.tokens.span();
        let has_edges = self.tokens.eat('{');
        // A bare `link` says nothing of its target.
        let edges = (has_edges || form.held != Type::Link).then(Vec::new);
        let node = self.add_node(form, edges, span.start);
        let at_brace = |message: String| Problem::error(message).at(self.text, brace.clone());
        if has_edges && depth == MAX_DEPTH {
            let mistake = at_brace(format!("braces nest more than {MAX_DEPTH} deep"));
            return Err(mistake.hint("give an inner node a name"));
        }
        let unclosed = has_edges.then(|| at_brace("this brace is never closed".to_owned()));
        while has_edges && !self.tokens.eat('}') {
            if *self.tokens.peek(0) == Token::End || *self.tokens.peek(1) == Token::Mark('=') {
                let hint = "close it with `}`; inside braces, an edge has `:` and not `=`";
                return Err(unclosed.expect("there is a brace").hint(hint));
            }
            self.edge(node, depth + 1)?;
            self.tokens.eat(',');
        }
        Ok(Target::Node(node))
    }

    fn named(&mut self, name: String, span: Range<usize>) -> Result<Target, Problem> {
        if *self.tokens.peek(0) == Token::Mark('{') {
            let mistake = Problem::error(format!("`{name}` is no type, so it takes no braces"));
            let names = types().map(|it| it.name());
            return Err(mistake.at(self.text, span).suggest(&name, "types", names));
        }
        Ok(match name.as_str() {
            ANY => Target::Node(self.add_node(Form::plain(Type::Value), None, span.start)),
            ROOT_NAME => Target::Node(ROOT),
            _ => Target::Named(name, span),
        })
    }

    /// The type `held`, along with what it spells, as in `text (integer)`.
    fn form(&mut self, held: Type) -> Result<Form, Problem> {
        if held == Type::Date {
            return Ok(Form { held: Type::Text, spelled: held });
        }
        if held != Type::Text || !self.tokens.eat('(') {
            return Ok(Form::plain(held));
        }
        let is_next = |own: &Type| *self.tokens.peek(0) == Token::Word(own.name().to_owned());
        let spelled = SPELLED.into_iter().find(is_next).ok_or_else(|| {
            let names = SPELLED.map(Type::name).join(", ");
            self.tokens.mistake("expected what the text spells").hint(format!("one of {names}"))
        })?;
        self.tokens.advance();
        match self.tokens.eat(')') {
            true => Ok(Form { held, spelled }),
            false => Err(self.tokens.mistake("expected `)`")),
        }
    }

    fn check_names(&self) -> Result<(), Error> {
        let choices = self.edges.iter().map(|(.., choice)| choice);
        let targets = choices.chain(self.definitions.iter().map(|it| &it.choice)).flatten();
        let mut unknown: Vec<_> = targets
            .filter_map(|target| match target {
                Target::Named(name, span) if !self.defined.contains_key(name) => Some((name, span)),
                _ => None,
            })
            .collect();
        unknown.sort_by_key(|(_, span)| span.start);
        let mistake = |(name, span): (&String, &Range<usize>)| {
            let names = built_in().chain(self.definitions.iter().map(|it| it.name.as_str()));
            Problem::error(format!("there is no type or node `{name}`"))
                .at(self.text, span.clone())
                .suggest(name, "types and nodes", names)
        };
        let mistakes: Vec<_> = unknown.into_iter().map(mistake).collect();
        if mistakes.is_empty() { Ok(()) } else { Err(Error::mistakes(mistakes)) }
    }

    /// The nodes that `choice` stands for, in the order written. `met` gains the definitions on the way.
    fn resolve(&self, choice: &[Target], met: &mut HashSet<usize>) -> Vec<usize> {
        let (mut nodes, mut waiting) = (Vec::new(), Vec::from_iter(choice.iter().rev()));
        while let Some(target) = waiting.pop() {
            match target {
                Target::Node(node) => nodes.push(*node),
                Target::Named(name, _) if met.insert(self.defined[name]) => {
                    waiting.extend(self.definitions[self.defined[name]].choice.iter().rev());
                }
                Target::Named(..) => {}
            }
        }
        nodes
    }

    fn link(mut self) -> Result<(Schema, Vec<Problem>), Problem> {
        for Definition { name, span, choice } in &self.definitions {
            if self.resolve(choice, &mut HashSet::default()).is_empty() {
                let mistake = Problem::error(format!("`{name}` leads only to names, in a circle"));
                let hint = "a node refers to itself through an edge: `Part = { part: Part }`";
                return Err(mistake.at(self.text, span.clone()).hint(hint));
            }
        }
        let mut used = HashSet::default();
        for (from, labels, choice) in std::mem::take(&mut self.edges) {
            let mut met = HashSet::default();
            let edge = Edge { labels, targets: self.resolve(&choice, &mut met) };
            self.nodes[from].edges.get_or_insert_default().push(edge);
            used.extend(met);
        }
        let unused = self.definitions.iter().enumerate().filter(|(it, _)| !used.contains(it));
        let warnings = unused.map(|(_, Definition { name, span, .. })| {
            Problem::warning(format!("no edge leads to `{name}`")).at(self.text, span.clone())
        });
        Ok((Schema { name: self.text.name.clone(), nodes: self.nodes }, warnings.collect()))
    }
}
