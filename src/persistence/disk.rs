//! The file operations that durability rests on. Tests can make each of them fail.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Create,
    Write,
    Sync,
    Rename,
}

#[cfg(test)]
type Fault = Box<dyn FnMut(Operation) -> bool + Send>;

#[derive(Clone, Default)]
pub(super) struct Disk {
    #[cfg(test)]
    fault: std::sync::Arc<parking_lot::Mutex<Option<Fault>>>,
}

impl Disk {
    /// From now on, each operation for which `fails` returns true fails.
    #[cfg(test)]
    pub(super) fn inject(&self, fails: impl FnMut(Operation) -> bool + Send + 'static) {
        *self.fault.lock() = Some(Box::new(fails));
    }

    #[cfg(test)]
    fn attempt(&self, operation: Operation) -> io::Result<()> {
        let fails = self.fault.lock().as_mut().is_some_and(|fails| fails(operation));
        if fails { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    #[cfg(not(test))]
    fn attempt(&self, _: Operation) -> io::Result<()> {
        Ok(())
    }

    /// An empty file, in the place of any that has this name.
    pub(super) fn create(&self, path: &Path) -> io::Result<File> {
        self.attempt(Operation::Create)?;
        File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(true)
            .open(path)
            .map_err(at(path))
    }

    pub(super) fn write(&self, file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
        // A disk that fills up takes a part of the bytes first.
        let tear = |_: &io::Error| _ = file.write_all_at(&bytes[..bytes.len() / 2], offset);
        self.attempt(Operation::Write).inspect_err(tear)?;
        file.write_all_at(bytes, offset)
    }

    pub(super) fn sync(&self, file: &File) -> io::Result<()> {
        self.attempt(Operation::Sync)?;
        file.sync_data()
    }

    /// Makes the name of a file, or of a new folder, outlast a power cut.
    pub(super) fn sync_name(&self, path: &Path) -> io::Result<()> {
        self.attempt(Operation::Sync)?;
        let folder = path.parent().unwrap_or(path);
        File::open(folder).and_then(|folder| folder.sync_all()).map_err(at(folder))
    }

    /// Puts a complete file in the place of `path`, so that a crash leaves one or the other.
    pub(super) fn install(&self, file: &File, temporary: &Path, path: &Path) -> io::Result<()> {
        self.sync(file)?;
        self.attempt(Operation::Rename)?;
        fs::rename(temporary, path).map_err(at(path))?;
        self.sync_name(path)
    }
}

/// Adds a path to an error.
pub(super) fn at(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{path:?}: {error}"))
}
