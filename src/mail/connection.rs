//! Commands and replies on one connection. lettre's own takes neither a certificate verifier nor a time-out
//! for each step, panics at some replies, and keeps what arrived before STARTTLS.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, StreamOwned};

const MOST_REPLY_BYTES: u64 = 256 * 1_024;

pub struct Reply {
    pub code: u16,
    /// Without their codes.
    pub lines: Vec<String>,
}

/// Its time-out covers a whole step, however slowly the bytes trickle.
struct Socket {
    stream: TcpStream,
    deadline: Instant,
}

impl Socket {
    fn time_left(&self) -> io::Result<Option<Duration>> {
        let left = self.deadline.saturating_duration_since(Instant::now());
        if left.is_zero() { Err(ErrorKind::TimedOut.into()) } else { Ok(Some(left)) }
    }
}

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(self.time_left()?)?;
        self.stream.read(buffer)
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(self.time_left()?)?;
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

trait Stream: Read + Write {
    fn socket(&mut self) -> &mut Socket;
}

impl Stream for Socket {
    fn socket(&mut self) -> &mut Socket {
        self
    }
}

impl Stream for StreamOwned<ClientConnection, Box<dyn Stream>> {
    fn socket(&mut self) -> &mut Socket {
        self.sock.socket()
    }
}

pub struct Connection(BufReader<Box<dyn Stream>>);

impl Connection {
    /// Tries each of the host's IP addresses.
    pub fn open(host: &str, port: u16, timeout: Duration) -> io::Result<Self> {
        let mut outcome = Err(io::Error::other("the name has no IP address"));
        for address in (host, port).to_socket_addrs()? {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, timeout));
        }
        let stream = outcome?;
        stream.set_nodelay(true)?;
        Ok(Self(BufReader::new(Box::new(Socket { stream, deadline: Instant::now() }))))
    }

    /// Drops whatever has arrived unread, as anyone on the network could have sent it (RFC 3207, section 6).
    pub fn secure(self, config: Arc<ClientConfig>, host: &str) -> io::Result<Self> {
        let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
        let tls = ClientConnection::new(config, name).map_err(io::Error::other)?;
        Ok(Self(BufReader::new(Box::new(StreamOwned::new(tls, self.0.into_inner())))))
    }

    pub fn exchange(&mut self, command: &[u8], timeout: Duration) -> io::Result<Reply> {
        let stream = self.0.get_mut();
        stream.socket().deadline = Instant::now() + timeout;
        stream.write_all(command)?;
        stream.flush()?;
        read_reply(&mut self.0)
    }
}

/// Takes bare line feeds, empty lines and text in any encoding, all of which relays send.
fn read_reply(input: impl BufRead) -> io::Result<Reply> {
    let (mut input, mut lines) = (input.take(MOST_REPLY_BYTES), Vec::new());
    loop {
        let mut bytes = Vec::new();
        input.read_until(b'\n', &mut bytes)?;
        if !bytes.ends_with(b"\n") {
            let cause = if input.limit() == 0 { "its answer is too long" } else { "it closed the connection" };
            return Err(io::Error::other(cause));
        }
        let line = String::from_utf8_lossy(bytes.trim_ascii());
        if line.is_empty() {
            continue;
        }
        let coded = line.split_at_checked(3).and_then(|(code, rest)| Some((code.parse().ok()?, rest)));
        let (code, rest) = coded
            .filter(|(code, rest)| (200..600).contains(code) && (rest.is_empty() || rest.starts_with([' ', '-'])))
            .ok_or_else(|| io::Error::other("its answer is not SMTP"))?;
        lines.push(rest.get(1..).unwrap_or_default().trim().to_owned());
        if !rest.starts_with('-') {
            return Ok(Reply { code, lines });
        }
    }
}

/// The message as it follows DATA: a line's leading dot is doubled, and a lone one ends it.
pub fn with_end_mark(message: &[u8]) -> Vec<u8> {
    let mut data = Vec::with_capacity(message.len() + 8);
    for line in message.split_inclusive(|byte| *byte == b'\n') {
        data.extend(line.first().filter(|byte| **byte == b'.'));
        data.extend(line);
    }
    data.extend(if data.ends_with(b"\r\n") { &b".\r\n"[..] } else { b"\r\n.\r\n" });
    data
}

#[cfg(test)]
#[test]
fn a_reply_is_read_up_to_its_last_line_or_refused() {
    use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
    let mut random = StdRng::seed_from_u64(5321);
    let pieces: [&[u8]; 10] = [b"250", b"554", b"-", b" ", b"\r\n", b"\n", b"\xff", "é".as_bytes(), b"25", b"+"];
    for _ in 0..5_000 {
        let noise: Vec<u8> =
            (0..random.random_range(0..12)).flat_map(|_| *pieces.choose(&mut random).unwrap()).copied().collect();
        assert!(read_reply(&noise[..]).ok().is_none_or(|reply| (200..600).contains(&reply.code)));
        let text: Vec<u8> = noise.into_iter().filter(|byte| *byte != b'\n').collect();
        let whole = [b"451-", &text[..], b"\r\n451 end\r\n250 next\r\n"].concat();
        let reply = read_reply(&whole[..]).unwrap();
        assert_eq!((reply.code, reply.lines.len()), (451, 2));
    }
}
