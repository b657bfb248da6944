//! What Linux says about the hardware and about a server's process.

use std::fs;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use crate::support::procfs::status_bytes;
use crate::support::{MEGABYTE, Result, Server};

pub(crate) fn describe() -> Result<String> {
    let cpus = fs::read_to_string("/proc/cpuinfo")?;
    let model = cpus
        .lines()
        .find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()))
        .unwrap_or(std::env::consts::ARCH);
    let cores = std::thread::available_parallelism()?;
    let gigabytes = status_bytes("/proc/meminfo", "MemTotal")? / MEGABYTE / 1024.0;
    let kernel = fs::read_to_string("/proc/sys/kernel/osrelease")?;
    let kernel = kernel.trim().split('-').next().unwrap_or_default();
    Ok(format!("{model}, {cores} CPUs, {gigabytes:.0} GiB, Linux {kernel}"))
}

/// Makes room for thousands of connections, here and in the servers, which inherit the limit.
pub(crate) fn raise_file_limit() -> Result<()> {
    let maximum = getrlimit(Resource::Nofile).maximum;
    Ok(setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum })?)
}

pub(crate) enum Role {
    Server,
    Load,
}

/// Keeps this thread, and whatever it starts, on one CPU until dropped.
pub(crate) struct Pin {
    before: CpuSet,
}

impl Pin {
    pub(crate) fn to(role: Role) -> Result<Pin> {
        let before = sched_getaffinity(None)?;
        let mut allowed = (0..CpuSet::MAX_CPU).filter(|&cpu| before.is_set(cpu));
        let cpu = match role {
            Role::Server => allowed.next(),
            Role::Load => allowed.next_back(),
        };
        let mut only = CpuSet::new();
        only.set(cpu.ok_or("no CPU is allowed")?);
        sched_setaffinity(None, &only)?;
        Ok(Pin { before })
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        sched_setaffinity(None, &self.before).expect("these CPUs were allowed before");
    }
}

/// Time on a CPU, in user and kernel mode, over all the server's threads.
pub(crate) fn cpu_nanoseconds(server: &Server) -> Result<f64> {
    let mut total = 0.0;
    for text in read_per_thread(server, "schedstat")? {
        total += text.split(' ').next().unwrap_or_default().parse::<f64>()?;
    }
    Ok(total)
}

pub(crate) fn peak_resident_bytes(server: &Server) -> Result<f64> {
    status_bytes(&format!("/proc/{}/status", server.pid()), "VmHWM")
}

/// The pages that forked children no longer share with the server: the price of copy-on-write.
pub(crate) fn children_private_bytes(server: &Server) -> Result<f64> {
    let mut total = 0.0;
    for entry in fs::read_dir("/proc")? {
        // Most entries are not processes, and a process may end at any moment.
        let folder = entry?.path().display().to_string();
        let Ok(status) = fs::read_to_string(format!("{folder}/status")) else { continue };
        if status.contains(&format!("\nPPid:\t{}\n", server.pid())) {
            total +=
                status_bytes(&format!("{folder}/smaps_rollup"), "Private_Dirty").unwrap_or(0.0);
        }
    }
    Ok(total)
}

/// Leaves out a thread that ends between the listing and the reading.
fn read_per_thread(server: &Server, file: &str) -> Result<Vec<String>> {
    let threads = fs::read_dir(format!("/proc/{}/task", server.pid()))?.flatten();
    let texts: Vec<_> =
        threads.flat_map(|task| fs::read_to_string(task.path().join(file))).collect();
    if texts.is_empty() {
        return Err(format!("cannot read the server's {file} under /proc").into());
    }
    Ok(texts)
}
