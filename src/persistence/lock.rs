//! Keeping two servers from writing the same files.

use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::disk::at;

/// The sole right to write some file or folder. The system ends it when the process dies.
pub(super) struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// Fails with `ResourceBusy` if another server has it.
    ///
    /// The lock is on a file beside `name`, because saving replaces that with another.
    pub(super) fn acquire(dir: &Path, name: &str) -> io::Result<Self> {
        let path = dir.join(format!(".{name}.lock"));
        loop {
            let file = File::options().append(true).create(true).open(&path).map_err(at(&path))?;
            file.try_lock().map_err(|error| match error {
                TryLockError::Error(error) => at(&path)(error),
                TryLockError::WouldBlock => {
                    let text = format!("another server is using {:?}", dir.join(name));
                    io::Error::new(io::ErrorKind::ResourceBusy, text)
                }
            })?;
            // Its last owner may have removed the file between our opening and locking it.
            let locked = file.metadata()?.ino();
            if fs::metadata(&path).is_ok_and(|named| named.ino() == locked) {
                return Ok(Self { path, _file: file });
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
    }
}
