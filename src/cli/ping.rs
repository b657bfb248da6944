//! `zipkv ping`: a health check for where there is no redis-cli.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream};
use std::time::Duration;

use clap::{Arg, ArgMatches, Command, value_parser};

use super::Outcome;

const PATIENCE: Duration = Duration::from_secs(3);
const LONGEST_ANSWER: u64 = 256;

pub(super) fn command() -> Command {
    let port = Arg::new("port").long("port").value_parser(value_parser!(u16)).default_value("6379");
    Command::new("ping")
        .about("Exit with 0 if a server on 127.0.0.1 answers")
        .arg(port.help("The server's port"))
}

pub(super) fn run(matches: &ArgMatches) -> Outcome {
    let port = *matches.get_one::<u16>("port").expect("the port has a default");
    let address = SocketAddr::from((Ipv4Addr::LOCALHOST, port));
    let answer = ask(address).map_err(|error| format!("no answer from {address}: {error}"))?;
    // A server that asks for a password is alive too.
    if answer.starts_with(b"+PONG") || answer.starts_with(b"-NOAUTH") {
        return Ok(());
    }
    Err(format!("{address} answered \"{}\"", answer.trim_ascii().escape_ascii()).into())
}

fn ask(address: SocketAddr) -> io::Result<Vec<u8>> {
    let mut stream = TcpStream::connect_timeout(&address, PATIENCE)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(b"PING\r\n")?;
    let mut answer = Vec::new();
    BufReader::new(stream.take(LONGEST_ANSWER)).read_until(b'\n', &mut answer)?;
    Ok(answer)
}
