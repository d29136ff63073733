//! Has the tasks write the outputs into the job's folder, from where they are published.

use std::path::PathBuf;

use mediator::RunError;
use mediator::cluster::Input;
use oem::Label;
use wrappers::output::SharedShape;

use super::Session;
use super::order::{Order, Writing};
use crate::publish::Destination;

/// Where those of each view are.
type Objects = [(Label, Vec<Input>)];

/// An output, and how it is to be written.
pub struct Delivery<'d> {
    pub views: &'d [Label],
    pub destination: &'d Destination,
    pub is_in_parts: bool,
}

impl Session<'_> {
    /// Gives the files of each output, in order.
    pub fn write(
        &mut self,
        built: &Objects,
        outputs: &[Delivery<'_>],
    ) -> Result<Vec<Vec<PathBuf>>, RunError> {
        let mut files = vec![Vec::new(); outputs.len()];
        let (parted, whole): (Vec<_>, Vec<_>) =
            outputs.iter().enumerate().partition(|(_, it)| it.is_in_parts);
        if !parted.is_empty() {
            self.write_parts(built, &parted, &mut files)?;
        }
        if !whole.is_empty() {
            let writing = |&(number, output): &(usize, &Delivery<'_>)| {
                files[number]
                    .push(self.folder.output(number).join(output.destination.part_name(0)));
                let (views, manner) = (names(output.views), output.destination.manner());
                Writing { views, paths: files[number].clone(), manner, shape: None }
            };
            let order = Order::Write(whole.iter().map(writing).collect());
            let inputs =
                objects(built, &whole).1.into_iter().map(|it| Input { is_for_all: true, ..it });
            self.order("writing whole files", &order, 1, &Vec::from_iter(inputs))?;
        }
        Ok(files)
    }

    /// All parts of an output must agree on which labels are lists, and on their types.
    fn write_parts(
        &mut self,
        built: &Objects,
        outputs: &[(usize, &Delivery<'_>)],
        files: &mut [Vec<PathBuf>],
    ) -> Result<(), RunError> {
        let (views, inputs) = objects(built, outputs);
        let tasks = if inputs.is_empty() { 1 } else { self.width };
        let surveys =
            self.order("surveying the outputs", &Order::Survey(names(&views)), tasks, &inputs)?;
        let (mut writings, mut owners) = (Vec::new(), Vec::new());
        for &(number, Delivery { views: own, destination, .. }) in outputs {
            let mut shape = SharedShape::default();
            for place in own.iter().filter_map(|view| views.iter().position(|it| it == view)) {
                surveys.iter().for_each(|answer| shape.append(answer.shapes[place].clone()));
            }
            for (place, view) in own.iter().enumerate() {
                let path = |task| {
                    self.folder.output(number).join(destination.part_name(place * tasks + task))
                };
                let (paths, manner) = ((0..tasks).map(path).collect(), destination.manner());
                writings.push(Writing {
                    views: names(&[*view]),
                    paths,
                    manner,
                    shape: Some(shape.clone()),
                });
                owners.push(number);
            }
        }
        let paths: Vec<Vec<PathBuf>> =
            writings.iter().map(|writing| writing.paths.clone()).collect();
        let answers = self.order("writing part files", &Order::Write(writings), tasks, &inputs)?;
        for (place, (number, paths)) in owners.iter().zip(&paths).enumerate() {
            let filled = paths.iter().zip(&answers).filter(|(_, answer)| answer.written[place] > 0);
            files[*number].extend(filled.map(|(path, _)| path.clone()));
        }
        // An output without objects still has one part, for a reader to find.
        for (number, paths) in owners.into_iter().zip(paths) {
            if files[number].is_empty() {
                files[number].push(paths[0].clone());
            }
        }
        Ok(())
    }
}

/// The views that `outputs` hold, each once, and where their objects are.
fn objects(built: &Objects, outputs: &[(usize, &Delivery<'_>)]) -> (Vec<Label>, Vec<Input>) {
    let is_held = |view: &Label| outputs.iter().any(|(_, output)| output.views.contains(view));
    let held = built.iter().filter(|(view, _)| is_held(view));
    (
        held.clone().map(|(view, _)| *view).collect(),
        held.flat_map(|(_, inputs)| inputs.clone()).collect(),
    )
}

fn names(views: &[Label]) -> Vec<String> {
    views.iter().map(Label::to_string).collect()
}
