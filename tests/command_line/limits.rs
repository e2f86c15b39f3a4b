//! Absurd models are refused, and endless searches end with `unknown`.

use crate::Desk;

fn refused(model: String, expected: &str) {
    Desk::with(model).run("check m.tenon").is(2, &[expected, "the limit"]);
}

fn machine(members: &str) -> String {
    format!("component A {{ {members} }}")
}

#[test]
fn nesting_has_a_limit() {
    refused(format!("const A = {}1", "(".repeat(100_000)), "nested too deeply");
    refused(format!("const A = {}1", "-".repeat(100_000)), "nested too deeply");
    refused(format!("type A = {}bool", "[".repeat(100_000)), "nested too deeply");
    refused(
        machine(&format!("initial state S {{ when true {{ {}", "if true { ".repeat(100_000))),
        "nested too deeply",
    );
    refused(format!("const A = 1{}", " + 1".repeat(100_000)), "too long");
    refused(
        (0..1000).map(|n| format!("const A{n} = A{}\n", n + 1)).collect::<String>() + "const A1000 = 0",
        "nested too deeply",
    );
    refused(
        "component A(n: 0..9999) { part a: A(n + 1) }  check c: A(0) is deadlock free".to_owned(),
        "nested too deeply",
    );
}

#[test]
fn the_deepest_model_that_is_accepted_can_be_checked_and_exported() {
    let (open, close) = ("if x == 0 { ".repeat(240), "}".repeat(240));
    let desk = Desk::with(machine(&format!(
        "var x: 0..1  initial state S {{ when true {{ {open} x = (x{}) % 2 {close} }} }}",
        " + x".repeat(1900)
    )));
    desk.run("check m.tenon --only A.no_deadlock").is(0, &[]);
    for notation in ["cspm", "mcrl2", "uppaal"] {
        desk.run(&format!("export m.tenon --to {notation}")).is(0, &[]);
    }
}

#[test]
fn size_has_a_limit() {
    let leaf = "component L0 { initial final state S }\n";
    refused(" ".repeat((16 << 20) + 1), "larger than");
    refused(format!("{leaf}{}", machine("part p[1000000000]: L0")), "a part array");
    refused(
        (1..60)
            .fold(leaf.to_owned(), |text, n| text + &format!("component L{n} {{ part p[2]: L{} }}\n", n - 1)),
        "too many instances",
    );
    refused("type A = [[[bool; 1000]; 1000]; 1000]".to_owned(), "too large");
    refused(
        format!("{leaf}{}", machine("for i in 0..1000000000000 { part p[i]: L0 }")),
        "unfolds to too much",
    );
    refused("const A = forall i in 0..99999: forall j in 0..99999: true".to_owned(), "unfolds to too much");
    refused(
        machine("initial state S { when true { for i in 0..99999 { for j in 0..99999 { } } } }"),
        "unrolls to too much",
    );
}

#[test]
fn ten_thousand_instances_share_two_templates() {
    let desk = Desk::with_fixture("philosophers");
    let [small, large] = [2, 5000].map(|count| {
        desk.run(&format!("export m.tenon --to cspm -o - -D N={count}"))
            .is(0, &[])
            .stdout
            .matches("HeldLeft")
            .count()
    });
    assert!(small > 0 && small == large);
}

#[test]
fn a_limit_ends_the_search_and_says_what_was_covered() {
    let desk = Desk::with_fixture("philosophers");
    for (option, reason) in
        [("--timeout 200ms", "time limit of 200ms"), ("--max-memory 2M", "memory limit of 2 MiB")]
    {
        let document = desk
            .run(&format!("check m.tenon -D N=12 --exhaustive --format json {option}"))
            .is(3, &[reason, "steps from the start"])
            .json();
        assert!(
            (0..3).all(|at| document["checks"][at]["verdict"] == "unknown"
                && document["checks"][at]["states"].is_u64())
        );
    }
}

#[test]
fn a_failure_that_was_found_before_the_limit_stands() {
    let desk = Desk::with(endless());
    desk.run("check m.tenon --max-memory 2M").is(1, &["fails  low", "unknown  fine"]);
}

fn endless() -> String {
    machine("var x: 0..1000000000  initial state S { when true { x = x + 1 } }")
        + "check low: A always x < 5  check fine: A is deadlock free"
}

#[test]
fn a_step_with_too_many_values_is_unknown() {
    let model =
        machine("var x: 0..1  initial state S { when true { choose v in 0..1000000000000  x = v % 2 } }");
    Desk::with(model).run("check m.tenon").is(3, &["m.tenon:1 has too many values"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_search_with_unknown() {
    use std::io::{BufRead, BufReader, Read};
    let desk = Desk::with(crate::COUNTER.to_owned() + &endless());
    let mut child = desk
        .command("check m.tenon --only small --only fine")
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    // Once the first verdict is out, the handler is in place and the endless search is next.
    let (mut output, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    output.read_line(&mut text).unwrap();
    crate::tools::interrupt(&child);
    output.read_to_string(&mut text).unwrap();
    assert!(
        child.wait().unwrap().code() == Some(3)
            && text.contains("unknown  fine")
            && text.contains("interrupted; the search had seen"),
        "{text}"
    );
}
