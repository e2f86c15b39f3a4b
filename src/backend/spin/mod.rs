//! Spin: one Promela file for each component, which holds all its checks.
//!
//! Claims about single states get a breadth-first search, which gives short traces. Claims about endless runs get
//! a never claim and a nested depth-first search.

mod claim;
mod component;
mod model;
mod output;
mod steps;

use super::encode::imperative::{export_each, width};
use super::run::{Results, Tool};
use super::{Answer, Command, Driver, Export, File, Finding, Plan, Program, Refusal, Resources, Subject};
use crate::network::{Network, Property, Question};

const TOOL: Tool = Tool {
    title: "Spin",
    variable: "TENON_SPIN",
    programs: &["spin"],
    folders: &["/usr/local/bin", "/opt/homebrew/bin", "/opt/spin*"],
    subfolders: &["Src", "Bin"],
    how_to_install: "install the package `spin` or get it from spinroot.com",
    version_arguments: &["-V"],
    version_pattern: r"Spin Version (\d+(?:\.\d+)+)",
    home_variable: None,
    unset: &[],
};

/// With fewer scalars in a state, the compiler's optimiser tends to take longer than the search.
const WORTH_OPTIMISING: usize = 64;
/// It bounds the time that goes into a shorter trace, once the verdict is known.
const MEGABYTES_TO_SHORTEN: u64 = 48;

pub struct Spin;

pub fn export(stem: &str, subjects: &[Subject]) -> Result<Export, Refusal> {
    export_each(&Spin, stem, subjects, |stem, subject| {
        Ok(vec![File { name: format!("{stem}.pml"), text: model::promela(subject)?.0 }])
    })
}

fn is_about_endless_runs(property: &Property) -> bool {
    matches!(property, Property::LivelockFree | Property::DivergenceFree | Property::LeadsTo { .. })
}

impl Driver for Spin {
    fn tool(&self) -> &'static Tool {
        &TOOL
    }

    fn cannot(&self, property: &Property) -> Option<&'static str> {
        matches!(property, Property::NoStuckPart | Property::CanAlwaysReach(_)).then_some(
            "Spin judges one run at a time, and so cannot say that something always stays possible",
        )
    }

    fn plan(&self, network: &Network, question: &Question, resources: Resources) -> Result<Plan, Refusal> {
        let (text, vector) = model::promela(&Subject { network, questions: vec![question] })?;
        // Neither search has a depth to speak of: `-DSC` keeps what passes `-m` on disk.
        let is_endless = is_about_endless_runs(&question.property);
        let (strategy, flags) =
            if is_endless { ("-DSC", "-a -m200000") } else { ("-DBFS -DSAFETY", "-m2000000000") };
        // The verifier should stop by itself, and say so, before the runner ends it.
        let megabytes = ((resources.memory >> 20) * 9 / 10).max(1);
        let compile = |name, options: String| {
            let common = format!("-w -DNOREDUCE -DNOFAIR -DVECTORSZ={}", vector.max(1024));
            Command::new(name, Program::Compiler, format!("{options} {common} -o pan pan.c").split(' '))
        };
        let pan = |name, arguments: &str| Command::new(name, Program::Built("pan"), arguments.split(' '));
        let search = |name, more: &str| pan(name, &format!("-n -w20 {flags} {more}")).searching();
        let replay = |name, trail| pan(name, &format!("-S {trail}")).needing(trail).may_fail();
        let optimise = u8::from(width(network) >= WORTH_OPTIMISING);
        let mut commands = vec![
            // Merging statements has limits of its own, and a `d_step` leaves it nothing to gain.
            Command::new("generate", Program::Tool("spin"), ["-o3", "-a", "model.pml"]),
            compile("compile", format!("-O{optimise} {strategy} -DMEMLIM={megabytes}")),
            search("search", "-E"),
            replay("replay", "model.pml.trail"),
        ];
        if let Property::CanReach(_) = question.property {
            commands.extend([search("reach", "-tgoal"), replay("replay-goal", "model.pml.goal")]);
        } else if is_endless {
            // A depth-first trail can have thousands of steps, so a small search looks for a better one.
            let shorten = [
                compile("compile-short", format!("-O0 -DMEMLIM={}", megabytes.min(MEGABYTES_TO_SHORTEN))),
                pan("shorten", "-n -w20 -a -i -m1000 -tshort"),
            ];
            commands.extend(shorten.map(|command| command.needing("model.pml.trail").may_fail()));
            commands.push(replay("replay-short", "model.pml.short"));
        }
        Ok(Plan { files: vec![File { name: "model.pml".to_owned(), text }], commands })
    }

    fn interpret(&self, _: &Network, question: &Question, results: &Results) -> Answer {
        let (finding, states) =
            output::read(&question.property, results).unwrap_or_else(|why| (Finding::Error(why), None));
        let version = results.output("search").ok().and_then(|output| TOOL.version_in(&output.stdout));
        let untested = version.filter(|version| version != "6.5.2");
        let warnings =
            untested.map(|version| format!("Tenon was tested with Spin 6.5.2, and this is {version}"));
        Answer { finding, states, warnings: warnings.into_iter().collect() }
    }
}
