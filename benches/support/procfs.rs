//! Sizes from the files under /proc.

use std::fs;

use super::Result;

/// Reads a line such as `VmRSS:   1234 kB` from a file under /proc.
pub(crate) fn status_bytes(path: &str, field: &str) -> Result<f64> {
    let text = fs::read_to_string(path).map_err(|error| format!("{path}: {error}"))?;
    let kilobytes = text
        .lines()
        .find_map(|line| line.strip_prefix(field)?.strip_prefix(':')?.strip_suffix("kB"))
        .ok_or_else(|| format!("{path} has no {field}"))?;
    Ok(kilobytes.trim().parse::<f64>()? * 1024.0)
}
