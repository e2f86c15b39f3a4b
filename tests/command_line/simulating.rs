//! `tenon simulate`, and `check --watch`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::{COUNTER, Desk, Ran};

impl Desk {
    pub fn typing(&self, arguments: &str, input: &str) -> Ran {
        let mut child = self
            .command(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .expect("tenon starts");
        child.stdin.take().expect("a pipe").write_all(input.as_bytes()).expect("the input is taken");
        child.wait_with_output().expect("tenon ends").into()
    }
}

#[test]
fn a_component_is_named_with_arguments_of_any_type() {
    let desk = Desk::with(
        "record Pair { on: bool, level: -1..1 }
         component Copy(pair: Pair, row: [bool; 2]) { var seen: bool  initial state A { when { seen = pair.on and row[1] } } }",
    );
    let mut command = desk.command("simulate m.tenon --steps 1 --component");
    crate::Ran::of(command.arg("Copy(Pair { on: true, level: -1 }, [false, true])")).is(0, &["seen = true"]);
}

#[test]
fn steps_are_taken_undone_saved_and_loaded() {
    let desk = Desk::with(COUNTER);
    desk.typing("simulate m.tenon", "1\n1\nundo\nstate\nsave one.json\n9\nnonsense\n")
        .is(0, &["After 1 step:", "Deadlock", "with count = 1", "`9` is no step"]);
    assert_eq!(
        desk.run("replay m.tenon one.json --format json").is(0, &[]).json()["checks"][0]["trace"]["steps"]
            .as_array()
            .map(Vec::len),
        Some(1)
    );
    desk.typing("simulate m.tenon", "load one.json\n1\n").is(1, &["with count = 2"]);
    desk.run("replay m.tenon one.json -D TOP=0").is(1, &["does not fit"]);
    desk.typing("simulate m.tenon", "save m.tenon\n").is(0, &["holds no trace"]);
    assert_eq!(desk.read("m.tenon"), COUNTER);
}

#[test]
fn a_seed_gives_one_run_and_that_replays() {
    for fixture in ["philosophers", "heating_system", "cycles/variables", "capsules/queue"] {
        let desk = Desk::with_fixture(fixture);
        let run =
            |seed: u8| desk.run(&format!("simulate m.tenon --seed {seed} --steps 60 --save run.json")).stdout;
        assert_eq!(run(1), run(1));
        assert!((2..9).any(|seed| run(seed) != run(1)), "{fixture}");
        desk.run("replay m.tenon run.json").is(0, &["fits  simulation"]);
    }
}

#[test]
fn a_counterexample_can_be_loaded_and_stepped_back_from() {
    let desk = Desk::with_fixture("philosophers");
    desk.write(
        "found.json",
        desk.run("check m.tenon -D N=2 -D SYMMETRIC=true --only no_deadlock --format json").stdout,
    );
    desk.typing("simulate m.tenon --load found.json", "undo 3\n").is(0, &["Deadlock", "After 7 steps:"]);
}

#[test]
fn time_passes_only_as_far_as_it_may() {
    let desk = Desk::with(
        "component Egg { initial state Raw { after 3s..5s -> Soft  after 9s -> Hard }  final state Soft  final state Hard }",
    );
    let ran = desk.typing("simulate m.tenon", "wait 6s\nwait 4s\n1\nsave egg.json\ntrace\n");
    assert!(
        !ran.is(0, &["after 3s, times out", "at most 5s can pass", "4s pass", "Every instance has finished"])
            .stdout
            .contains("Hard")
    );
    desk.write("late.json", desk.read("egg.json").replace("4000000000", "7000000000"));
    desk.run("replay m.tenon late.json").is(1, &["at most 5s"]);
}

#[test]
fn a_part_runs_by_itself_and_its_trace_remembers_that() {
    let desk = Desk::with_fixture("philosophers");
    desk.run("simulate m.tenon --component Fork --steps 4 --save fork.json").is(0, &["Fork  receives"]);
    desk.run("replay m.tenon fork.json").is(0, &["fits"]);
}

#[test]
fn watching_checks_again_when_an_import_changes() {
    let desk = Desk::with("import \"part.tenon\"\ncheck tiny: Counter always count < 2");
    desk.write("part.tenon", COUNTER);
    let mut child = desk
        .command("check m.tenon --watch --only tiny")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .expect("tenon starts");
    let mut lines = BufReader::new(child.stdout.take().expect("a pipe")).lines().map_while(Result::ok);
    let mut round = || lines.by_ref().take_while(|line| !line.starts_with("Waiting")).collect::<String>();
    assert!(round().contains("fails  tiny"));
    desk.write("part.tenon", "component {");
    assert!(!round().contains("tiny"));
    desk.write("part.tenon", COUNTER.replace("TOP = 2", "TOP = 01"));
    // A change that falls into a run may bring one more.
    assert!((0..3).any(|_| round().contains("holds  tiny")));
    child.kill().and_then(|()| child.wait()).expect("it is stopped");
}
