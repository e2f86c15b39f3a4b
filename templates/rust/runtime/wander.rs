//! Random runs, for `tenon replay` to compare with the model.

use std::path::Path;
use std::time::Duration;

use super::choice::Random;
use super::clock::ManualClock;
use super::engine::{Component, Engine, Pause};
use super::fault::Error;
use super::message::Kind;
use super::port::{Letter, Reach};
use super::system::{Event, System};

const ROUNDS: usize = 40;
const MOST_STEPS_IN_A_ROUND: u64 = 6;

/// The trace of a run with random inputs, times and choices, up to any error.
pub fn wander<C: Component>(component: C, seed: u64, is_threaded: bool) -> Result<String, Error> {
    let (random, clock) = (&mut Random(seed), ManualClock::default());
    let mut system = System::recorded(component, clock.clone(), random)?;
    let is_open = |port: &usize| C::PORTS[*port].reach == Reach::Open;
    let ports: Vec<usize> = (0..C::PORTS.len()).filter(is_open).collect();
    for _ in 0..ROUNDS {
        for _ in 0..random.below(4).min(4 * ports.len() as u64) {
            let port = ports[random.below(ports.len() as u64) as usize];
            let element = random.below(C::PORTS[port].elements().len() as u64) as usize;
            if let Ok(Some(message)) = (C::PORTS[port].any_input)(random)
                && message.describe().kind != Kind::Internal
            {
                system.note(Event::Input(Letter { port, element, message }));
            }
        }
        let most = 1 + random.below(MOST_STEPS_IN_A_ROUND);
        let pause = match is_threaded {
            true => system.run_telling_on_threads(random, |_, _| {}, most, |_| false),
            false => system.run_telling(random, |_, _| {}, most),
        };
        system.withdraw();
        clock.advance(match pause {
            Ok(Pause::Finished) | Err(_) => break,
            Ok(Pause::Stopped) => Duration::ZERO,
            Ok(Pause::Waiting(Some(time))) => time * [1, 2, 2, 2, 3, 9][random.below(6) as usize] / 2,
            Ok(Pause::Waiting(None)) => Duration::from_millis(random.below(10).pow(random.below(5) as u32)),
        });
    }
    Ok(system.trace().unwrap_or_default())
}

/// Writes a run for each seed, as `NAME-SEED` with the trace's extension. The odd seeds run on threads.
pub fn write_runs<C: Component>(
    component: &C,
    folder: &Path,
    name: &str,
    seeds: std::ops::Range<u64>,
) -> std::io::Result<()> {
    std::fs::create_dir_all(folder)?;
    for seed in seeds {
        match wander(component.clone(), seed, seed % 2 == 1) {
            Ok(trace) => {
                std::fs::write(folder.join(format!("{name}-{seed}.{}", C::Engine::EXTENSION)), trace)?
            }
            Err(error) => eprintln!("{name} does not start with the seed {seed}: {error}"),
        }
    }
    Ok(())
}
