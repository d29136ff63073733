//! Lengths of time, rates and sizes, as people write them.

use std::time::Duration;

/// A number above zero, and the unit after it.
fn measure(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    Some((number.trim().parse().ok().filter(|number| *number > 0.0)?, unit))
}

fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit {
        "ms" => 0.001,
        "s" | "sec" | "second" | "seconds" => 1.0,
        "m" | "min" | "minute" | "minutes" => 60.0,
        "h" | "hour" | "hours" => 3600.0,
        "d" | "day" | "days" => 86400.0,
        _ => return None,
    })
}

/// Up to a century, which a clock can still add.
fn from_seconds(seconds: f64) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds < 3.2e9)
}

/// `30s` or `1.5h`.
pub fn duration(text: &str) -> Option<Duration> {
    let (number, unit) = measure(text)?;
    from_seconds(number * seconds_in(unit)?)
}

/// The time between requests at a rate such as `3/s` or `1/3s`.
pub(super) fn interval(text: &str) -> Option<Duration> {
    let (count, period) = text.split_once('/')?;
    let (count, "") = measure(count)? else { return None };
    let period = seconds_in(period.trim()).or_else(|| Some(duration(period)?.as_secs_f64()))?;
    from_seconds(period / count)
}

/// `500MB` or `2GiB`.
pub fn size(text: &str) -> Option<u64> {
    let (number, unit) = measure(text)?;
    let bytes: u64 = match &*unit.to_lowercase() {
        "b" => 1,
        "kb" => 1_000,
        "mb" => 1_000_000,
        "gb" => 1_000_000_000,
        "kib" => 1 << 10,
        "mib" => 1 << 20,
        "gib" => 1 << 30,
        _ => return None,
    };
    Some((number * bytes as f64) as u64)
}

/// A wait, roughly.
pub(super) fn spoken(wait: Duration) -> String {
    match wait.as_secs().saturating_add(30) / 60 {
        minutes @ ..120 => format!("{minutes} minutes"),
        minutes => format!("{} hours", (minutes + 30) / 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn measures_are_read_as_written() {
        let millis = |time: Option<Duration>| time.unwrap().as_millis();
        assert_eq!(
            ["250ms", "1.5 s", "2m", "1d"].map(duration).map(millis),
            [250, 1500, 120_000, 86_400_000]
        );
        assert_eq!(
            ["4/s", "20/m", "1/3s", "0.5 / s"].map(interval).map(millis),
            [250, 3000, 3000, 2000]
        );
        assert_eq!(["10B", "1.5kB", "2 MiB"].map(size), [Some(10), Some(1500), Some(2 << 20)]);
    }

    #[test]
    fn nonsense_is_no_measure() {
        for text in
            ["", "3", "s", "0s", "-1s", "infs", "1e9s", "99999999d", "0/s", "1/0s", "1s/s", "1/"]
        {
            assert_eq!((duration(text), interval(text), size(text)), (None, None, None), "{text}");
        }
    }
}
