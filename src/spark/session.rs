//! A job under way: hands out orders, and takes in the replies.

use std::collections::HashMap;
use std::fs;
use std::sync::{Arc, Weak};

use mediator::RunError;
use mediator::cluster::{Cluster, Input, Report, Stage, Step};
use serde_json::json;

use super::driver::Driver;
use super::folder::Folder;
use super::order::{Answer, Order, Reading, Reply};

pub struct Session<'s> {
    // It must stop before its folder goes.
    driver: Driver,
    pub(super) folder: Folder,
    pub(super) width: usize,
    /// By source.
    pub(super) readings: Vec<Reading>,
    pub traffic: Traffic,
    /// Of the rows of each step and port that have been read.
    leases: HashMap<(usize, u64), Weak<()>>,
    show: &'s dyn Fn(&str),
}

#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub steps: usize,
    pub tasks: usize,
    /// Before Spark compresses them.
    pub shuffled_bytes: u64,
}

impl<'s> Session<'s> {
    pub(super) fn new(
        driver: Driver,
        folder: Folder,
        width: usize,
        show: &'s dyn Fn(&str),
    ) -> Session<'s> {
        let (readings, traffic, leases) = Default::default();
        Session { driver, folder, width, readings, traffic, leases, show }
    }

    /// Runs so many `tasks` as one Spark job.
    pub(super) fn order(
        &mut self,
        title: &str,
        order: &Order,
        tasks: usize,
        inputs: &[Input],
    ) -> Result<Vec<Answer>, RunError> {
        let step = self.traffic.steps;
        (self.show)(&format!("step {}: {title}", step + 1));
        self.free_rows(inputs);
        self.folder.write(&self.folder.order(step), order)?;
        let input =
            |it: &Input| json!({ "step": it.step, "port": it.port.0, "for_all": it.is_for_all });
        let request = json!({ "step": step, "title": title, "tasks": tasks, "inputs": Vec::from_iter(inputs.iter().map(input)) });
        let ending = self.driver.ask(&request);

        let copies = |input: &Input| if input.is_for_all { tasks as u64 } else { 1 };
        self.traffic.shuffled_bytes +=
            inputs.iter().map(|input| input.bytes * copies(input)).sum::<u64>();
        self.traffic.steps += 1;
        self.traffic.tasks += tasks;
        let replies =
            (0..tasks).map(|task| self.folder.read::<Reply>(&self.folder.reply(step, task)));
        match ending {
            Ok(_) => replies.map(|reply| Ok(reply??)).collect(),
            // A worker's own account is better than Spark's.
            Err(error) => {
                Err(replies.flatten().find_map(Result::err).map_or(error, RunError::from))
            }
        }
    }

    fn free_rows(&mut self, inputs: &[Input]) {
        self.leases
            .extend(inputs.iter().map(|it| ((it.step, it.port.0), Arc::downgrade(&it.lease))));
        for ((step, port), _) in self.leases.extract_if(|_, lease| lease.strong_count() == 0) {
            // What stays goes with the folder.
            _ = fs::remove_dir_all(self.folder.rows(step, port));
        }
    }
}

impl Cluster for Session<'_> {
    fn width(&self) -> usize {
        self.width
    }

    fn run(&mut self, step: &Step) -> Result<(usize, Vec<Report>), RunError> {
        let reading = match step.stage {
            Stage::Read { source } => Some(self.readings[source].clone()),
            _ => None,
        };
        let (number, order) =
            (self.traffic.steps, Order::Evaluate(Box::new(step.clone()), reading));
        let answers = self.order(&step.title, &order, step.tasks, &step.inputs)?;
        Ok((number, answers.into_iter().map(|answer| answer.report).collect()))
    }
}
