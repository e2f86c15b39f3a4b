//! `tenon.toml`: its defaults and its errors. `tools.rs` tests what it may run.

use crate::Desk;

#[test]
fn each_source_overrides_the_one_before_it() {
    let desk = Desk::with_fixture("philosophers");
    let limit = |options: &str, expected: &str| {
        desk.run(&format!("check m.tenon -D N=12 --exhaustive {options}")).is(3, &[expected]);
    };
    desk.write("config/tenon/tenon.toml", "max-memory = '1M'");
    limit("", "1 MiB");
    desk.write("tenon.toml", "\u{feff}max-memory = '2M'\r\n");
    limit("", "2 MiB");
    desk.write("named.toml", "max-memory = '3M'");
    limit("--config named.toml", "3 MiB");
    limit("--config named.toml --max-memory 4M", "4 MiB");
}

#[test]
fn a_wrong_setting_is_shown_in_its_line() {
    let desk = Desk::with(crate::COUNTER);
    for (text, why) in [
        ("timeuot = '1s'", "unknown field `timeuot`"),
        ("timeout = 'soon'", "such as 500ms"),
        ("backend = 'spun'", "did you mean `spin`?"),
        ("[tools.frd]", "did you mean `fdr`?"),
        ("tools.spin.launcher = 'sh -c'", "expected a sequence"),
        ("threads = é", "this setting is wrong"),
    ] {
        desk.write("tenon.toml", format!("# settings\n{text}"));
        desk.run("check m.tenon").is(2, &["tenon.toml:2:", why]);
    }
    desk.run("check m.tenon --config none.toml").is(2, &[]);
}
