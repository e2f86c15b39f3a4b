//! Other people's models, from `../shared/corpus`, which is not part of this repository.

use super::{desk, outcomes};

#[test]
#[ignore = "needs ../shared/corpus"]
fn recorded_papyrus_rt_models_load_export_and_print_the_same() {
    let small = ["CarDoorLock", "Counter", "PingPong", "Rover", "ParcelRouterSimplified"];
    for name in small.into_iter().chain(["ParcelRouter", "Replication"]) {
        let desk =
            desk(std::fs::read(format!("../shared/corpus/papyrus-rt/{name}.uml")).expect("the corpus"));
        for notation in ["tenon", "cspm", "mcrl2", "promela", "uppaal"] {
            // Its times run from 500ns to 1000h, which is too much for 32 bits.
            let is_refused = name == "Replication" && !matches!(notation, "tenon" | "mcrl2");
            let (code, told) = if is_refused { (2, "7200000000000") } else { (0, "m.") };
            desk.run(&format!("export m.uml --to {notation}")).is(code, &[told]);
        }
        let body = |text: &str| text.split_once('\n').map(|(_, body)| body.to_owned());
        assert_eq!(
            body(&desk.run("export m.tenon --to tenon -o -").stdout),
            body(&desk.read("m.tenon")),
            "{name}"
        );
        if small.contains(&name) {
            let [drawn, printed] =
                ["uml", "tenon"].map(|kind| desk.run(&format!("check m.{kind} --threads 1 --format json")));
            assert_eq!(outcomes(drawn.is(0, &[])), outcomes(&printed), "{name}");
        }
    }
}
