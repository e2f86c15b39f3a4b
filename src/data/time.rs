//! Lengths of time.

pub type Nanoseconds = u64;

pub const MILLISECOND: Nanoseconds = 1_000_000;

/// From the longest to the shortest.
pub const UNITS: [(&str, Nanoseconds); 6] = [
    ("h", 3_600_000_000_000),
    ("min", 60_000_000_000),
    ("s", 1_000_000_000),
    ("ms", 1_000_000),
    ("us", 1000),
    ("ns", 1),
];

/// In the longest unit that divides it: `90s`, `10min`, `1500ms`.
pub fn show_time(time: Nanoseconds) -> String {
    match UNITS.iter().find(|(_, length)| time >= *length && time.is_multiple_of(*length)) {
        Some((unit, length)) => format!("{}{unit}", time / length),
        None => "0s".to_owned(),
    }
}
