//! Sending dumps to clients, for `redis-cli --rdb`.
//!
//! A dump goes into a file first, so that a slow client cannot keep a snapshot open. It is sent
//! as a master sends it: `$`, its length, a line end, and the bytes.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::time::Instant;

use super::{ClientKey, Closing, State};
use crate::persistence::{Pace, Purpose};

const CHUNK: usize = 256 * 1024;

#[derive(Default)]
pub(in crate::command) struct Exports(BTreeMap<ClientKey, Stage>);

enum Stage {
    /// It needs a snapshot that starts after now.
    Requested,
    Saving,
    Sending {
        file: Arc<File>,
        offset: u64,
    },
}

impl Exports {
    pub(in crate::command) fn request(&mut self, client: ClientKey) {
        self.0.entry(client).or_insert(Stage::Requested);
    }

    pub(super) fn forget(&mut self, client: ClientKey) {
        self.0.remove(&client);
    }
}

impl State {
    pub(super) fn advance_exports(&mut self) -> Pace {
        let mut exports = std::mem::take(&mut self.exports.0);
        if let Some(result) = self.store.take_export() {
            let result = result.and_then(|file| Ok((file.metadata()?.len(), Arc::new(file))));
            exports.retain(|&client, stage| {
                !matches!(stage, Stage::Saving) || self.begin_sending(client, stage, &result)
            });
        }
        if self.store.running() != Some(Purpose::Export) {
            for stage in exports.values_mut().filter(|stage| matches!(stage, Stage::Requested)) {
                *stage = Stage::Saving;
                self.store.schedule(Purpose::Export);
            }
        }
        exports.retain(|&client, stage| {
            let Stage::Sending { file, offset } = stage else {
                self.clients[client].active_at = Instant::now();
                return true;
            };
            self.send_chunk(client, file, offset)
        });
        self.exports.0 = exports;
        if self.exports.0.is_empty() { Pace::Done } else { Pace::Later }
    }

    /// Returns whether there is something to send.
    fn begin_sending(
        &mut self,
        client: ClientKey,
        stage: &mut Stage,
        dump: &io::Result<(u64, Arc<File>)>,
    ) -> bool {
        match dump {
            Ok((len, file)) => {
                self.deliver(client, |mailbox| mailbox.raw(format!("${len}\r\n").as_bytes()));
                *stage = Stage::Sending { file: Arc::clone(file), offset: 0 };
            }
            Err(error) => self.deliver(client, |mailbox| mailbox.error(format!("ERR {error}"))),
        }
        dump.is_ok()
    }

    /// Returns whether there is more to send.
    fn send_chunk(&mut self, key: ClientKey, file: &File, offset: &mut u64) -> bool {
        if self.clients[key].output_len() >= CHUNK {
            return true;
        }
        let mut chunk = vec![0; CHUNK];
        let count = file.read_at(&mut chunk, *offset).unwrap_or(0);
        *offset += count as u64;
        self.deliver(key, |mailbox| mailbox.raw(&chunk[..count]));
        if count == 0 {
            self.clients[key].closing.get_or_insert(Closing::AfterReplies);
        }
        count > 0
    }
}
