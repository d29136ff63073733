//! What each rule reads and builds, in the names that a user wrote.

use oem::Label;

use crate::plan::{Input, RulePlan};
use crate::syntax::Extent;
use crate::{Program, Span, is_scaffolding};

pub struct Flow {
    pub span: Span,
    pub view: Label,
    /// By their numbers.
    pub sources: Vec<usize>,
    pub views: Vec<Label>,
}

impl Program {
    /// One for each rule or line of a hierarchy, in order. Scaffolding is seen through.
    pub fn flows(&self) -> Vec<Flow> {
        let mut flows: Vec<Flow> = Vec::new();
        for rule in &self.rules {
            let Some(view) = self.written_view(rule.view) else { continue };
            let place = flows.iter().position(|it| it.span == rule.span && it.view == view);
            let place = place.unwrap_or_else(|| {
                flows.push(Flow { span: rule.span, view, sources: Vec::new(), views: Vec::new() });
                flows.len() - 1
            });
            self.add_inputs(rule, &mut flows[place]);
        }
        flows
    }

    fn written_view(&self, view: usize) -> Option<Label> {
        Some(Extent::named(self.views[view]).1).filter(|whole| !is_scaffolding(*whole))
    }

    fn add_inputs(&self, rule: &RulePlan, flow: &mut Flow) {
        let (mut waiting, mut seen) = (vec![rule], Vec::new());
        while let Some(rule) = waiting.pop() {
            for input in rule.atoms.iter().map(|atom| atom.input) {
                match input {
                    Input::Source(source) if !flow.sources.contains(&source) => {
                        flow.sources.push(source)
                    }
                    Input::View(view) if !seen.contains(&view) => {
                        seen.push(view);
                        match self.written_view(view) {
                            // One part of a view that feeds another is no recursion.
                            Some(whole) if whole == flow.view && whole != self.views[view] => {}
                            Some(whole) if flow.views.contains(&whole) => {}
                            Some(whole) => flow.views.push(whole),
                            None => waiting.extend(self.rules.iter().filter(|it| it.view == view)),
                        }
                    }
                    _ => {}
                }
            }
        }
    }
}
