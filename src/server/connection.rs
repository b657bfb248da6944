//! One client: read, decode, run a batch under the lock, write.
//!
//! Reading goes on while replies wait, since many clients write a whole pipeline before they read.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use socket2::Socket;
use tokio::time::{Sleep, sleep_until};

use super::Shared;
use super::buffers::{Backlog, Buffers};
use super::line::{Line, Received};
use crate::command::{ClientKey, Next, Origin, Status};
use crate::protocol::Requests;

pub(super) struct Connection {
    shared: Arc<Shared>,
    line: Arc<Line>,
    client: ClientKey,
    status: Status,
    /// Held while there is input that has not run.
    buffers: Option<Box<Buffers>>,
    backlog: Backlog,
    /// Ends the wait of a blocking command.
    timer: Option<Pin<Box<Sleep>>>,
    /// The client has sent all that it will.
    is_at_end: bool,
    /// The client's input made no sense, and is ignored from there on.
    is_garbled: bool,
}

/// Why a connection has something to do.
#[derive(Default)]
struct Events {
    is_readable: bool,
    /// The engine has news, or a wait is over.
    is_woken: bool,
}

impl Connection {
    /// `None` if the engine turns the client away.
    pub(super) fn open(
        socket: Socket,
        origin: Origin,
        shared: &Arc<Shared>,
    ) -> io::Result<Option<Self>> {
        let line = Arc::new(Line::new(socket)?);
        tracing::debug!("Accepted {}", origin.address());
        let admission = shared.engine().connect(line.clone(), origin);
        let admitted = admission.map_err(|refusal| line.refuse(refusal)).ok();
        Ok(admitted.map(|(client, status)| Self {
            shared: Arc::clone(shared),
            line,
            client,
            status,
            buffers: None,
            backlog: Backlog::default(),
            timer: None,
            is_at_end: false,
            is_garbled: false,
        }))
    }

    pub(super) async fn serve(mut self: Box<Self>) {
        match self.converse().await {
            Ok(()) => tracing::debug!("A connection has ended"),
            Err(error) => tracing::debug!("A connection has failed: {error}"),
        }
    }

    async fn converse(&mut self) -> io::Result<()> {
        while !self.is_over() {
            let events = if self.has_requests() {
                Events::default()
            } else {
                poll_fn(|context| self.poll_events(context)).await?
            };
            let mut buffers = self.buffers.take().unwrap_or_else(|| self.shared.buffers.lend());
            let has_more_input = events.is_readable && self.receive(&mut buffers.requests)?;
            self.execute(&mut buffers, events.is_woken);
            // Sending the replies of a round together wakes the clients' threads less often.
            let_others_run().await;
            if self.status.next == Next::Abort {
                break;
            }
            if let Some(hold) = self.status.hold.take()
                && !self.shared.durability.wait(hold).await
            {
                return Err(io::Error::other("its writes could not be logged"));
            }
            self.backlog.send(&self.line, &mut buffers.reply)?;
            self.line.set_waiting(buffers.requests.input.len(), self.backlog.len());
            if buffers.requests.is_empty() {
                self.shared.buffers.take_back(buffers);
            } else {
                self.buffers = Some(buffers);
            }
            if has_more_input || self.has_requests() || !self.backlog.is_empty() {
                tokio::task::yield_now().await;
            }
        }
        Ok(())
    }

    fn has_requests(&self) -> bool {
        self.status.next == Next::Run
            && self.buffers.as_ref().is_some_and(|held| held.requests.has_next())
    }

    fn is_over(&self) -> bool {
        let is_finished = match self.status.next {
            // A waiter that has gone must take nothing.
            Next::Wait(_) if self.is_at_end || self.is_garbled => return true,
            Next::Finish => true,
            _ => (self.is_at_end || self.is_garbled) && !self.has_requests(),
        };
        is_finished && self.backlog.is_empty()
    }

    fn poll_events(&mut self, context: &mut Context) -> Poll<io::Result<Events>> {
        let is_due = self.timer.take_if(|timer| timer.as_mut().poll(context).is_ready()).is_some();
        let is_woken = self.line.poll_woken(context) || is_due;
        let is_readable = !self.is_at_end && self.line.poll_readable(context)?.is_ready();
        let is_writable = !self.backlog.is_empty() && self.line.poll_writable(context)?.is_ready();
        if is_woken || is_readable || is_writable {
            Poll::Ready(Ok(Events { is_readable, is_woken }))
        } else {
            Poll::Pending
        }
    }

    /// Reads once, and returns whether more is waiting.
    fn receive(&mut self, requests: &mut Requests) -> io::Result<bool> {
        let received = self.line.receive(&mut requests.input)?;
        self.is_at_end = received == Received::End;
        if self.is_garbled || self.status.next == Next::Finish {
            *requests = Requests::default();
        }
        Ok(received == Received::Part)
    }

    fn execute(&mut self, buffers: &mut Buffers, is_woken: bool) {
        // The news may be new limits, so a woken connection asks before it decodes.
        if !is_woken {
            self.decode(buffers);
        }
        if is_woken || (self.status.next == Next::Run && buffers.requests.has_next()) {
            self.status =
                self.shared.engine().run(self.client, &mut buffers.requests, &mut buffers.reply);
            self.timer = match self.status.next {
                Next::Wait(Some(deadline)) => Some(Box::pin(sleep_until(deadline.into()))),
                _ => None,
            };
            self.decode(buffers);
        }
    }

    fn decode(&mut self, Buffers { requests, reply }: &mut Buffers) {
        let result = match self.status.next {
            Next::Run => requests.decode(self.status.limits),
            Next::Wait(_) => requests.hold(self.status.limits),
            Next::Finish | Next::Abort => Ok(()),
        };
        if let Err(error) = result {
            tracing::debug!("Closing a connection: {error}");
            reply.set_limit(usize::MAX);
            reply.error(format!("ERR Protocol error: {error}"));
            (*requests, self.is_garbled) = (Requests::default(), true);
        }
    }
}

/// Goes to the back of the queue of ready tasks. Unlike `yield_now`, this polls no sockets first.
async fn let_others_run() {
    let mut has_waited = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_waited, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.shared.engine().disconnect(self.client);
    }
}
