//! Fdr.

use super::run::{Results, Tool};
use super::{Answer, Driver, Finding, Plan, Refusal, Resources};
use crate::network::{Network, Property, Question};

const TOOL: Tool = Tool {
    title: "Fdr",
    variable: "TENON_FDR",
    programs: &["refines"],
    folders: &[],
    subfolders: &[],
    how_to_install: "install it",
    version_arguments: &[],
    version_pattern: "",
    home_variable: None,
    unset: &[],
};
const WHY: &str = "there is no encoding for it";

pub struct Fdr;

impl Driver for Fdr {
    fn tool(&self) -> &'static Tool {
        &TOOL
    }
    fn cannot(&self, _: &Property) -> Option<&'static str> {
        Some(WHY)
    }
    fn plan(&self, _: &Network, _: &Question, _: Resources) -> Result<Plan, Refusal> {
        Err(Refusal::Unsupported(WHY.to_owned()))
    }
    fn interpret(&self, _: &Network, _: &Question, _: &Results) -> Answer {
        Finding::Error(WHY.to_owned()).into()
    }
}
